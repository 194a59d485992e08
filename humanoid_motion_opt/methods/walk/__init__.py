"""A walk by ZMP preview control: the papers' baseline, and a first guess for other methods."""

from humanoid_motion_opt.methods.walk.method import walk
from humanoid_motion_opt.methods.walk.options import Footstep, WalkOptions

__all__ = ["Footstep", "WalkOptions", "walk"]
