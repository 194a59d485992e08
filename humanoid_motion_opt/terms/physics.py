"""The terms that every method needs for its result to be certified."""

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.options import MethodOptions
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.terms.actuator_limits import ActuatorLimits
from humanoid_motion_opt.terms.ankle_room import AnkleRoom
from humanoid_motion_opt.terms.balance import Balance
from humanoid_motion_opt.terms.body_floor import BodyFloor
from humanoid_motion_opt.terms.foot_clearance import FootClearance
from humanoid_motion_opt.terms.joint_range import JointRange
from humanoid_motion_opt.terms.momentum import AngularMomentum
from humanoid_motion_opt.terms.scene_clearance import SceneClearance
from humanoid_motion_opt.terms.self_collision import SelfCollision
from humanoid_motion_opt.terms.stance import Stance
from humanoid_motion_opt.terms.state import Term

KNEE_BEND = 0.35
"""The papers' 20 degrees, which keep the legs away from their singular pose, rad."""


def physics(
    robot: Robot,
    options: MethodOptions,
    *,
    knee_bend: float = KNEE_BEND,
    poses: Array | None = None,
) -> list[Term]:
    """Contact, balance, limits, clearance. `poses` (n, size) are those that the motion must reach.

    A method adds `Smoothness`, a `SwingClearance` if a foot swings, and its own costs.
    """
    return [
        Stance(),
        Balance(options.sole_reserve),
        JointRange.of(robot, knee_bend, poses),
        AnkleRoom(),
        ActuatorLimits(options.torque_reserve),
        SelfCollision(robot),
        BodyFloor(),
        FootClearance(),
        SceneClearance(),
        AngularMomentum(options.momentum_weight, options.momentum_bound),
    ]
