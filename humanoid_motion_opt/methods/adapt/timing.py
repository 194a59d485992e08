"""Time to start and to stop, and time for what no change of pose could make quick enough.

This only stretches passages that are too quick all along. The solver weighs time against poses
wherever the certificate still fails.
"""

from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.inverse_dynamics import axis_forces
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.momentum import angular_momentum
from humanoid_motion_opt.methods.adapt.options import AdaptOptions
from humanoid_motion_opt.methods.adapt.swings import Swing
from humanoid_motion_opt.methods.adapt.take import STEP, Take, blurred
from humanoid_motion_opt.planning.time_scaling import TimeWarp, force_demand, speed_demand
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

_AT_REST = 0.1  # rad/s, over the first or last step of the grid
_EASE = 0.3  # s, in which a moving end comes up to its speed
# In units of the time to fall: on both feet at a resting and at a moving end; the briefest phases.
_SETTLE, _SETTLE_MOVING, _SWING, _HANDOVER = 2.2, 1.7, 1.1, 0.3
_SWING_ACCELERATION = 25.0  # m/s^2
_LEVERS = (0.14, 0.14, 0.07)  # the most moment about x, y and z, over weight times height
_SPEED_SHARE = 0.88
_SUSTAINED = 0.04  # s; an excess that such a blur removes is a glitch, and not worth time
_HELD = 1.2  # s; a foot that has been up for so long is held there, and not in mid-stride
_RAMP = 0.3  # s


@dataclass(frozen=True, eq=False)
class Timing:
    """Even instants from zero, the instant of the input that each shows, and the swings.

    resting: whether the input starts, and ends, at rest.
    slowness: how many times slower than the input each instant is.
    """

    time: Array
    source: Array
    swings: list[Swing]
    resting: tuple[bool, bool]
    slowness: Array

    @classmethod
    def of(
        cls,
        robot: Robot,
        take: Take,
        swings: list[Swing],
        places: Array,
        vigour: Array,
        options: AdaptOptions,
    ) -> "Timing":
        """`places` are the footprints. Where `vigour` is below one, the motion is slower too."""
        speeds = np.abs(take.q[[1, -1], BASE:] - take.q[[0, -2], BASE:]).max(axis=1) / take.step
        resting = bool(take.keyed or speeds[0] < _AT_REST), bool(take.keyed or speeds[1] < _AT_REST)
        bounds, edges = _padded(robot, take, swings, resting)
        padded = np.linspace(bounds[0], bounds[1], max(round(np.ptp(bounds) / STEP), 5) + 1)
        shown = _eased(padded, take.time[[0, -1]], resting)
        demand = np.maximum(
            np.interp(shown, take.time, _body_demand(robot, take, 1 - options.torque_reserve)),
            _step_demand(robot, padded, edges, places),
        )
        demand = np.maximum(demand, 1.0) / np.interp(shown, take.time, vigour) ** 2
        warp = TimeWarp.meeting(padded, demand.clip(max=options.max_stretch), _RAMP)
        duration = np.ceil(warp.duration * options.rate - 1e-6) / options.rate
        time = np.linspace(0.0, duration, max(round(duration / STEP), 5) + 1)
        spans = np.where(np.isfinite(edges), warp.time(edges).round(9), edges).tolist()
        return cls(
            time,
            _eased(warp.source_time(time), take.time[[0, -1]], resting),
            [Swing(swing.foot, *span) for swing, span in zip(swings, spans, strict=True)],
            resting,
            np.interp(warp.source_time(time), padded, warp.slowness),
        )

    def shown(self, time: Array | float) -> Array:
        """The instants of the input that these show."""
        return np.asarray(np.interp(time, self.time, self.source))


