"""How the net ground wrench may be split between two feet: six numbers are free."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from humanoid_motion_opt.arrays import Array, matvec, transpose
from humanoid_motion_opt.dynamics.inverse_dynamics import transport
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.loads import Loads, Support, sole_leverage, sole_transports
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

_SAMPLES_PER_PROGRAM = 50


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
        loads = Loads(kinematics, v, a, self._support, grips=grips)
        self.net, self.zmp, self.nominal = loads.net, loads.zmp, loads.wrenches
        self._nominal_torques, self._speeds = loads.torques, v[:, BASE:]
        self._to_base = sole_transports(kinematics, kinematics.soles)
        leverage = transpose(sole_leverage(kinematics, self._to_base))
        self._leverage = transpose(kinematics.tree.from_axes(leverage))[:, BASE:]
        self._double = np.flatnonzero(contacts.all(axis=1))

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

    def under_zmp(self) -> Array:
        """A guess: each foot's share goes by how near the ZMP is."""
        left, right = self._support.centres[:, :, :2].swapaxes(0, 1)
        apart = np.maximum(((left - right) ** 2).sum(axis=1), 1e-9)
        return self._shared(self.net, ((self.zmp - right) * (left - right)).sum(axis=1) / apart)[0]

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

    def searched(self, guess: Array, efforts: Array | None) -> Array:
        """Where the guess breaks a limit, the split that keeps all of them by the widest margin."""
        robot, rows, legs = self._robot, self._double, self._robot.leg_joints
        lower, upper = (bound[rows][:, legs] for bound in self._torque_bounds(efforts))
        cone = sparse.block_diag([_cone(robot, foot) for foot in (0, 1)]).toarray()
        torques, size = self.torques(guess)[rows][:, legs], robot.weight * robot.com_height
        room = np.hstack(
            [
                guess[rows].reshape(-1, 12) @ cone.T,
                (upper - torques) / size,
                (torques - lower) / size,
            ]
        ).clip(max=1e3)
        broken = np.flatnonzero((room.min(axis=1) < 0) & np.isfinite(room).all(axis=1))
        found = guess.copy()
        for start in range(0, len(broken), _SAMPLES_PER_PROGRAM):
            batch = broken[start : start + _SAMPLES_PER_PROGRAM]
            freedom = self._freedom(rows[batch])
            relief = self._leverage[rows[batch]][:, legs] @ freedom / size
            amounts = _widest(
                room[batch], np.concatenate([cone @ freedom, relief, -relief], axis=1)
            )
            found[rows[batch]] += matvec(freedom, amounts).reshape(-1, 2, 6)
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


def _cone(robot: Robot, foot: int) -> Array:
    sole, friction = robot.soles[foot], robot.spec.friction
    moments = np.vstack([sole.pressure_rows(), sole.torsion_rows(friction)]) / robot.com_height
    return np.vstack([moments, 0.1 * sole.friction_rows(friction)]) / robot.weight


def _widest(room: Array, slope: Array) -> Array:
    """For each sample, the x with the greatest least entry of room + slope @ x; zero if unknown."""
    blocks = np.concatenate([-slope, np.ones((*room.shape, 1))], axis=2)
    result = linprog(
        np.tile([0, 0, 0, 0, 0, 0, -1.0], len(room)),
        A_ub=sparse.block_diag(list(blocks), format="csr"),
        b_ub=room.ravel(),
        bounds=(None, None),
        options={"presolve": False},
    )
    return result.x.reshape(-1, 7)[:, :6] if result.success else np.zeros((len(room), 6))
