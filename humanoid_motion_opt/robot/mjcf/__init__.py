"""MuJoCo models (MJCF), read by MuJoCo itself."""
