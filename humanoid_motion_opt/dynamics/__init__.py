"""Kinematics, torques and wrenches with their derivatives, over all instants at once."""
