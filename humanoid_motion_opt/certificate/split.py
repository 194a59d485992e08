"""How the net ground wrench may be split between two feet: six numbers are free."""

import daqp
import numpy as np
from scipy.linalg import block_diag

from humanoid_motion_opt.arrays import Array, matvec, transpose
from humanoid_motion_opt.dynamics.inverse_dynamics import transport
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.loads import Loads, Support, sole_leverage, sole_transports
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.sole import Sole
from humanoid_motion_opt.robot.tree import BASE

# Moments are in units of the weight times the height of the centre of mass.
_WISH, _LIMIT = 1e2, 1e5  # Weights of the rows that keep off an edge, and of the true limits.
_SPARE = 1e-6  # What is left of a torque limit that binds.


def effort_tolerance(robot: Robot) -> Array:
    """How far a stated effort may be from the dynamics: 2% of the joint's limit, N m."""
    return 0.02 * np.minimum(robot.limits.torque, 0.5 * robot.weight * robot.com_height)


class Split:
    """Wrenches (n, 2, 6) in the soles' frames that add up to what the dynamics ask for."""

    def __init__(
        self,
        kinematics: Kinematics,
        v: Array,
        a: Array,
        contacts: Array,
        left_share: Array,
        grips: Array | None = None,
    ) -> None:
        self._robot, self._kinematics, self._contacts = kinematics.robot, kinematics, contacts
        self._support = Support(self._robot, contacts, kinematics.soles, left_share)
        self.frictions = self._support.frictions
        loads = Loads(kinematics, v, a, self._support, grips=grips)
        self.net, self.zmp, self.nominal = loads.net, loads.zmp, loads.wrenches
        self._nominal_torques, self._speeds = loads.torques, v[:, BASE:]
        self._to_base = sole_transports(kinematics, kinematics.soles)
        leverage = transpose(sole_leverage(kinematics, self._to_base))
        self._leverage = transpose(kinematics.tree.from_axes(leverage))[:, BASE:]
        self._double = np.flatnonzero(contacts.all(axis=1))
        self._settled = 4 * left_share * (1 - left_share)  # 0 as a foot lands or leaves

    def torques(self, wrenches: Array) -> Array:
        """The joint torques that go with a split."""
        change = (wrenches - self.nominal).reshape(-1, 12)
        return self._nominal_torques - matvec(self._leverage, change)

    def _shared(self, wrench: Array, left_share: Array) -> tuple[Array, Array]:
        """A wrench about the base, shared in a given ratio, and the same about the pivot."""
        share = np.where(self._contacts.all(axis=1), left_share.clip(0, 1), self._contacts[:, 0])
        support = Support(self._robot, self._contacts, self._kinematics.soles, share)
        about_pivot = matvec(transport(self._kinematics.q[:, :3] - support.pivot), wrench)
        per_share = matvec(support.from_net, about_pivot).reshape(-1, 2, 6)
        return per_share * support.shares[:, :, None], about_pivot

    def under_zmp(self, *, fading: bool) -> Array:
        """A guess: each foot's share goes by how near the ZMP is.

        With `fading`, that share also falls to zero as a foot lands or leaves, so it never jumps.
        """
        left, right = self._support.centres[:, :, :2].swapaxes(0, 1)
        apart = np.maximum(((left - right) ** 2).sum(axis=1), 1e-9)
        near = (((self.zmp - right) * (left - right)).sum(axis=1) / apart).clip(0, 1)
        fade = (1 - self._settled) * fading
        return self._shared(self.net, near + fade * (self._support.left_share - near))[0]

    def corrected(self, stated: Array) -> tuple[Array, Array]:
        """Stated wrenches with what they lack shared out, and the force and moment of that."""
        standing = stated * self._contacts[:, :, None]
        missing = self.net - matvec(self._to_base, standing).sum(axis=1)
        forces = standing[:, :, 2].clip(0.0)
        share = forces[:, 0] / np.maximum(forces.sum(axis=1), 1e-9)
        correction, about_pivot = self._shared(missing, share)
        errors = np.abs(about_pivot) + np.abs(stated - standing).sum(axis=1)
        return standing + correction, np.linalg.norm(errors.reshape(-1, 2, 3), axis=2)

    def _freedom(self, rows: Array) -> Array:
        """Wrench pairs that cancel, (rows, 12, 6), at the size of the robot's weight."""
        to_left = np.linalg.solve(self._to_base[rows, 0], self._to_base[rows, 1])
        pairs = np.concatenate([-to_left, np.broadcast_to(np.eye(6), to_left.shape)], axis=1)
        return pairs * self._robot.weight * np.repeat([1.0, 0.1 * self._robot.com_height], 3)

    def fitted(self, efforts: Array) -> Array:
        """The split that comes nearest to stated efforts."""
        rows, wrenches = self._double, self.nominal.copy()
        freedom = self._freedom(rows)
        slope = (self._leverage[rows] @ freedom) * np.isfinite(efforts[rows, :, None])
        error = np.nan_to_num(self._nominal_torques[rows] - efforts[rows])
        normal = transpose(slope) @ slope + 1e-12 * self._robot.weight**2 * np.eye(6)
        amounts = np.linalg.solve(normal, transpose(slope) @ error[..., None])
        wrenches[rows] += (freedom @ amounts).reshape(-1, 2, 6)
        return wrenches

    def projected(self, guess: Array, efforts: Array | None) -> Array:
        """The split nearest to the guess that keeps all limits, or else breaks them least.

        It solves a strictly convex problem at each instant, so it is as continuous as the motion.
        It stays near the `efforts` that are not NaN. With none, the centres of pressure also keep
        off the soles' edges, as far as both feet are loaded.
        """
        robot, rows, legs = self._robot, self._double, self._robot.leg_joints
        lower, upper = (bound[rows][:, legs] for bound in self._torque_bounds(efforts))
        size = robot.weight * robot.com_height
        friction = self.frictions[rows].min() if len(rows) else robot.spec.friction
        cone = block_diag(*(_cone(robot, sole, friction) for sole in robot.soles))
        inner = block_diag(*(sole.pressure_rows(sole.half_width / 2) for sole in robot.soles))
        inner = inner[: None if efforts is None else 0] / size
        on_wrenches, torques = np.vstack([inner, cone]), self.torques(guess)[rows][:, legs]
        room = np.hstack(
            [
                guess[rows].reshape(-1, 12) @ on_wrenches.T,
                (upper - torques) / size - _SPARE,
                (torques - lower) / size - _SPARE,
            ]
        ).clip(max=1e3)
        broken = (room.min(axis=1) < 0) & np.isfinite(room).all(axis=1)
        rows, found = rows[broken], guess.copy()
        freedom = self._freedom(rows)
        relief = self._leverage[rows][:, legs] @ freedom / size
        slopes = np.concatenate([on_wrenches @ freedom, relief, -relief], axis=1)
        limits = np.ones((room.shape[1] - len(inner), 1)) / _LIMIT
        for row, pairs, values, slope in zip(rows, freedom, room[broken], slopes, strict=True):
            wishes = np.eye(len(inner)) / (_WISH * max(self._settled[row], 1e-3))
            slacks = block_diag(wishes, limits)
            found[row] += (pairs @ _least_change(values, slope, slacks)).reshape(2, 6)
        return found

    def _torque_bounds(self, efforts: Array | None) -> tuple[Array, Array]:
        motors, limit = self._robot.actuators, self._robot.limits.torque
        back = motors.torque_constant * self._speeds
        per_volt = motors.torque_constant / motors.resistance
        lower = np.fmax(-limit, (-motors.voltage - back) * per_volt)
        upper = np.fmin(limit, (motors.voltage - back) * per_volt)
        if efforts is None:
            return lower, upper
        doubt = effort_tolerance(self._robot)
        return np.fmax(lower, efforts - doubt), np.fmin(upper, efforts + doubt)


def _cone(robot: Robot, sole: Sole, friction: float) -> Array:
    moments = np.vstack([sole.pressure_rows(), sole.torsion_rows(friction)]) / robot.com_height
    return np.vstack([moments, 0.1 * sole.friction_rows(friction)]) / robot.weight


def _least_change(room: Array, slope: Array, slacks: Array) -> Array:
    """The x with the least |x|^2 + |s|^2 for which room + slope @ x + slacks @ s >= 0.

    Where the solver finds none, the guess stands, and is judged.
    """
    rows = np.hstack([slope, slacks])
    size, unbounded = rows.shape[1], np.full(len(room), 1e30)
    x, _, status, _ = daqp.solve(
        np.eye(size), np.zeros(size), rows, unbounded, -room, primal_tol=1e-9, sing_tol=1e-16
    )
    return x[: slope.shape[1]] if status > 0 else np.zeros(slope.shape[1])
