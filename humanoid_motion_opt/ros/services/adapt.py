"""`~/adapt`: make keyframes or an unbalanced motion feasible."""

from humanoid_motion_opt_interfaces.srv import Adapt

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.formats.keyframes import Keyframes, parse_keyframes, screen_poses
from humanoid_motion_opt.methods.adapt import AdaptOptions, adapt
from humanoid_motion_opt.methods.result import Result
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.ros.motion_messages import from_motion_message
from humanoid_motion_opt.ros.services import Call, Service

_SOURCE = "the request"


def _given(call: Call) -> Motion | Keyframes:
    request = call.request
    if bool(request.keyframes.strip()) == bool(request.motion.trajectory.points):
        raise InputError("give either a motion or the text of a keyframe file")
    if request.keyframes.strip():
        return parse_keyframes(request.keyframes, call.robot, call.options.motion, _SOURCE)
    return screen_poses(from_motion_message(request.motion), call.robot, _SOURCE)


def _serve(call: Call) -> Result:
    return call.run(adapt, _given(call), segment=call.segment if call.request.segments else None)


SERVICE = Service("adapt", Adapt, _serve, AdaptOptions)
