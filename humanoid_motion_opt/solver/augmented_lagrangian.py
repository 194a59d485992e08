"""The paper's back end: an augmented Lagrangian with Gauss-Newton (Suleiman 2007, eq. 12 to 15).

It shares the banded matrix. Its line search is on the linearized rows, where it only has to find
which limits come into play.
"""

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.solver.newton import Newton
from humanoid_motion_opt.solver.problem import Problem, Program, Settings, Solution
from humanoid_motion_opt.solver.rows import TOLERANCE

_FIRST_PENALTY, _GROWTH, _GREATEST_PENALTY = 3.0, 5.0, 1e5
_INNER_ITERATIONS = 8


def solve(problem: Problem, settings: Settings, monitor: Monitor) -> Solution:
    """Minimize, update the multipliers, raise the penalty, and repeat."""
    point = problem.linearize(problem.start)
    program, newton = Program(point, problem.strict), Newton(problem, point)
    ceiling = np.where(program.hard, np.inf, program.hinge)
    multipliers = np.zeros(len(ceiling))
    penalty, stiffness = (100.0, 1.0) if settings.warm else (_FIRST_PENALTY, 1e-2)
    inner, last_cost, last_violation = 0, np.inf, np.inf

    def shifted(values: Array) -> Array:
        return multipliers + penalty * program.duration * program.excess(values)

    def forces(values: Array) -> Array:
        """The gradient of the augmented Lagrangian over the rows."""
        pull = program.weights(stiffness) * (values - program.target) + program.slope
        return pull + program.spread(program.gain * shifted(values).clip(0.0, ceiling))

    for iteration in range(1, 3 * settings.max_iterations + 1):
        active = (shifted(point.values) > 0) & (shifted(point.values) < ceiling)
        hardness = penalty * program.duration * program.gain**2 * active
        curvature = program.weights(stiffness) + program.spread(hardness)
        step = newton.factor(point, curvature)(forces(point.values))
        change = point.apply(step)
        descent = -float(forces(point.values) @ change)
        share = newton.longest(step)
        for _ in range(12 if descent > 0 else 0):
            if forces(point.values + share * change) @ change <= 0.1 * descent:
                break
            share *= 0.6
        predicted = point.values + share * change
        following = problem.linearize(point.control + share * step)
        if not np.isfinite(following.values).all():
            break
        missed = 2 * forces(point.values + change * share) * (following.values - predicted)
        newton.learn(step, share, missed * ~program.stiff, curvature * (share * change) ** 2)
        point, inner = following, inner + 1

        cost, violation = program.cost(point.values), program.violation(point.values)
        monitor.report("solve", iteration, cost, violation)
        enough = settings.tolerance * program.size(program.cost(point.values, 0.0))
        if (descent > enough or share < 0.5) and inner < _INNER_ITERATIONS:
            continue
        updated = shifted(point.values).clip(0.0, ceiling)
        # How far rows are from where their multipliers say they are; this covers hinges too.
        violation = np.abs((updated - multipliers) / (penalty * program.duration)).max(initial=0.0)
        if stiffness == 1.0 and violation <= TOLERANCE / 2 and abs(cost - last_cost) <= enough:
            return program.solution(point, iteration, True)
        if penalty == _GREATEST_PENALTY and violation > max(0.9 * last_violation, 10 * TOLERANCE):
            break
        multipliers = updated
        if violation > max(0.25 * last_violation, TOLERANCE / 2):
            penalty = min(penalty * _GROWTH, _GREATEST_PENALTY)
        stiffness = min(1.0, stiffness * _GROWTH)
        inner, last_cost, last_violation = 0, cost, violation
    return program.solution(point, iteration, False)
