"""Lower a planned walk's torques with Crocoddyl's FDDP, under the costs that `optimize` has.

What `optimize` keeps as constraints are quadratic barriers here. It has no self-collision, no
joint friction and no voltage limit to mind, and gets the plan's torques as its first guess.
"""

from types import SimpleNamespace
from typing import Any

import crocoddyl as croc
import numpy as np
import pinocchio as pin
from exchange import clocks, serve

# Weights a second, against a whole cost of about 0.4 a second. Barriers ten times as stiff take a
# third more iterations for the same motion; softer landings slide by 9 mm.
RANGE_BARRIER, TORQUE_BARRIER, CONE_BARRIER = 1e2, 1e-2, 1e-3
RANGE_RESERVE = 0.02  # rad, by which the barrier may be passed
SWING, SWING_HEIGHT = 1e2, 1e4
LANDING, LANDING_SPEED, END, END_SPEED = 1e5, 1e2, 1e2, 1e1
CONTACT_GAINS = np.array([200.0, 30.0])
STOP = 1e-4  # The expected gain of a step at which FDDP has converged.


class Walk:
    """The shooting problem: one node for each sample of the plan."""

    def __init__(self, work: SimpleNamespace) -> None:
        self.work = work
        self.model = model = pin.buildModelFromXML(work.urdf, pin.JointModelFreeFlyer())
        self.order = [work.joints.tolist().index(name) for name in model.names[2:]]
        self.state = croc.StateMultibody(model)
        self.actuation = croc.ActuationModelFloatingBase(self.state)
        self.nu = self.actuation.nu
        self.soles = [model.getFrameId(str(link)) for link in work.sole_links]
        q = np.hstack([work.base, work.positions[:, self.order]])
        v = np.zeros((len(q), model.nv))
        v[1:-1] = [pin.difference(model, *q[k : k + 2]) / work.step for k in range(len(q) - 2)]
        self.xs, self.us = list(np.hstack([q, v])), list(work.torques[:-1, self.order])

    def problem(self) -> Any:
        """From the plan's first state."""
        *running, last = map(self._node, range(len(self.xs)))
        return croc.ShootingProblem(self.xs[0], running, last)

    def _node(self, k: int) -> Any:
        work, state, nu, last = self.work, self.state, self.nu, k == len(self.xs) - 1
        contacts, costs = croc.ContactModelMultiple(state, nu), croc.CostModelSum(state, nu)

        def squares(name: str, residual: Any, weights: np.ndarray) -> None:
            activation = croc.ActivationModelWeightedQuad(weights)
            costs.addCost(name, croc.CostModelResidual(state, activation, residual), 1.0)

        def barrier(name: str, residual: Any, low: Any, high: Any, weight: float) -> None:
            activation = croc.ActivationModelQuadraticBarrier(croc.ActivationBounds(low, high))
            costs.addCost(name, croc.CostModelResidual(state, activation, residual), weight)

        nv, q = self.model.nv, self.xs[k][: self.model.nq]
        offset = croc.ResidualModelState(state, np.r_[q, np.zeros(nv)], nu)
        if last:
            squares("end", offset, np.repeat([END, END_SPEED], nv))
        else:
            weights = np.r_[work.posture[:6], work.posture[6:][self.order], [work.speed] * nv] ** -2
            weights[3:6] += work.tilt**-2
            squares("posture", offset, weights)
            weights = np.full(nv, work.acceleration**-2)
            weights[2] = work.bounce**-2
            squares("acceleration", croc.ResidualModelJointAcceleration(state, nu), weights)
            torque, most = croc.ResidualModelControl(state, nu), work.torque_limit[self.order]
            squares("torque", torque, np.full(nu, work.typical_torque**-2))
            barrier("torque_limit", torque, -most, most, TORQUE_BARRIER)
            corridor = np.repeat([work.corridor, work.corridor_angle], 3)
            speed = np.r_[np.full(6, 1e3), work.speed_limit[self.order]]
            low = np.r_[-corridor, work.lower[self.order] + RANGE_RESERVE - q[7:], -speed]
            high = np.r_[corridor, work.upper[self.order] - RANGE_RESERVE - q[7:], speed]
            barrier("limits", offset, low, high, RANGE_BARRIER)

        for foot, frame in enumerate(self.soles):
            place = pin.SE3(work.soles[k, foot])
            error = croc.ResidualModelFramePlacement(state, frame, place, nu)
            stood, stands = work.contacts[[max(k - 1, 0), min(k + 1, len(self.xs) - 1)], foot]
            if not (stands and work.contacts[k, foot]):
                squares(f"swing{foot}", error, np.r_[SWING, SWING, SWING_HEIGHT, [SWING] * 3])
                continue
            contact = croc.ContactModel6D(state, frame, place, pin.LOCAL, nu, CONTACT_GAINS)
            contacts.addContact(f"sole{foot}", contact)
            if not last:
                cone = croc.WrenchCone(np.eye(3), work.friction, work.sole_size, 4, True)
                wrench = croc.ResidualModelContactWrenchCone(state, frame, cone, nu)
                barrier(f"cone{foot}", wrench, cone.lb, cone.ub, CONE_BARRIER)
            if not stood:
                still = pin.Motion.Zero()
                speed = croc.ResidualModelFrameVelocity(state, frame, still, pin.LOCAL, nu)
                squares(f"landing{foot}", error, np.full(6, LANDING))
                squares(f"landing_speed{foot}", speed, np.full(6, LANDING_SPEED))

        dynamics = croc.DifferentialActionModelContactFwdDynamics(
            state, self.actuation, contacts, costs, 0.0, True
        )
        dynamics.armature = np.r_[np.zeros(6), work.rotor_inertia[self.order]]
        return croc.IntegratedActionModelEuler(dynamics, 0.0 if last else work.step)


class Log(croc.CallbackAbstract):
    """The clocks, the cost and the gaps between the nodes after each iteration."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[float]] = []

    def __call__(self, solver: Any) -> None:
        self.rows.append([*clocks(), solver.cost, solver.ffeas])


def solve(work: SimpleNamespace) -> dict[str, Any]:
    """Only the solver is timed, and not the building of its problem."""
    walk, log = Walk(work), Log()
    problem = walk.problem()
    problem.nthreads = work.threads
    solver = croc.SolverFDDP(problem)
    solver.th_stop = STOP
    solver.setCallbacks([log])
    started = clocks()
    converged = solver.solve(walk.xs, walk.us, 100, False)
    seconds, rows = clocks() - started, np.array(log.rows)
    rows[:, :2] -= started
    xs, back = np.array(solver.xs), np.argsort(walk.order)
    wrenches = np.vstack(
        [data.differential.pinocchio.lambda_c.reshape(-1, 6) for data in problem.runningDatas]
    )
    return {
        "wrenches": wrenches,
        "seconds": seconds,
        "converged": converged,
        "threads": problem.nthreads,
        "log": rows,
        "base": xs[:, :7],
        "positions": xs[:, 7 : walk.model.nq][:, back],
        "torques": np.array(solver.us)[:, back],
    }


if __name__ == "__main__":
    serve(solve)
