"""The second stage: the solver works on a draft, only around what was rejected."""

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.methods.adapt.draft import Draft
from humanoid_motion_opt.methods.adapt.faults import Review
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.solver.backends import solve
from humanoid_motion_opt.solver.problem import Settings, Solution
from humanoid_motion_opt.transcription.formulation import Formulation
from humanoid_motion_opt.transcription.refinement import calmed
from humanoid_motion_opt.transcription.solve import points_near, refined

ROUNDS = 4

_AROUND = (0.9, 0.5, 0.5, 1.2)  # s on either side of a fault, which each try may change
_SETTINGS = Settings(tolerance=5e-3, max_iterations=60)


def mend(
    draft: Draft,
    review: Review,
    formulation: Formulation,
    spans: Array,
    start: float,
    tried: int,
    monitor: Monitor,
) -> tuple[list[Solution], Formulation]:
    """Solve near the `spans` (n, 2), and after `start`, in place.

    What the first try has left lies between the nodes. Each later one is `calmed` beyond the
    `formulation` of the try before, which is returned, and the last has more knots.
    """
    if tried:
        formulation = calmed(
            formulation, draft.spline, review.evidence, review.certificate, spans, tried - 1
        )
    if tried == ROUNDS - 1:
        draft.spline = refined(draft.spline, spans)
    window, solutions = draft.points(start, draft.reached), []
    for first, stop in points_near(draft.spline, window, spans, _AROUND[tried]):
        problem = formulation.patch(draft.spline, first, stop, window)
        solutions.append(solve(problem, "banded", _SETTINGS, monitor))
        draft.spline.c[first:stop] = solutions[-1].control
    return solutions, formulation