def _padded(
    robot: Robot, take: Take, swings: list[Swing], resting: tuple[bool, bool]
) -> tuple[Array, Array]:
    """The take's first and last instant with time to start and to stop, and the swings' (n, 2).

    A foot that is held up at an end stays up; one that is in mid-stride is put down.
    """
    edges = np.array([(swing.start, swing.end) for swing in swings]).reshape(-1, 2)
    bounds = take.time[[0, -1]].copy()
    for end, sign in ((0, -1), (-1, 1)):
        beyond = 0.0 if resting[end] else _EASE / 2
        if swings:
            room = sign * (bounds[end] - edges[end, end])
            held = resting[end] or swings[end].end - swings[end].start > _HELD
            if room < take.step / 2 and held:
                edges[end, end] = sign * np.inf
            else:
                if room < take.step / 2:
                    edges[end, end], room = bounds[end] + sign * beyond, -beyond
                settle = (_SETTLE if resting[end] else _SETTLE_MOVING) * robot.falling_time
                beyond = max(beyond, settle - room)
        bounds[end] += sign * beyond
    return bounds, edges


def _eased(instants: Array, ends: Array, resting: tuple[bool, bool]) -> Array:
    """The instants, kept within the ends. At a moving end they slow down to a halt."""
    shown = instants.copy()
    for end, sign in ((0, 1), (1, -1)):
        if not resting[end]:
            ease = min(_EASE, ends[1] - ends[0])
            x = (sign * (instants - ends[end]) / ease + 0.5).clip(0.0, 1.0)
            eased = ends[end] + sign * ease * x**4 * (2.5 + x * (x - 3))  # integral of smoothstep
            shown = np.where(x < 1, eased, shown)
    return shown.clip(*ends)


def _body_demand(robot: Robot, take: Take, torque_share: float) -> Array:
    """The slowness that the joints' speeds ask for, the rate of angular momentum, and the torques
    of the upper body.
    """
    q = take.q.copy() if take.keyed else blurred(take.q, _SUSTAINED, take.step)
    q[:, :BASE] = blurred(take.q[:, :BASE], _SUSTAINED, take.step)
    v = np.gradient(q, take.step, axis=0)
    demand = speed_demand(v[:, BASE:], _SPEED_SHARE * robot.limits.speed).max(axis=1)
    upper = robot.upper_body
    a = np.gradient(v, take.step, axis=0)
    moments = np.gradient(angular_momentum(robot, q, v), take.step, axis=0) / robot.weight
    twisting = np.linalg.norm(moments / (robot.com_height * np.array(_LEVERS)), axis=1)
    v[:, :BASE] = a[:, :BASE] = 0.0
    q, v, a = q[::3], v[::3], a[::3]
    kinematics = Kinematics(robot, q)
    moving, still = (
        robot.tree.from_axes(axis_forces(kinematics, share * v, share * a))[:, BASE:]
        for share in (1.0, 0.0)
    )
    moving += robot.actuators.own_torque(v[:, BASE:], a[:, BASE:])
    limits = 0.95 * torque_share * np.minimum(robot.limits.torque[upper], 1e9)
    forced = force_demand(moving[:, upper], still[:, upper], limits).max(axis=1, initial=0.0)
    return np.max([demand, np.sqrt(twisting), np.interp(take.time, take.time[::3], forced)], axis=0)


def _step_demand(robot: Robot, time: Array, edges: Array, places: Array) -> Array:
    """The slowness that gives each swing, and each double support, its shortest time."""
    marks = np.r_[-np.inf, edges.ravel(), np.inf]
    with np.errstate(invalid="ignore"):
        lengths = np.nan_to_num(np.diff(marks), nan=np.inf)
    least = np.resize([_HANDOVER, _SWING], len(lengths)) * robot.falling_time
    strides = np.linalg.norm(np.diff(places[..., :2], axis=0), axis=2).max(axis=1)
    least[1::2] = np.maximum(least[1::2], np.sqrt(6 * strides / _SWING_ACCELERATION))
    return (least / lengths)[np.searchsorted(marks, time) - 1]
