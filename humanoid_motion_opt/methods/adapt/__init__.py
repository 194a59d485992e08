"""The nearest motion that the robot can do, from keyframes or from an unbalanced motion."""

from humanoid_motion_opt.methods.adapt.method import adapt
from humanoid_motion_opt.methods.adapt.options import AdaptOptions

__all__ = ["AdaptOptions", "adapt"]
