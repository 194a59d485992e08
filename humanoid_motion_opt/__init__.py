"""Humanoid motions, optimized against whole-body dynamics and certified."""
