"""Ground wrenches and joint torques, with the dynamics holding exactly.

The base's rows of inverse dynamics give the net wrench W. Let the left foot's nominal share be s.
W is taken about the point that divides the two sole centres in that ratio, and each foot gets its
share of it at its own centre. On top of that, the feet may press against each other with an
internal wrench s (1 - s) L, where L, the "squeeze", is free. So torque is continuous at a change
of support, and no equality is left for the solver.

Where hands grip the world, twelve more free numbers follow the squeeze: the wrenches on both hands,
which fade in and out with each grip. The feet take what these leave.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from humanoid_motion_opt.arrays import Array, cross, matvec, smoothstep, transpose
from humanoid_motion_opt.dynamics.hands import GripForces
from humanoid_motion_opt.dynamics.inverse_dynamics import (
    axis_force_derivatives,
    axis_forces,
    inverse_transport,
    net_wrench,
    transport,
    turning_slope,
    zero_moment_point,
)
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.motion.schedule import Schedule
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

SQUEEZE = 6
GRIPS = 12
_GRIP_TIME = 0.3  # A hand takes up or gives away its load within this time at most, s.


@dataclass(frozen=True, eq=False)
class Support:
    """The feet at some instants: contact flags (n, 2), sole transforms (n, 2, 4, 4), and s (n,).

    grip_shares: how firmly each hand grips, from 0 to 1, (n, 2); None if neither ever does.
    """

    robot: Robot
    contacts: Array
    footprints: Array
    left_share: Array
    grip_shares: Array | None = None

    @classmethod
    def of(cls, robot: Robot, schedule: Schedule, time: Array) -> "Support":
        """What a schedule says at these instants."""
        feet = schedule.contacts(time), schedule.footprints(time), schedule.left_share(time)
        return cls(robot, *feet, _grip_shares(schedule, time) if schedule.grips else None)

    @cached_property
    def grip_units(self) -> Array:
        """What the free numbers of the grips are multiplied by, N and N m, (n, 12)."""
        assert self.grip_shares is not None
        units = self.robot.weight * np.repeat([0.1, 0.01 * self.robot.com_height], 3)
        return (self.grip_shares[:, :, None] * units).reshape(-1, GRIPS)

    @cached_property
    def shares(self) -> Array:
        """(n, 2)."""
        return np.column_stack([self.left_share, 1 - self.left_share])

    @cached_property
    def centres(self) -> Array:
        """The soles' centres, (n, 2, 3)."""
        centres = np.array([[*sole.centre, 0.0, 1.0] for sole in self.robot.soles])
        return matvec(self.footprints[:, :, :3], centres)

    @cached_property
    def pivot(self) -> Array:
        """The point about which the net wrench is shared, (n, 3)."""
        return (self.shares[:, :, None] * self.centres).sum(axis=1)

    @cached_property
    def frictions(self) -> Array:
        """Of the surface under each sole, (n, 2)."""
        return self.robot.scene.friction(self.centres, self.robot.spec.friction)

    def zmp(self, base: Array, wrench: Array) -> Array:
        """The x and y of the ZMP of a wrench about `base`, (n, 2).

        It lies in the plane through the pivot that slopes as the loaded soles do on average. Only
        where both soles lie in that plane does it decide the balance.
        """
        if not self.robot.scene.solids:
            return zero_moment_point(base, wrench)
        normal = (self.shares[:, :, None] * self.footprints[:, :, :3, 2]).sum(axis=1)
        moment = wrench[:, 3:] + cross(base - self.pivot, wrench[:, :3])
        pressing = np.maximum((normal * wrench[:, :3]).sum(axis=1, keepdims=True), 1e-6)
        return (self.pivot + cross(normal, moment) / pressing)[:, :2]

    @cached_property
    def from_net(self) -> Array:
        """Net wrench about the pivot to each sole's wrench per share, (n, 12, 6)."""
        offset = self.footprints[:, :, :3, 3] - self.centres
        return inverse_transport(offset, self.footprints[:, :, :3, :3]).reshape(-1, 12, 6)

    @cached_property
    def from_squeeze(self) -> Array:
        """Squeeze, in units of the weight and the CoM's height, to the same, (n, 12, 6)."""
        offset = self.footprints[:, :, :3, 3] - self.centres.mean(axis=1, keepdims=True)
        units = self.robot.weight * np.repeat([1.0, 0.1 * self.robot.com_height], 3)
        signs = self.shares[:, ::-1] * [1, -1] * self.contacts.all(axis=1, keepdims=True)
        matrix = inverse_transport(offset, self.footprints[:, :, :3, :3]) * units
        return (matrix * signs[:, :, None, None]).reshape(-1, 12, 6)


def _grip_shares(schedule: Schedule, time: Array) -> Array:
    """A grip that the motion starts or ends with does not fade there."""
    shares, (first, last) = np.zeros((len(time), 2)), schedule.changes[[0, -1]]
    for hand, start, end in schedule.grips:
        ramp = min(_GRIP_TIME, (end - start) / 2)
        rising = smoothstep((time - start) / ramp) if start > first else 1.0
        falling = smoothstep((end - time) / ramp) if end < last else 1.0
        shares[:, hand] += rising * falling
    return shares


def sole_transports(kinematics: Kinematics, footprints: Array) -> Array:
    """Each sole's wrench in its own frame to the same about the base, (n, 2, 6, 6)."""
    offset = footprints[:, :, :3, 3] - kinematics.q[:, None, :3]
    return transport(offset, footprints[:, :, :3, :3])


