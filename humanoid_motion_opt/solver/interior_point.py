"""The default back end: a primal-dual interior point method on the banded normal matrix.

Every inequality g <= 0 is elastic: g + slack - give = 0, with slack, give >= 0 and a price on the
give. The linear model then always has a solution, a hinge is the same thing at a lower price, and
an infeasible problem converges to the least violation, which names what stands in the way.
Steps are Mehrotra's predictor and corrector, one pair for each linearization.
"""

import os
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.solver.newton import Newton
from humanoid_motion_opt.solver.problem import Problem, Program, Settings, Solution
from humanoid_motion_opt.solver.rows import TOLERANCE

_PRICE = 3e3  # Of a limit's excess, per second: far above any multiplier of a feasible problem.
_TO_BOUNDARY = 0.995
_PATIENCE = 6  # Iterations in which a violation that is paid for in full must shrink.


@dataclass
class _Pairs:
    """The complementary pairs (slack, force) and (give, spare), with force + spare = price."""

    slack: Array
    give: Array
    force: Array
    spare: Array

    def gap(self) -> float:
        return float(self.slack @ self.force + self.give @ self.spare)

    def longest(self, change: "_Pairs") -> tuple[float, float]:
        """The greatest shares of a primal and of a dual change that keep all positive."""

        def share(*ratios: Array) -> float:
            return _TO_BOUNDARY / max(_TO_BOUNDARY, *(-r.min(initial=0.0) for r in ratios))

        return (
            share(change.slack / self.slack, change.give / self.give),
            share(change.force / self.force, change.spare / self.spare),
        )

    def moved(self, change: "_Pairs", primal: float, dual: float) -> "_Pairs":
        return _Pairs(
            self.slack + primal * change.slack,
            self.give + primal * change.give,
            self.force + dual * change.force,
            self.spare + dual * change.spare,
        )


def _first_pairs(excess: Array, price: Array, hard: Array, barrier: Array, warm: bool) -> _Pairs:
    room = 0.02 if warm else 0.2
    slack = np.maximum(-excess, 0.0) + np.where(hard, room * (excess > -room), room)
    force = np.where(hard, np.minimum(barrier / slack, price / 2), price / 2)
    give = np.where(hard, barrier / (price - force), np.maximum(excess, 0.0) + room)
    return _Pairs(slack, give, force, price - force)


def solve(problem: Problem, settings: Settings, monitor: Monitor) -> Solution:
    """Solve until the cost that is left to win is within the tolerance."""
    point = problem.linearize(problem.start)
    program, newton = Program(point), Newton(problem, point)
    duration = float(problem.basis.quadrature.sum())
    price = np.where(program.hard, _PRICE * program.duration, program.hinge)
    # Each row's share of the gap goes by the time that it stands for.
    portion = program.duration / max(2 * program.duration.sum(), 1e-300)
    first_gap = duration * (0.1 if settings.warm else float(os.environ.get("G0", 3.0)))
    excess = program.excess(point.values)
    pairs = _first_pairs(excess, price, program.hard, first_gap * portion, settings.warm)
    stiffness = 1.0 if settings.warm else float(os.environ.get("S0", 1e-2))
    paid: list[float] = []
    calm = 0

    for iteration in range(1, settings.max_iterations + 1):
        weights = program.weights(stiffness)
        pull = weights * (point.values - program.target) + program.slope
        hardness = 1 / (pairs.slack / pairs.force + pairs.give / pairs.spare)
        curvature = weights + program.spread(hardness * program.gain**2)
        balance = newton.factor(point, curvature)

        def direction(
            on_slack: Array | float, on_give: Array | float
        ) -> tuple[Array, Array, _Pairs]:
            """The Newton step towards slack * force = on_slack and give * spare = on_give."""
            slack_aim, give_aim = on_slack / pairs.force, on_give / pairs.spare
            shift = excess + slack_aim - give_aim
            step = balance(pull + program.spread(program.gain * (pairs.force + hardness * shift)))
            change = point.apply(step)
            force = hardness * (program.gain * change[program.index] + shift)
            slack = slack_aim - pairs.slack * (1 + force / pairs.force)
            give = give_aim - pairs.give * (1 - force / pairs.spare)
            return step, change, _Pairs(slack, give, force, -force)

        size = max(abs(program.cost(point.values, 0.0)), 0.05 * duration)
        gap, least_gap = pairs.gap(), 2 * settings.tolerance * size
        if gap > 1.5 * least_gap:
            _, _, guess = direction(0.0, 0.0)
            shares = pairs.longest(guess)
            ratio = pairs.moved(guess, *shares).gap() / gap
            aim = portion * max(
                gap * np.clip(ratio**2, float(os.environ.get("SM", 0.1)), 1.0), least_gap
            )
            trust = min(1.0, 2 * min(shares))
            step, change, moves = direction(
                aim - trust * guess.slack * guess.force, aim - trust * guess.give * guess.spare
            )
        else:
            step, change, moves = direction(portion * least_gap, portion * least_gap)
        primal, dual = pairs.longest(moves)
        primal = min(primal, newton.longest(step))
        dual = min(dual, newton.longest(step))

        following = problem.linearize(point.control + primal * step)
        if not np.isfinite(following.values).all():
            break
        pairs = pairs.moved(moves, primal, dual)
        forces = pull + weights * change + program.spread(program.gain * pairs.force)
        miss = following.values - point.values - primal * change
        modelled = curvature * (primal * change) ** 2
        newton.learn(step, primal, 2 * forces * miss, modelled)
        won = abs(program.cost(point.values, stiffness) - program.cost(following.values, stiffness))
        point, excess = following, program.excess(following.values)
        pairs.slack = np.where(
            pairs.give - excess > pairs.slack / 2, pairs.give - excess, pairs.slack
        )

        violation = program.violation(point.values)
        monitor.report("solve", iteration, program.cost(point.values), violation)
        if os.environ.get("HMO_TRACE"):
            print(
                f"{iteration:3d} cost {program.cost(point.values, 0.0):9.4f} stiff {program.cost(point.values) - program.cost(point.values, 0.0):9.2e} viol {violation:8.1e} gap {pairs.gap():8.1e} a {primal:.2f} {dual:.2f} reach {np.abs(step / problem.reach).max():.2f} damp {np.median(newton.damping):.1e} {newton.damping.max():.1e} z {(pairs.force / price)[program.hard].max():.1e}"
            )
        settled = stiffness == 1.0 and pairs.gap() <= 2 * least_gap
        calm = calm + 1 if settled and won <= settings.tolerance * size * primal else 0
        if calm and violation <= TOLERANCE / 2:
            return program.solution(point, iteration, True)
        if np.any(program.hard & (pairs.spare < pairs.force) & (excess > TOLERANCE)):
            paid.append(float(program.duration @ np.where(program.hard, excess, 0.0).clip(0.0)))
            if len(paid) > _PATIENCE and min(paid[-_PATIENCE:]) > 0.9 * min(paid[:-_PATIENCE]):
                break
        else:
            paid.clear()
        stiffness = min(1.0, stiffness * (1 + 3 * primal))
    return program.solution(point, iteration, False)
