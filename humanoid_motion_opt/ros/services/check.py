"""`~/check`: certify a motion as it is."""

from humanoid_motion_opt_interfaces.srv import CheckMotion

from humanoid_motion_opt.certificate.certify import check
from humanoid_motion_opt.ros.services import Service

SERVICE = Service("check", CheckMotion, lambda call: check(call.robot, call.motion()), solves=False)