def sole_leverage(kinematics: Kinematics, transports: Array) -> Array:
    """Both soles' wrenches to the forces that they put on the axes, (n, axes, 12)."""
    leverage = np.zeros((*kinematics.twists.shape[:2], 2, 6))
    for foot, sole in enumerate(kinematics.robot.soles):
        chain = np.flatnonzero(kinematics.tree.moves[sole.frame.axis])
        leverage[:, chain, foot] = kinematics.twists[:, chain] @ transports[:, foot]
    return leverage.reshape(*leverage.shape[:2], 12)


class Loads:
    """What a motion asks of the ground and of the motors, at n instants.

    per_share: each sole's wrench in its own frame, divided by its share, (n, 12). It stays well
        scaled as a foot unloads, and obeys the same limits as the wrench.
    rigid_torques: without rotor inertia and friction, (n, joints). `torques` is with them.
    grips: the world's wrench on each hand in its own frame, (n, 2, 6). They are given, or follow
        from the numbers after the squeeze, or are zero.
    """

    def __init__(
        self,
        kinematics: Kinematics,
        v: Array,
        a: Array,
        support: Support,
        squeeze: Array | None = None,
        *,
        grips: Array | None = None,
        derivatives: bool = False,
    ) -> None:
        self._kinematics, self._v, self._support = kinematics, v, support
        if derivatives:
            forces, self._slopes = axis_force_derivatives(kinematics, v, a)
        else:
            forces = axis_forces(kinematics, v, a)
        if squeeze is not None and support.grip_shares is not None:
            grips = (squeeze[:, SQUEEZE:] * support.grip_units).reshape(-1, 2, 6)
        self.grips = np.zeros((len(v), 2, 6)) if grips is None else grips
        self._gripping = None if grips is None else GripForces(kinematics, grips)
        if self._gripping is not None:
            forces -= self._gripping.forces
            if derivatives:
                self._slopes[:, 0] -= self._gripping.slope()
        self.net = net_wrench(kinematics, forces)
        self._from_net = support.from_net @ transport(kinematics.q[:, :3] - support.pivot)
        self.per_share = matvec(self._from_net, self.net)
        if squeeze is not None:
            self.per_share += matvec(support.from_squeeze, squeeze[:, :SQUEEZE])
        transports = sole_transports(kinematics, support.footprints)
        self._to_base = transports * support.shares[:, :, None, None]
        self._leverage = sole_leverage(kinematics, self._to_base)
        rigid = kinematics.tree.from_axes(forces - matvec(self._leverage, self.per_share))
        self.rigid_torques = rigid[:, BASE:]
        own = kinematics.robot.actuators.own_torque(v[:, BASE:], a[:, BASE:])
        self.torques = self.rigid_torques + own

    @property
    def wrenches(self) -> Array:
        """The ground's wrench on each sole, in the sole's frame, (n, 2, 6)."""
        return self.per_share.reshape(-1, 2, 6) * self._support.shares[:, :, None]

    @property
    def zmp(self) -> Array:
        """See `Support.zmp`."""
        return self._support.zmp(self._kinematics.q[:, :3], self.net)

    def jacobian(self, columns: Array, out: Array) -> Array:
        """Derivatives of (torques, per_share). It needs `derivatives`, and can be called once.

        Those by `columns` of q, v and a go to `out`, (n, 3, joints + 12, len(columns)). Those by
        the squeeze and the grips are returned, (n, joints + 12, 6 or 18).
        """
        kinematics, robot = self._kinematics, self._kinematics.robot
        tree, joints = robot.tree, len(robot.joint_names)
        prefix = columns[-1] == len(columns) - 1
        picked = slice(len(columns)) if prefix else columns
        slopes = self._slopes[..., picked]
        slopes[:, 0, :BASE] -= turning_slope(kinematics, np.arange(BASE), self.net)[..., picked]
        about_base = matvec(self._to_base, self.per_share.reshape(-1, 2, 6))
        for foot, sole in enumerate(robot.soles):
            leg = np.flatnonzero(tree.moves[sole.frame.axis])[BASE:]
            slopes[:, 0, leg] -= turning_slope(kinematics, leg, about_base[:, foot])[..., picked]
        leverage, of_joints = self._leverage, slopes
        if tree.coupling is not None:
            leverage, of_joints = tree.coupling.T @ leverage, tree.coupling.T @ slopes

        def with_torques(of_wrenches: Array) -> Array:
            return np.concatenate([-leverage[:, BASE:] @ of_wrenches, of_wrenches], axis=1)

        by_base = with_torques(self._from_net @ np.linalg.inv(kinematics.twists[:, :BASE]))
        np.matmul(by_base[:, None], slopes[:, :, :BASE], out=out)
        out[:, :, :joints] += of_joints[:, :, BASE:]
        own = np.flatnonzero(columns >= BASE)
        rows = columns[own] - BASE
        out[:, 1, rows, own] += robot.actuators.friction_slope(self._v[:, BASE:])[:, rows]
        out[:, 2, rows, own] += robot.actuators.rotor_inertia[rows]
        by_squeeze = with_torques(self._support.from_squeeze)
        if self._gripping is None:
            return by_squeeze
        of_axes = -self._gripping.leverage * self._support.grip_units[:, None]
        by_grips = by_base @ of_axes[:, :BASE]
        by_grips[:, :joints] += transpose(tree.from_axes(transpose(of_axes)))[:, BASE:]
        return np.concatenate([by_squeeze, by_grips], axis=2)
