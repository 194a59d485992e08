"""A random first guess of the step (Werner, section IV-C).

The pelvis gets a random pose at the landing and another in mid-step. An RRT finds the swinging
sole a path over the raised floor and past the other leg, inverse kinematics gives the joints, and
a spline is fitted to them.
"""

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from humanoid_motion_opt.arrays import Array, interp_columns, smoothstep, whole_turns
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.methods.gait.problem import PELVIS_ANGLE, GaitProblem
from humanoid_motion_opt.methods.gait.rrt import find_path
from humanoid_motion_opt.motion.splines import fit
from humanoid_motion_opt.planning.inverse_kinematics import place_feet
from humanoid_motion_opt.planning.walking import (
    REACHED,
    out_of_reach,
)
from humanoid_motion_opt.robot.base_pose import (
    coordinates_from_transforms,
    transforms_from_coordinates,
)
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.solver.basis import DEGREE
from humanoid_motion_opt.terms.floor_profile import hump
from humanoid_motion_opt.terms.joint_range import JointRange
from humanoid_motion_opt.terms.state import Layout

_DRAWS = 12
# Around the standing pelvis: x, y, z in heights of the centre of mass, then yaw, roll and pitch.
_SPREAD = np.array([0.05, 0.03, 0.03, *[PELVIS_ANGLE / 2] * 3])
_SINK = 0.025  # After a draw that is out of reach, the next is lower by this much of that height.
_CHANGES_SIDE = np.array([False, True, False, True, True, False])


def random_step(problem: GaitProblem, rng: np.random.Generator) -> BSpline:
    """A periodic step that the legs can reach, and most often within their range and spacing."""
    robot, stepping = problem.robot, problem.stepping
    time = np.linspace(0.0, stepping.duration, 2 * stepping.points + 1)
    limits = JointRange.of(robot, problem.options.knee_bend)
    reached, sunk = [], 0.0
    for _ in range(_DRAWS):
        q, soles = _carried(problem, time, sunk, rng), _soles(problem, time, rng)
        placed, missed = place_feet(robot, q, soles, iterations=6, tolerance=1e-4)
        # Where the legs cannot do it the base gives way, as it always does if they share a joint.
        if missed.max() > REACHED or (q - placed)[:, 2].max() > _SINK * robot.com_height / 2:
            sunk += _SINK
        if missed.max() > REACHED:
            continue
        joints = placed[:, BASE:]
        beyond = np.maximum(limits.lower - joints, joints - limits.upper)[:, robot.leg_joints]
        crowded = problem.spacing.least - problem.spacing.spacings(Kinematics(robot, placed))
        reached.append((max(beyond.max(), crowded.max()), placed))
        if reached[-1][0] <= 0:
            break
    if not reached:
        raise out_of_reach(time, missed)
    return _fitted(problem, min(reached, key=lambda draw: draw[0])[1])


def _fitted(problem: GaitProblem, q: Array) -> BSpline:
    """The spline near evenly spaced configurations of one step.

    Its outer control points lie in the neighbouring steps, so those are fitted with it.
    """
    stepping, layout = problem.stepping, Layout(problem.robot.leg_joints)
    step = np.zeros((len(q), layout.width))
    step[:, : len(layout.free)] = q[:, layout.free]
    after = problem.following(step)
    before = after - 2 * stepping.length * np.eye(layout.width)[0]
    values = np.vstack([before[:-1], step[:-1], after])
    path = make_interp_spline(np.linspace(0.0, 3 * stepping.duration, len(values)), values)
    control = fit(stepping.knots(3), path)[stepping.points : -stepping.points]
    return BSpline(stepping.knots(1), control, DEGREE)


def _carried(problem: GaitProblem, time: Array, sunk: float, rng: np.random.Generator) -> Array:
    """The standing pose, carried along by a pelvis that ends as the mirror image of its start."""
    robot, stepping = problem.robot, problem.stepping
    spread = _SPREAD * np.repeat([robot.com_height, 1.0], 3)
    landing, middle = rng.uniform(-spread, spread, (2, BASE))
    phase = time[:, None] / stepping.duration
    cos, sin = np.cos(np.pi * phase), np.sin(np.pi * phase)
    path = np.where(_CHANGES_SIDE, landing * cos + middle * sin, landing * cos**2 + middle * sin**2)
    path[:, 0] += stepping.length * (0.5 + (time - stepping.double_support / 2) / stepping.duration)
    path[:, 2] -= sunk * robot.com_height
    pelvis = robot.standing_pose(robot.bodies["pelvis"])[:3, 3]
    path[:, :3] += pelvis
    base_to_pelvis = transforms_from_coordinates(robot.standing[None, :BASE])
    base_to_pelvis[:, :3, 3] -= pelvis
    q = np.tile(robot.standing, (len(time), 1))
    q[:, :BASE] = coordinates_from_transforms(transforms_from_coordinates(path) @ base_to_pelvis)
    q[:, 3] += whole_turns(robot.standing[3] - q[0, 3])
    return q


def _soles(problem: GaitProblem, time: Array, rng: np.random.Generator) -> Array:
    """Level soles, (n, 2, 4, 4). The left one swings along the RRT's path."""
    robot, stepping, height = problem.robot, problem.stepping, problem.options.step_height
    soles = np.tile([stepping.footprint(-1), stepping.footprint(0)], (len(time), 1, 1, 1))
    start, goal = stepping.footprint(-1)[:3, 3], stepping.footprint(1)[:3, 3]
    room = problem.sideways_room

    def is_free(points: Array) -> Array:
        """Points are (share of the way, offset to the left, height)."""
        return (points[:, 2] >= height * hump(points[:, 0])[0]) & (points[:, 1] >= -room)

    sideways, top = 0.03 * robot.com_height, 4 * height
    box = np.array([0.0, -sideways, 0.0]), np.array([1.0, sideways, top])
    path = find_path(np.zeros(3), np.array([1.0, 0.0, 0.0]), box, is_free, rng)
    if path is None:
        path = np.array([[0.0, 0.0, 0.0], [0.5, 0.0, 2 * height], [1.0, 0.0, 0.0]])
    gone = np.r_[0.0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1))]
    now = gone[-1] * smoothstep((time - stepping.double_support) / stepping.swing)
    points = interp_columns(now, gone, path)
    soles[:, 0, :3, 3] += points * [goal[0] - start[0], 1.0, 1.0]
    return soles
