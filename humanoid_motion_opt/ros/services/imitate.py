"""`~/imitate`: follow motion capture."""

from humanoid_motion_opt_interfaces.srv import Imitate

from humanoid_motion_opt.capture.load import parse_capture
from humanoid_motion_opt.methods.imitate.method import imitate_actor
from humanoid_motion_opt.methods.imitate.options import ActorOptions
from humanoid_motion_opt.methods.result import Result
from humanoid_motion_opt.ros.services import Call, Service


def _serve(call: Call) -> Result:
    given = call.request
    actor = parse_capture(given.capture, given.skeleton, given.skeleton_map, given.fps or None)
    return call.run(imitate_actor, actor)


SERVICE = Service("imitate", Imitate, _serve, ActorOptions)
