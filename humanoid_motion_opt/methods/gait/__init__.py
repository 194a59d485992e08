"""The periodic step of least work, by global search, and a whole walk made of it."""

from humanoid_motion_opt.methods.gait.method import gait
from humanoid_motion_opt.methods.gait.options import GaitOptions

__all__ = ["GaitOptions", "gait"]
