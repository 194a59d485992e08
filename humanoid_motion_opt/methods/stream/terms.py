"""The costs and the limits that a window has besides those of every method."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline

from humanoid_motion_opt.arrays import Array, smoothstep
from humanoid_motion_opt.certificate.continuity import JUMP, torque_scale
from humanoid_motion_opt.dynamics.allowances import axis_distances, least_distances
from humanoid_motion_opt.dynamics.inverse_dynamics import axis_force_derivatives
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.limb_gaps import LimbGaps
from humanoid_motion_opt.dynamics.samples import STEP
from humanoid_motion_opt.robot.collision.limbs import limbs_of
from humanoid_motion_opt.robot.collision.model import collision_model
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.solver.rows import Limit, Rows, Squares
from humanoid_motion_opt.terms.state import State

_NEAR = 0.1  # rad
# Where the actor's limbs will be is a guess, whose scale grows e-fold in this share of a window.
_FORESIGHT = 0.55
# In rad and s. More would take more steps to solve, and more than the feet can bear.
_SPEED, _ACCELERATION, _JERK = 6.0, 120.0, 8000.0
_RISE_TIME = 0.015  # s, of a torque from zero to its limit
# From a window's start to its next node, a torque changes by at most this share of its limit.
_RISE = 0.25
_PRESSURE = 0.25  # Of the sole's length or width.
# Shares of the height of the centre of mass; the last is for a whole window.
_ROOM, _OFF_CENTRE, _RETREAT = 0.02, 0.015, 0.02


class TrackingCost:
    """Base and upper body are near a goal, with no more haste than their motors are good for."""

    def __init__(self, robot: Robot) -> None:
        self._goal = robot.standing[None]
        self._columns = np.arange(robot.tree.size)
        torque, motors, height = torque_scale(robot), robot.actuators, robot.com_height
        still = np.zeros((1, robot.tree.size))
        slopes = axis_force_derivatives(Kinematics(robot, robot.standing[None]), still, still)[1]
        inertia = np.diag(robot.tree.from_axes(slopes[0, 2].T))[BASE:] + motors.rotor_inertia
        most = torque / (inertia + 1e-9)
        # Dry friction makes the torque jump where a joint turns back quickly.
        reversal = JUMP / 3 * torque / (STEP * motors.friction_slope(still[0, BASE:]) + 1e-9)
        acceleration = np.minimum(np.minimum(2 * most, reversal), _ACCELERATION)
        jerk = np.minimum(most / _RISE_TIME, acceleration * _JERK / _ACCELERATION)
        base = np.repeat([3.0 * height, 8.0], 3)
        near = np.r_[height, height, 0.035 * height, np.full(robot.tree.size - 3, _NEAR)]
        # The feet decide what the legs do; this only settles a joint that they have to spare.
        legs = robot.leg_joints
        upper = np.delete(acceleration, legs)
        self.agility = float(np.median(upper)) if upper.size else _ACCELERATION
        """The usual acceleration that a joint of the upper body is good for, rad/s^2."""
        near[BASE + legs], acceleration[legs], jerk[legs] = 10.0, _ACCELERATION, _JERK
        self._scale, self._acceleration = near, np.r_[base, acceleration]
        self._jerk = np.r_[base * _JERK / _ACCELERATION, jerk]

    def jerk_cost(self, unit: BSpline, width: int) -> Array:
        """Its matrix over each coordinate's control points; `unit` has the basis functions."""
        time, step = np.linspace(unit.t[0], unit.t[-1], 200, retstep=True)
        weights = np.zeros(width)
        weights[self._columns] = self._jerk**-2.0
        return weights[:, None, None] * step * (unit(time, 3).T @ unit(time, 3))

    def aim(self, time: Array, start: Array, goal: Array) -> None:
        """Set the goal (nodes, size), as far as it can be reached from the coordinates `start`."""
        reach, start = _SPEED * (time[:, None] + 0.02), start[: goal.shape[1]]
        self._goal = goal.clip(start - reach, start + reach)

    def rows(self, state: State) -> Iterator[Rows]:
        """The distance from the goal, and the acceleration spent on it."""
        doubt = state.time[:, None] / (_FORESIGHT * state.time[-1])
        scale = self._scale * np.exp(doubt * (self._columns >= BASE))
        yield Squares("pursuit", state.coordinates(0, self._columns), scale, self._goal)
        yield Squares("acceleration", state.coordinates(2, self._columns), self._acceleration)


