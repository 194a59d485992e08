"""`~/optimize`: lower the cost of a planned motion."""

from humanoid_motion_opt_interfaces import action, srv

from humanoid_motion_opt.methods.optimize import OptimizeOptions, optimize
from humanoid_motion_opt.ros.services import Service

SERVICE = Service(
    "optimize",
    srv.Optimize,
    lambda call: call.run(optimize, call.motion()),
    OptimizeOptions,
    action=action.Optimize,
)
