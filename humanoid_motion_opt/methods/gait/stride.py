"""From the search's step to two steps that can be run over and over."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import BSpline

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.certificate.certificate import Certificate
from humanoid_motion_opt.certificate.certify import certify
from humanoid_motion_opt.methods.gait.problem import GaitProblem, solved_control
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.motion.splines import fit
from humanoid_motion_opt.solver.basis import DEGREE
from humanoid_motion_opt.solver.problem import Program, Settings
from humanoid_motion_opt.transcription.sampling import sampled

# Spans for each of the search's, and nodes in each span. A fast gait needs the finer ones.
_GRIDS = (1, 6), (1, 12), (2, 10)
_BETWEEN_NODES = 0.03  # How far a limit may be passed there, in its own scale.
_RATE = 200.0  # Hz


@dataclass(frozen=True, eq=False)
class Stride:
    """`problem` has the grid that `spline` was solved on."""

    problem: GaitProblem
    spline: BSpline

    def certificate(self) -> Certificate:
        """Of both steps, as a part of a longer walk."""
        motion = sampled(self.problem.steps(2), self.spline, _RATE)
        return certify(self.problem.robot, motion, rest_at_start=False, rest_at_end=False)

    def keeps_reserves(self) -> bool:
        """Whether the limits hold between the nodes too."""
        denser = replace(self.problem, nodes_per_span=2 * self.problem.nodes_per_span)
        point = denser.steps(2).problem(self.spline).linearize(self.spline.c)
        return Program(point).violation(point.values) <= _BETWEEN_NODES


def solve_stride(searched: GaitProblem, step: Array, monitor: Monitor) -> Stride:
    """The step and its mirror image, solved again on the robot's real shapes and a finer grid."""
    control = np.vstack([step[: -searched.stepping.shared], searched.following(step)])
    spline = BSpline(searched.stepping.knots(2), control, DEGREE)
    if not searched.stepping.double_support:
        return Stride(searched, spline)  # It will not be run, and one node cannot hold a jump.
    for finer, nodes in _GRIDS:
        stepping = searched.stepping.with_spans(*(finer * n for n in searched.stepping.spans))
        problem = replace(searched, stepping=stepping, nodes_per_span=nodes)
        knots = stepping.knots(2)
        guess = problem.periodic_stride(BSpline(knots, fit(knots, spline), DEGREE))
        spline = BSpline(knots, solved_control(guess, Settings(warm=True), monitor), DEGREE)
        stride = Stride(problem, spline)
        if stride.keeps_reserves() and stride.certificate().ok:
            break
    return stride
