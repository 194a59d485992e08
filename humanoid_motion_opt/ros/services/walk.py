"""`~/walk`: plan a walk."""

from humanoid_motion_opt_interfaces.srv import Walk

from humanoid_motion_opt.methods.walk import WalkOptions, walk
from humanoid_motion_opt.ros.services import Service

SERVICE = Service("walk", Walk, lambda call: call.run(walk), WalkOptions)
