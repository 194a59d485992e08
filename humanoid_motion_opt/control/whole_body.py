"""Whole-body tracking: the joint torques that follow a target over the active contacts.

With the acceleration a counted from the reference's, the dynamics at the measured pose are

    (0, tau) = r + g(q) + M(q) a - sum_i J_i(q)^T w_i,

where r is what the reference spends on its own acceleration and on friction. The acceleration
that is asked for is a* = K (q_d - q) + D (v_d - v). One quadratic program, solved by DAQP, finds a,
the contact wrenches w_i and a common factor s of their nominal values n_i that minimize

    sum_k |J_k (a - a*) - y_k|^2 + sum_i |w_i - s n_i|^2        (each row with its weight)

subject to the base's rows of the dynamics, each contact's wrench cone and the torque limits.
The tasks k are the end effectors, and the pelvis's height and attitude. For one that is held by its
contact, a* counts as zero. The centre of mass has no task of its own: it is steered by the
nominal wrenches, whose centres of pressure and shares of the load come first. Joints that lie
between no end effector and the base simply get a*.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import daqp
import numpy as np
import pinocchio as pin

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.control.frames import WORLD_AXES, model_with
from humanoid_motion_opt.control.reference import Reference
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE, Frame, base_and

_EQUALITY = 5  # DAQP's code
DAMPING_RATIO = 0.8


@dataclass(frozen=True)
class Weights:
    """Of errors in rad/s^2. Lengths count in CoM heights h, and forces in units of m h.

    stance, swing: of an end effector. height, tilt, yaw: of the pelvis. joint: of a - a* itself.
    pressure: of a contact's normal force and its moments about the surface's own axes.
    friction, torsion: of the rest of its wrench, at the whole load; they grow as that falls.
    """

    stance: float = 1.0
    swing: float = 0.2
    height: float = 0.3
    tilt: float = 0.1
    yaw: float = 0.02
    joint: float = 0.003
    pressure: float = 1.0
    friction: float = 0.003
    torsion: float = 0.02


@dataclass(frozen=True, eq=False)
class EndEffector:
    """A frame that may touch the world. There it can take a wrench w if `cone` w >= 0."""

    frame: Frame
    cone: Array


@dataclass(slots=True)
class Contact:
    """An end effector that touches.

    wrench: the nominal one on the robot, in the end effector's frame. share: of the whole load.
    grip: at 1 the end effector is taken to be still, and at 0 it follows its target.
    """

    effector: int
    wrench: list[float]
    share: float
    grip: float


class _Program:
    """The arrays for one set of contacts. The variables are a - a*, each w_i, and s."""

    def __init__(self, moving: int, size: int, cones: list[Array]) -> None:
        count, rows = moving + 6 * len(cones) + 1, moving + sum(map(len, cones))
        self.hessian, self.gradient = np.zeros((count, count)), np.zeros(count)
        self.diagonal = self.hessian.reshape(-1)[:: count + 1]
        self.dynamics, self.rows = np.zeros((size, count)), np.zeros((rows, count))
        self.lower, self.upper = np.zeros(rows), np.full(rows, 1e30)
        self.sense = np.zeros(rows, np.intc)
        self.sense[:BASE], first = _EQUALITY, moving
        for index, cone in enumerate(cones):
            column = moving + 6 * index
            self.rows[first : first + len(cone), column : column + 6] = cone
            first += len(cone)


class WholeBody:
    """`bandwidth` is the natural frequency of every tracking error, rad/s: K = bandwidth^2.

    After a step, `wrenches` are those of the contacts, (contacts, 6), and `jacobians` those of
    the end effectors in their own frames, (6 for each, size).
    """

    def __init__(
        self,
        robot: Robot,
        effectors: Sequence[EndEffector],
        bandwidth: float,
        weights: Weights | None = None,
    ) -> None:
        self._tree, self._weights = robot.tree, weights or Weights()
        tree, height, base = robot.tree, robot.com_height, Frame(BASE - 1, np.eye(4))
        frames = [robot.bodies["pelvis"], *(effector.frame for effector in effectors)]
        self._model, self._data, (self._pelvis, *self._frames) = model_with(robot, frames)
        joints = np.unique(np.concatenate([tree.joints_between(base, f) for f in frames]))
        self._columns = base_and(joints)
        self._stiffness, self._damping = bandwidth**2, 2 * DAMPING_RATIO * bandwidth
        self._rotors = np.diag(np.concatenate([np.zeros(BASE), robot.actuators.rotor_inertia]))
        self._limits = np.concatenate(
            [np.zeros(BASE), np.minimum(robot.limits.torque[joints], 1e9)]
        )
        per_metre = [1 / height] * 3 + [1.0] * 3
        self._units = robot.mass * height * np.repeat([1.0, height], 3)
        self._cones = [effector.cone * self._units for effector in effectors]
        self._cones = [cone / np.linalg.norm(cone, axis=1, keepdims=True) for cone in self._cones]
        self._task_units = np.array(per_metre * len(effectors) + per_metre[2:]) ** 2
        self._rows = np.zeros((6 * len(effectors) + 4, tree.model.nv))
        self._programs: dict[tuple[int, ...], _Program] = {}
        self.jacobians, self.wrenches = np.zeros((6 * len(effectors), tree.size)), np.zeros((0, 6))

    def torques(
        self,
        q: Array,
        errors: tuple[Array, Array],
        reference: Reference,
        contacts: Sequence[Contact],
        accelerations: list[float],
    ) -> Array:
        """The joints' torques at the configuration `q`, N m.

        errors: q_d - q and v_d - v.
        accelerations: y, what the target adds to the reference's: six for each end effector in its
            own frame, then the pelvis's upward and angular one in world axes.
        """
        mass, gravity, tasks = self._terms(q)
        wanted = self._stiffness * errors[0] + self._damping * errors[1]
        forces = gravity - reference.bearing + mass.dot(wanted)
        forces[BASE:] += reference.efforts
        program = self._program(contacts)
        self._set_task_costs(program, tasks, wanted, contacts, accelerations)
        nominal = self._set_wrench_costs(program, contacts)
        self._set_dynamics(program, mass, tasks, forces, contacts)
        x, _, status, _ = daqp.solve(
            program.hessian,
            program.gradient,
            program.rows,
            program.upper,
            program.lower,
            program.sense,
        )
        moving = len(self._columns)
        if status < 1:  # only by rounding, since zero wrenches are always feasible
            x = np.concatenate([np.zeros(moving), nominal, [1.0]])
        self.jacobians, self.wrenches = tasks[:-4], x[moving:-1].reshape(-1, 6) * self._units
        return (forces + program.dynamics.dot(x))[BASE:]

    def _set_task_costs(
        self,
        program: _Program,
        tasks: Array,
        wanted: Array,
        contacts: Sequence[Contact],
        accelerations: list[float],
    ) -> None:
        moving, weights = len(self._columns), self._weights
        grips, priorities = [0.0] * len(tasks), [weights.swing**2] * (len(tasks) - 4)
        priorities += [weights.height**2, weights.tilt**2, weights.tilt**2, weights.yaw**2]
        for contact in contacts:
            rows = slice(6 * contact.effector, 6 * contact.effector + 6)
            grips[rows] = [contact.grip] * 6
            priorities[rows] = [max(contact.grip * weights.stance, weights.swing) ** 2] * 6
        jacobian = tasks.take(self._columns, axis=1)
        weighted = jacobian.T * (self._task_units * priorities)
        program.hessian[:moving, :moving] = weighted.dot(jacobian)
        program.diagonal[:moving] += weights.joint**2
        program.gradient[:moving] = weighted.dot(tasks.dot(wanted) * grips - accelerations)

    def _set_wrench_costs(self, program: _Program, contacts: Sequence[Contact]) -> Array:
        """Returns the nominal wrenches in the program's units."""
        moving, weights, costs = len(self._columns), self._weights, []
        for contact in contacts:
            light = 1 / (contact.share + 0.01)
            costs += [weights.friction**2 * light] * 2 + [weights.pressure**2] * 3
            costs.append(weights.torsion**2 * light)
        nominal = (np.array([c.wrench for c in contacts]).reshape(-1, 6) / self._units).ravel()
        program.diagonal[moving:-1] = costs
        program.hessian[-1, moving:-1] = program.hessian[moving:-1, -1] = coupling = (
            -nominal * costs
        )
        program.hessian[-1, -1] = weights.joint**2 - coupling.dot(nominal)
        program.gradient[-1] = -(weights.joint**2)
        return nominal

    def _set_dynamics(
        self,
        program: _Program,
        mass: Array,
        tasks: Array,
        forces: Array,
        contacts: Sequence[Contact],
    ) -> None:
        """The generalized force is `forces` + `dynamics` x. The base's limit on it is zero."""
        columns, moving, dynamics = self._columns, len(self._columns), program.dynamics
        dynamics[:, :moving] = mass.take(columns, axis=1)
        for index, contact in enumerate(contacts):
            row, column = 6 * contact.effector, moving + 6 * index
            np.multiply(tasks[row : row + 6].T, -self._units, out=dynamics[:, column : column + 6])
        program.rows[:moving], offset = dynamics.take(columns, axis=0), forces[columns]
        program.lower[:moving] = -self._limits - offset
        program.upper[:moving] = self._limits - offset

    def _terms(self, q: Array) -> tuple[Array, Array, Array]:
        """M, g and the tasks' Jacobian."""
        model, data, tree, rows = self._model, self._data, self._tree, self._rows
        axes = tree.axis_positions(q)
        gravity = tree.from_axes(pin.computeGeneralizedGravity(model, data, axes))
        mass = tree.from_axes(tree.from_axes(pin.crba(model, data, axes, pin.Convention.WORLD)).T)
        for index, frame in enumerate(self._frames):
            rows[6 * index : 6 * index + 6] = pin.getFrameJacobian(model, data, frame, pin.LOCAL)
        rows[-4:] = pin.getFrameJacobian(model, data, self._pelvis, WORLD_AXES)[2:]
        return mass + self._rotors, gravity, tree.from_axes(rows)

    def _program(self, contacts: Sequence[Contact]) -> _Program:
        active = tuple(contact.effector for contact in contacts)
        if active not in self._programs:
            cones = [self._cones[effector] for effector in active]
            self._programs[active] = _Program(len(self._columns), self._tree.size, cones)
        return self._programs[active]