class Centring:
    """The centre of mass stays where it is in standing, so that the next window has room too.

    The soles' wrenches stay near their centres as well, which leaves the rest to the stabilizer.
    """

    def __init__(self, robot: Robot) -> None:
        self._centre = Kinematics(robot, robot.standing[None]).com[:, :2]
        self._moments = np.zeros((4, 12))
        for foot, sole in enumerate(robot.soles):
            (x, y), (length, width) = sole.centre, np.ptp(sole.corners, axis=0)
            rows = np.array([[0, 0, -y, 1, 0, 0], [0, 0, x, 0, 1, 0]]) / [[width], [length]]
            self._moments[2 * foot : 2 * foot + 2, 6 * foot : 6 * foot + 6] = rows / robot.weight

    def rows(self, state: State) -> Iterator[Rows]:
        """The squeeze between the feet has a small cost too."""
        kinematics, squeeze = state.kinematics, np.arange(state.layout.width)[state.layout.squeeze]
        com = state.quantity(kinematics.com[:, :2], kinematics.com_jacobian[:, :2])
        yield Squares("com", com, _OFF_CENTRE * state.robot.com_height, self._centre)
        yield Squares("pressure", state.wrenches.mixed(self._moments), _PRESSURE)
        yield Squares("squeeze", state.coordinates(0, squeeze), 0.5)
        yield Squares("squeeze_rate", state.coordinates(1, squeeze), 10.0)


class TorqueRise:
    """No torque jumps where a window takes over, the one place where jerk is not continuous."""

    def rows(self, state: State) -> Iterator[Rows]:
        """The first node is the join, which no step changes."""
        robot, torques = state.robot, state.torques
        change, scale = np.full(torques.value.shape, np.inf), torque_scale(robot)
        change[1] = _RISE * scale
        lower, upper = torques.value[0] - change, torques.value[0] + change
        yield Limit("torque_continuity", torques, lower, upper, scale, joints=robot.joint_names)


def spaced_gaps(robot: Robot, poses: Array, share: float) -> LimbGaps:
    """Gaps less a share of some room to spare, which is at most half of that in `poses`."""
    model = collision_model(robot)
    least = least_distances(model)
    if len(least):
        spare = axis_distances(model, model.capsule_pairs, poses).min(axis=0) - least
        # Within a limb, a little room costs much of an elbow's range.
        first, second = limbs_of(robot)[0][model.capsules.axes[model.capsule_pairs]].T
        room = _ROOM * robot.com_height * np.where(first == second, 0.15, 1.0)
        least = least + np.minimum(share * np.clip(spare / 2, 0, room), spare)
    return LimbGaps(model, np.arange(len(robot.joint_names)), least)


@dataclass(frozen=True, eq=False)
class Clearance:
    """`SelfCollision` with room to spare, since a window has few nodes and is never refined.

    Where the warm start has used some of that room, it is won back slowly.
    """

    gaps: LimbGaps

    def rows(self, state: State) -> Iterator[Rows]:
        """One block, unless the robot has no pair that could meet."""
        if names := self.gaps.names:
            gaps, size = self.gaps.at(state.kinematics), state.robot.com_height
            quantity = state.quantity(gaps.value, self.gaps.jacobian(gaps))
            retreat = _RETREAT * size * smoothstep(state.time / state.time[-1])
            lower = np.minimum(gaps.value + retreat[:, None], 0.0)
            yield Limit("self_collision", quantity, lower, scale=0.1 * size, bodies=names)
