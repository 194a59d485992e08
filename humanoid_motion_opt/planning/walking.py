"""What `walk` and `gait` agree on, so that their results can be compared."""

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InfeasibleError, Violation
from humanoid_motion_opt.robot.base_pose import flattened
from humanoid_motion_opt.robot.robot import Robot

REACHED = 1e-3
"""A sole that misses its place by no more has reached it, m or rad."""

_LEAD = 4.5  # in time constants of the pendulum


def usual_step_length(robot: Robot) -> float:
    """Where none is given, m."""
    return 0.23 * robot.com_height


def lead_time(robot: Robot) -> float:
    """On both feet before the first step and after the last, in whole tenths of a second."""
    return float(np.ceil(10 * _LEAD * robot.falling_time)) / 10


def side_by_side(robot: Robot, width: float | None = None) -> Array:
    """Both footprints around the origin (2, 4, 4): as the robot stands, or `width` apart."""
    soles = flattened(np.array([robot.standing_pose(sole.frame) for sole in robot.soles]))
    if width is not None:
        soles[:, 1, 3] = width / 2, -width / 2
    return soles


def out_of_reach(time: Array, missed: Array) -> InfeasibleError:
    """The error for soles that miss their places by so much at these instants."""
    at = int(missed.argmax())
    note = "what the inverse kinematics misses them by"
    worst = Violation("reach", float(time[at]), float(missed[at]), REACHED, "m", None, "feet", note)
    return InfeasibleError(f"the legs cannot reach the footsteps: {worst}", [worst])
