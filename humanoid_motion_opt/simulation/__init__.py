"""A simulated robot, and the closed loop that runs a motion on it."""
