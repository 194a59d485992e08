"""One step on a problem with linear rows is its solution, as SLSQP finds it."""

import numpy as np
from scipy.optimize import minimize

from humanoid_motion_opt.motion.splines import clamped
from humanoid_motion_opt.solver.basis import Basis
from humanoid_motion_opt.solver.jacobians import ControlPoints, Coordinates, Dense
from humanoid_motion_opt.solver.problem import Problem
from humanoid_motion_opt.solver.rows import Limit, Quantity, Squares
from humanoid_motion_opt.solver.subspace import Subspace


def test_a_step_solves_a_linear_problem():
    rng, basis, both = np.random.default_rng(0), Basis(clamped(np.arange(3.0))), np.arange(2)
    matrix = rng.normal(size=(len(basis.time), 2, 3, 2))

    def rows(control, states):
        dense = Quantity(np.einsum("nomw,now->nm", matrix, states[:, :2]), Dense(matrix))
        return [
            Squares("near", Quantity(states[:, 0], Coordinates(0, both)), 1.0, 2.0),
            Squares("small", dense, 5.0),
            Limit("mixed", dense.mixed(np.array([[1.0, 2.0, 0.0]])), upper=2.0, scale=0.1),
            Limit("speed", Quantity(states[:, 1], Coordinates(1, both)), -1.0, 1.0, 0.1),
            Limit("range", Quantity(control, ControlPoints(both)), upper=0.8, scale=0.1),
        ]

    start, directions = np.zeros((basis.points, 2)), rng.normal(size=(basis.points, 2, 11))
    problem = Problem(basis, rows, start, start > 0, np.ones(2))
    subspace = Subspace(problem.linearize(start), directions, np.array([np.eye(7), np.eye(7)]) / 9)
    step, program = subspace.step(problem.linearize(start)), subspace.program

    def values(z):
        return problem.linearize(directions @ z).values

    within = {"type": "ineq", "fun": lambda z: -program.excess(values(z))}

    def cost(z):
        return program.cost(values(z)) + ((directions @ z) ** 2).sum() / 18

    best = minimize(cost, np.zeros(11), constraints=within, tol=1e-10)
    assert best.success
    np.testing.assert_allclose(step.change, directions @ best.x, atol=5e-3)
    assert step.active in ("mixed", "speed", "range")
