"""The back ends on a point mass that moves one unit in one second, whose optima are known."""

import threading
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest

from humanoid_motion_opt.errors import CancelledError, TimeLimitError
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.solver.backends import solve
from humanoid_motion_opt.solver.basis import Basis
from humanoid_motion_opt.solver.jacobians import Coordinates
from humanoid_motion_opt.solver.problem import Problem, Settings, ties
from humanoid_motion_opt.solver.rows import Hinge, Limit, Quantity, Squares

NEEDS_IPOPT = pytest.mark.skipif(not find_spec("cyipopt"), reason="cyipopt is not installed")
pytestmark = pytest.mark.parametrize(
    "backend", ["banded", "auglag", pytest.param("ipopt", marks=NEEDS_IPOPT)]
)
BASIS = Basis(np.pad(np.linspace(0, 1, 31), 5, mode="edge"))
TIGHT = Settings(tolerance=1e-4)


def point_mass(more=lambda x, v: []):
    """Least integral of a^2 / 2, with no speed at the ends."""

    def rows(control, states):
        x, v, a = (Quantity(states[:, k], Coordinates(k, np.arange(1))) for k in range(3))
        return [Squares("effort", a, 1.0), *more(x, v)]

    start = np.pad(np.linspace(0, 1, BASIS.points - 2), 1, mode="edge")[:, None]
    fixed = (start == 0) | (start == 1)
    return Problem(BASIS, rows, start, fixed, np.ones(1))


def test_without_limits_the_optimum_is_the_cubic(backend):
    solution = solve(point_mass(), backend, TIGHT, Monitor())
    assert solution.converged
    cubic = BASIS.time**2 * (3 - 2 * BASIS.time)
    np.testing.assert_allclose(BASIS.states(solution.control)[:, 0, 0], cubic, atol=2e-3)


@pytest.mark.parametrize(
    "cap",
    [lambda v: Limit("speed", v, upper=1.25), lambda v: Hinge("speed", v, 500.0, target=1.25)],
)
def test_a_speed_limit_gives_ramps_and_a_cruise(backend, cap):
    """The ramps last T = 1.5 (1 - 1 / v), and together cost 4 v^2 / 3 T."""
    solution = solve(point_mass(lambda x, v: [cap(v)]), backend, TIGHT, Monitor())
    assert solution.converged
    assert not solution.violations
    assert solution.cost == pytest.approx(4 * 1.25**2 / (3 * 0.3), rel=0.01)


@pytest.mark.parametrize("other", [12, 20], ids=["within the band", "beyond it"])
def test_ties_hold(backend, other):
    problem = point_mass()
    tied = replace(problem, ties=ties(BASIS.points, np.array([10]), np.array([other]), 0.5, 0.1))
    control = solve(tied, backend, TIGHT, Monitor()).control[:, 0]
    assert control[10] == pytest.approx(0.5 * control[other] + 0.1, abs=1e-6)


def test_a_limit_that_a_fixed_end_breaks_gives_way_only_where_it_may(backend):
    cubic = solve(point_mass(), backend, TIGHT, Monitor()).control
    problem = replace(point_mass(lambda x, v: [Limit("wall", x, lower=0.02)]), start=cubic)
    assert solve(problem, backend, Settings(), Monitor()).violations
    solution = solve(replace(problem, strict=(0.06, 1.0)), backend, Settings(), Monitor())
    assert not solution.violations
    assert BASIS.states(solution.control)[BASIS.time >= 0.06, 0].min() > 0.018


def test_an_infeasible_problem_ends_and_names_its_limit(backend):
    problem = point_mass(lambda x, v: [Limit("speed", v, upper=0.8, joints=["slider"])])
    solution = solve(problem, backend, Settings(), Monitor())
    assert not solution.converged
    assert solution.iterations < 100
    worst = solution.violations[0]
    assert (worst.constraint, worst.joint, worst.limit) == ("speed", "slider", 0.8)
    assert worst.value > 0.8
    assert 0 < worst.time < 1


def test_progress_cancel_and_time_limit(backend):
    problem, cancel, seen = (
        point_mass(lambda x, v: [Limit("v", v, upper=1.25)]),
        threading.Event(),
        [],
    )

    def progress(now):
        seen.append(now.iteration)
        if now.iteration == 2:
            cancel.set()

    with pytest.raises(CancelledError):
        solve(problem, backend, TIGHT, Monitor(progress=progress, cancel=cancel))
    assert seen == [1, 2]
    with pytest.raises(TimeLimitError):
        solve(problem, backend, TIGHT, Monitor(time_limit=1e-9))
