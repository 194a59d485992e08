"""Imitate motion capture within the robot's physical limits."""

from humanoid_motion_opt.methods.imitate.method import imitate
from humanoid_motion_opt.methods.imitate.options import ImitateOptions

__all__ = ["ImitateOptions", "imitate"]
