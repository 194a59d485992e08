"""The default back end: a primal-dual interior point method on the banded normal matrix.

There is one predictor and one corrector step for each linearization. Thousands of rows share one
step length, so stopping at the first boundary would make the steps tiny. A step may instead carry
rows past their bounds, by less and less as the gap closes; such a row pushes back in the next.
"""

import logging

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.solver.barrier import Barrier, Moves
from humanoid_motion_opt.solver.linearization import Linearization
from humanoid_motion_opt.solver.newton import Newton
from humanoid_motion_opt.solver.problem import Problem, Program, Settings, Solution
from humanoid_motion_opt.solver.rows import TOLERANCE

_CLOSING = 0.3  # Each step aims at this share of the gap.
_OVERSHOOT = 0.8
_BOLD_ITERATIONS = 20  # After these, the overshoot shrinks whatever the gap does.
_PATIENCE = 6  # Iterations in which a violation that is paid for in full must shrink.

_log = logging.getLogger(__name__)


class _Search:
    """The state of one solve."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem, self.settings = problem, settings
        self.point = problem.linearize(problem.start)
        self.program = Program(self.point, problem.strict)
        self.newton = Newton(problem, self.point)
        self.excess = self.program.excess(self.point.values)
        gap, room, self.stiffness = (0.1, 0.02, 1.0) if settings.warm else (3.0, 0.2, 1e-2)
        self.barrier = Barrier(self.program, self.excess, gap * self.program.span, room)
        self.overshoot = _OVERSHOOT
        self._measure()

    def _measure(self) -> None:
        """`slight` is a change of the cost that does not matter."""
        self.soft, self.stiff = self.program.costs(self.point.values, self.excess)
        self.size = self.program.size(self.soft)
        self.slight = self.settings.tolerance * self.size

    def step(self) -> float | None:
        """Move on, and give the share of the Newton step that was taken; None if it broke down."""
        program, barrier, newton, point = self.program, self.barrier, self.newton, self.point
        weights, hardness = program.weights(self.stiffness), barrier.hardness
        pull = weights * (point.values - program.target) + program.slope
        curvature = weights + program.spread(hardness * program.gain**2)
        balance = newton.factor(point, curvature)

        def direction(aims: tuple[Array, Array]) -> tuple[Array, Array, Moves]:
            shift = barrier.shift(self.excess, aims)
            step = balance(pull + program.spread(program.gain * (barrier.force + hardness * shift)))
            change = point.apply(step)
            force = hardness * (program.gain * change[program.index] + shift)
            return step, change, barrier.moves(force, aims)

        aim = barrier.portion * max(_CLOSING * barrier.gap, 2 * self.slight)
        step, change, moves = direction(barrier.corrected((aim, aim), direction((aim, aim))[2]))
        closed = np.sqrt(barrier.gap / self.size)
        self.overshoot = max(min(self.overshoot, _OVERSHOOT * closed), TOLERANCE / 4)
        share = min(barrier.longest(moves, self.overshoot), newton.longest(step))
        following = self.problem.linearize(point.control + share * step)
        if not np.isfinite(following.values).all():
            return None
        self.point, self.excess = following, program.excess(following.values)
        barrier.advance(moves, share, self.excess)
        self._measure()

        miss = following.values - point.values - share * change
        forces = pull + weights * change + program.spread(program.gain * barrier.force)
        newton.learn(step, share, 2 * forces * miss, curvature * (share * change) ** 2)
        surprise = np.minimum(self.excess, program.gain * miss[program.index]) * program.hard
        newton.restrain(program.index, surprise / max(0.3 * self.overshoot, TOLERANCE / 2))
        return share


def solve(problem: Problem, settings: Settings, monitor: Monitor) -> Solution:
    """Solve until a step wins less than the tolerance, or else give the best feasible point."""
    search = _Search(problem, settings)
    program, barrier = search.program, search.barrier
    best: tuple[float, Linearization] | None = None
    paid: list[float] = []
    for iteration in range(1, settings.max_iterations + 1):
        soft_before, before = search.soft, search.soft + search.stiff
        if (share := search.step()) is None:
            break
        cost, slight = search.soft + search.stiff, search.slight
        won = abs(search.soft - soft_before)
        violation = float(search.excess.max(where=program.hard, initial=0.0))
        _log.debug(
            "%3d cost %.5g + %.1e, violation %.1e, gap %.1e, step %.2f, damping %.1e",
            *(iteration, search.soft, search.stiff, violation),
            *(barrier.gap, share, search.newton.damping.max()),
        )
        monitor.report("solve", iteration, cost, violation)
        if search.stiffness == 1.0 and violation <= settings.excess:
            # Stiff costs that are this small leave errors far below their scales.
            change = won if search.stiff <= 2.5 * slight else max(won, abs(cost - before))
            if barrier.gap <= 4 * slight and change <= slight:
                return program.solution(search.point, iteration, True)
            if violation <= TOLERANCE and (best is None or cost < best[0]):
                best = cost, search.point
        if np.any(barrier.paying & (search.excess > TOLERANCE)):
            paid.append(float(program.duration @ (search.excess * program.hard).clip(0.0)))
            if len(paid) > _PATIENCE and min(paid[-_PATIENCE:]) > 0.9 * min(paid[:-_PATIENCE]):
                break
        search.newton.land(barrier.gap < 20 * slight and won < 2 * slight)
        search.stiffness = min(1.0, search.stiffness * (1 + 3 * share))
        search.overshoot *= 0.8 if iteration > _BOLD_ITERATIONS else 1.0
    return program.solution(search.point if best is None else best[1], iteration, False)
