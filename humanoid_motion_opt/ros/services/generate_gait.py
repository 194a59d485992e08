"""`~/generate_gait`: search for the walk of least work."""

from humanoid_motion_opt_interfaces import action, srv

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.yaml_file import parse_yaml
from humanoid_motion_opt.methods.gait import GaitOptions, gait
from humanoid_motion_opt.methods.result import Result
from humanoid_motion_opt.ros.services import Call, Service

# They name a folder, an address and a share of the server's machine.
_PARAMETERS_ONLY = ("checkpoint", "scheduler", "workers")


def _serve(call: Call) -> Result:
    text = call.request.options
    for name in parse_yaml(text, "options") if text.strip() else ():
        if name in _PARAMETERS_ONLY:
            raise InputError(
                f"a request cannot give {name}; set the parameter generate_gait.{name}"
            )
    return call.run(gait)


SERVICE = Service("generate_gait", srv.GenerateGait, _serve, GaitOptions, action.GenerateGait)
