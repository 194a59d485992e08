"""What the robot is to do at an instant, read from a motion."""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array, cross, matvec, transpose
from humanoid_motion_opt.control.feed_forward import with_feed_forward
from humanoid_motion_opt.control.signals import Command
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.momentum import angular_momentum
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

# Stands for "never" in `Reference.change`, s.
NEVER = 1e6


@dataclass(frozen=True, eq=False)
class Reference:
    """A motion at one instant, in its own world. Pairs are (left, right).

    q, v: the configuration and its rate, base first.
    soles: sole-to-world transforms, (2, 4, 4).
    wrenches: of the ground on each sole, in the sole's frame, (2, 6).
    bearing: the generalized force that holds against gravity and those wrenches, g - J^T w.
    momentum: angular, about the centre of mass, per mass, m^2/s.
    ground: under each sole, (2, 3). Below its point (x, y), the surface has z = ground (x, y, 1).
    level: whether the whole motion stands on the floor z = 0.
    change: time until each foot next lifts or lands, s; about `NEVER` if the motion does not say.
    """

    q: Array
    v: Array
    efforts: Array
    bearing: Array
    soles: Array
    wrenches: Array
    com: Array
    com_velocity: Array
    momentum: Array
    zmp: Array
    ground: Array
    level: bool
    change: Array
    contacts: Array

    @property
    def command(self) -> Command:
        """The command with no stabilizer."""
        return Command(self.q[BASE:], self.v[BASE:], self.efforts)


class Track:
    """A motion, ready to be read at any instant. Outside its time it holds the nearer end.

    `hovering` is the most that a stance sole is above the ground, m.
    """

    def __init__(self, robot: Robot, motion: Motion) -> None:
        self.motion = motion = with_feed_forward(robot, motion)
        assert motion.base is not None and motion.contacts is not None
        assert motion.velocities is not None and motion.efforts is not None
        assert motion.wrenches is not None
        time, self._contacts = motion.time, motion.contacts
        self.start, self.end = float(time[0]), float(time[-1])
        q = np.hstack([robot.tree.base_coordinates(motion.base), motion.positions])
        kinematics = Kinematics(robot, q)
        soles = kinematics.soles
        jacobians = np.stack([kinematics.jacobian(sole.frame) for sole in robot.soles], axis=1)
        v = _with_base_rates(jacobians, motion.contacts, motion.velocities)
        in_world = motion.wrenches.reshape(-1, 2, 2, 3) @ transpose(soles[:, :, :3, :3])
        bearing = robot.weight * kinematics.com_jacobian[:, 2]
        bearing -= matvec(transpose(jacobians), in_world.reshape(-1, 2, 6)).sum(axis=1)
        force = in_world[:, :, 0].sum(axis=1)
        moment = (in_world[:, :, 1] + cross(soles[:, :, :3, 3], in_world[:, :, 0])).sum(axis=1)
        zmp = moment[:, [1, 0]] * [-1, 1] / np.maximum(force[:, 2:], 1e-6 * robot.weight)
        ground = robot.footprints(soles)[:, :, 2, [0, 1, 3]]
        self._ground, self._level = ground, not ground[motion.contacts].any()
        if not self._level:
            zmp = _mean_pressure(soles, motion.wrenches)
        self.hovering = (soles[:, :, 2, 3] - ground[:, :, 2])[motion.contacts].max(initial=0.0)
        com_velocity = matvec(kinematics.com_jacobian, v)
        columns = [q, v, motion.efforts, bearing, soles, motion.wrenches]
        columns += [kinematics.com, com_velocity, angular_momentum(robot, q, v) / robot.mass, zmp]
        self._table = np.hstack([column.reshape(len(time), -1) for column in columns])
        edges = np.cumsum([0, *(column[0].size for column in columns)]).tolist()
        self._columns = [slice(*edges[i : i + 2]) for i in range(len(columns))]
        self._time = time.tolist()
        self._changes = _next_changes(time, motion.contacts)

    @classmethod
    def still(cls, robot: Robot, q: Array, contacts: tuple[bool, bool] = (True, True)) -> "Track":
        """Stand at a configuration."""
        return cls(
            robot,
            Motion(
                time=np.zeros(1),
                joint_names=robot.joint_names,
                positions=q[None, BASE:],
                base=robot.tree.root_poses(q[None, :BASE]),
                contacts=np.array([contacts]),
            ),
        )

    def at(self, time: float) -> Reference:
        """Positions are interpolated to second order, and all else to first."""
        q, v, efforts, bearing, soles, wrenches, com, com_velocity, momentum, zmp = self._columns
        if self.start <= time < self.end:
            index = bisect_right(self._time, time) - 1
            span = self._time[index + 1] - self._time[index]
            x = (time - self._time[index]) / span
            step = self._table[index + 1] - self._table[index]
            row = self._table[index] + x * step
            row[q] -= 0.5 * span * x * (1 - x) * step[v]
            index += x > 0.5
        else:
            index = 0 if time < self.start else -1
            row = self._table[index].copy()
            row[v] = row[com_velocity] = row[momentum] = 0.0
        return Reference(
            row[q],
            row[v],
            row[efforts],
            row[bearing],
            row[soles].reshape(2, 4, 4),
            row[wrenches].reshape(2, 6),
            row[com],
            row[com_velocity],
            row[momentum],
            row[zmp],
            self._ground[index],
            self._level,
            self._changes[index] - time,
            self._contacts[index],
        )


def _with_base_rates(jacobians: Array, contacts: Array, velocities: Array) -> Array:
    """Rates of the whole configuration, such that a stance sole is still."""
    stance = jacobians[np.arange(len(contacts)), (~contacts[:, 0]).astype(int)]
    moved = stance[:, :, BASE:] @ velocities[:, :, None]
    return np.hstack([-np.linalg.solve(stance[:, :, :BASE], moved)[:, :, 0], velocities])


def _mean_pressure(soles: Array, wrenches: Array) -> Array:
    """The ZMP's stand-in where the soles share no plane: their centres of pressure, by load."""
    loads = wrenches[:, :, 2:3].clip(0.0)
    along = soles[:, :, :2, 0] / np.linalg.norm(soles[:, :, :2, 0], axis=2, keepdims=True)
    moments = loads * soles[:, :, :2, 3] - wrenches[:, :, 4:5] * along
    moments += wrenches[:, :, 3:4] * along[:, :, ::-1] * [-1, 1]
    return moments.sum(axis=1) / loads.sum(axis=1).clip(1e-9)


def _next_changes(time: Array, contacts: Array) -> Array:
    """For each sample and foot, the time at which its contact flag next changes."""
    changes = np.full(contacts.shape, time[-1] + NEVER)
    flips = contacts[1:] != contacts[:-1]
    changes[:-1] = np.where(flips, (time[1:, None] + time[:-1, None]) / 2, changes[:-1])
    return np.minimum.accumulate(changes[::-1], axis=0)[::-1]
