"""The iterative scheme of Naksuk, Mei and Lee (sec. 3.2 and 3.3), on both horizontal axes.

The moment on the floor and the angular momentum are each w'u, with w the links' masses. Their
excess over the bounds is shared among the links along w. A banded system for each link turns its
share into a displacement over time, and the Jacobian maps all of these back to the joints.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_banded

from humanoid_motion_opt.arrays import Array, cross, matvec, smoothstep, transpose
from humanoid_motion_opt.dynamics.inverse_dynamics import axis_forces, net_wrench
from humanoid_motion_opt.dynamics.kinematics import Kinematics, pose_error
from humanoid_motion_opt.dynamics.loads import Support
from humanoid_motion_opt.dynamics.momentum import angular_momentum_slopes, momentum_unit
from humanoid_motion_opt.methods.adapt.options import AdaptOptions
from humanoid_motion_opt.methods.adapt.pinning import Legs
from humanoid_motion_opt.robot.robot import GRAVITY
from humanoid_motion_opt.terms.state import State

_AIM = 0.3  # The projection aims this share of the room further in than the bounds.
_SHIFT = 1.5  # The left foot's share s of the load may change by this times s (1 - s).
_UNHURRIED = 0.8  # s; a briefer double support changes it less, or the torques would jump
_LOWEST = 0.4  # Lower links count as this high, in heights of the centre of mass.
_FORGETTING = 1.0  # s, in which a displacement that took up momentum is undone
_DAMPING = 0.3  # m/rad


@dataclass(frozen=True, eq=False)
class Excess:
    """How far a motion is from the paper's two criteria, at each of its instants.

    moment: how far the ZMP must move to be well within its bounds, times the normal force, (n, 2).
    momentum: the same for the angular momentum about x and y; None where that has no bound.
    worst: the greatest excess over a bound itself, as a share of that bound; both hold up to zero.
    squeeze: passes load to the foot that the ZMP is nearer to (`dynamics/loads.py`), (n, 6).
    """

    moment: Array
    momentum: Array | None
    momentum_matrix: Array | None
    worst: float
    squeeze: Array

    @classmethod
    def of(cls, state: State, options: AdaptOptions, counted: Array) -> "Excess":
        """Eq. 12 to 17, and eq. 34 and 35. Only the instants `counted` decide `worst`."""
        robot, kinematics = state.robot, state.kinematics
        wrench = net_wrench(kinematics, axis_forces(kinematics, state.v, state.a))
        wrench[:, 2] = wrench[:, 2].clip(min=0.3 * robot.weight)
        support = Support(robot, state.support.contacts, kinematics.soles, state.support.left_share)
        offset = support.zmp(state.q[:, :3], wrench) - support.pivot[:, :2]
        shift, offset = _load_shift(state, support, offset)
        inset = options.sole_reserve + _AIM * (1 - options.sole_reserve)
        beyond, inside = _into_soles(support, offset, inset)
        worst = (beyond[counted].max(initial=-1.0) + options.sole_reserve + 0.04) / (1 - inset)
        momentum = matrix = None
        if options.momentum_bound is not None:
            bound = options.momentum_bound * momentum_unit(robot, state.schedule)
            matrix = angular_momentum_slopes(robot, state.q, state.v)[1][:, :2]
            given = matvec(matrix, state.v)
            momentum = given.clip(-(1 - _AIM) * bound, (1 - _AIM) * bound) - given
            worst = max(worst, np.abs(given[counted]).max(initial=0.0) / bound - 0.95)
        moment = (inside - offset) * wrench[:, 2:3]
        return cls(moment, momentum, matrix, float(worst), _squeeze(state, support, wrench, shift))


def _load_shift(state: State, support: Support, offset: Array) -> tuple[Array, Array]:
    """Load passes along the line between the feet. Gives its amount, and the offset left over."""
    across = (support.centres[:, 0] - support.centres[:, 1])[:, :2]
    length, mobile = np.linalg.norm(across, axis=1), support.shares.prod(axis=1)
    along = (offset * across).sum(axis=1) / length
    slack = 2 * support.robot.soles[0].half_width
    shift = _SHIFT * np.tanh(
        4 * mobile * along / (_SHIFT * mobile * length + slack * (1 - 4 * mobile))
    )
    changes = state.schedule.changes
    phase = np.diff(changes)[np.searchsorted(changes[1:-1], state.time)]
    shift *= smoothstep(phase / _UNHURRIED)
    return shift, offset - (mobile * shift)[:, None] * across


def _into_soles(support: Support, offset: Array, inset: float) -> tuple[Array, Array]:
    """How far a centre of pressure at `offset` from each stance sole's centre is outside it, in
    half-widths, and the nearest offset that is `inset` half-widths inside all of them.
    """
    beyond, inside = np.full(len(offset), -np.inf), offset.copy()
    for foot, sole in enumerate(support.robot.soles):
        standing = support.contacts[:, foot]
        for edge in sole.edges:
            inward = support.footprints[:, foot, :2, :2] @ edge[:2]
            room = edge[2] + edge[:2] @ sole.centre
            depth = (room + (inward * offset).sum(axis=1)) / sole.half_width
            beyond = np.maximum(beyond, np.where(standing, -depth, -np.inf))
            short = inset * sole.half_width - room - (inward * inside).sum(axis=1)
            inside += (standing * short.clip(min=0.0))[:, None] * inward
    return beyond, inside


def _squeeze(state: State, support: Support, wrench: Array, shift: Array) -> Array:
    """The left foot takes s + s (1 - s) `shift` of the net wrench, where the right leaves off."""
    force, across = wrench[:, :3], support.centres[:, 0] - support.centres[:, 1]
    moment = wrench[:, 3:] + cross(state.q[:, :3] - support.pivot, force)
    share = support.left_share + support.shares.prod(axis=1) * shift
    moment += (0.5 - share)[:, None] * cross(across, force)
    units = state.robot.weight * np.repeat([1.0, 0.1 * state.robot.com_height], 3)
    return shift[:, None] * np.hstack([force, moment]) / units


def correction(state: State, excess: Excess, legs: Legs, soles: Array) -> Array:
    """The change of the base and the legs (n, legs.columns) that takes up the excess, and holds
    the soles at the transforms `soles`.
    """
    robot, kinematics = state.robot, state.kinematics
    heavy = np.flatnonzero(robot.tree.masses > 0.01 * robot.mass)
    masses, centres = robot.tree.masses[heavy], kinematics.link_centres[:, heavy]
    along_masses = masses / (masses @ masses)  # eq. 18 and 36
    steps = np.diff(state.time) * (state.stretch[1:, 0] + state.stretch[:-1, 0]) / 2

    # Eq. 20 to 23: u = g x - z x'' for each link.
    heights = (centres[..., 2] - state.support.pivot[:, 2:]).clip(min=_LOWEST * robot.com_height)
    shares = along_masses[:, None] * excess.moment[:, None]
    moves = _two_point_solve(steps, np.full(heights.shape, GRAVITY), heights, shares)
    rows, changes = [kinematics.com_jacobian[:, :2]], [masses @ moves / robot.mass]

    if excess.momentum is not None and excess.momentum_matrix is not None:
        # Eq. 38 to 40: v = z x' for each link. About the centre of mass, z is the height above
        # that, which may be zero; so the system is solved for the swept area z x.
        rates = excess.momentum[:, ::-1] * [1, -1]
        swept = along_masses[:, None] * _integral(steps, rates)[:, None]
        levers = (centres[..., 2] - kinematics.com[:, None, 2])[..., None]
        moves = moves + swept * levers / (levers**2 + (0.2 * robot.com_height) ** 2)
        unit = robot.mass * robot.com_height
        rows.append(excess.momentum_matrix / unit)
        changes.append((masses @ swept)[:, ::-1] * [-1, 1] / unit)

    # Eq. 24 and 41: a damped pseudo-inverse, weighted by mass, that meets the sums exactly.
    jacobian = _link_jacobians(kinematics, heavy, legs.columns)
    weighted = transpose(jacobian) * np.repeat(masses / robot.mass, 2)
    hessian = weighted @ jacobian + _DAMPING**2 * np.diag(legs.weights)
    pull = matvec(weighted, moves.reshape(len(moves), -1))
    held = -pose_error(kinematics.soles, soles).reshape(-1, 12)
    return legs.step(kinematics, hessian, pull, np.hstack(rows), np.hstack([held, *changes]))


def _two_point_solve(steps: Array, stiffness: Array, inertia: Array, force: Array) -> Array:
    """x (n, links, 2) with stiffness x - inertia x'' = force, and no speed at either end."""
    spans = np.convolve(steps, [0.5, 0.5])
    before, after = (inertia.T * np.pad(1 / steps, padding) / spans for padding in ((1, 0), (0, 1)))
    diagonal = stiffness.T + before + after
    band = [np.roll(-after.ravel(), 1), diagonal.ravel(), np.roll(-before.ravel(), -1)]
    solution = solve_banded((1, 1), band, force.swapaxes(0, 1).reshape(-1, 2))
    return solution.reshape(-1, len(force), 2).swapaxes(0, 1)


def _integral(steps: Array, rates: Array) -> Array:
    """The x (n, 2) with the least (x' - rates)^2 + (x / time to forget)^2."""
    middles = np.pad((rates[1:] + rates[:-1]) / 2, ((1, 1), (0, 0)))
    slope = np.diff(middles, axis=0) / np.convolve(steps, [0.5, 0.5])[:, None]
    ones = np.ones((len(rates), 1))
    return _two_point_solve(steps, ones / _FORGETTING**2, ones, -slope[:, None])[:, 0]


def _link_jacobians(kinematics: Kinematics, links: Array, columns: Array) -> Array:
    """Of the horizontal positions of some links' centres of mass, (n, 2 links, columns)."""
    arms = kinematics.link_centres[:, links, None] - kinematics.q[:, None, None, :3]
    twists = kinematics.twists[:, None]
    along_x = twists[..., 0] + twists[..., 4] * arms[..., 2] - twists[..., 5] * arms[..., 1]
    along_y = twists[..., 1] + twists[..., 5] * arms[..., 0] - twists[..., 3] * arms[..., 2]
    jacobian = np.stack([along_x, along_y], axis=2) * kinematics.tree.moves[links, None]
    return kinematics.tree.from_axes(jacobian)[..., columns].reshape(len(arms), -1, len(columns))
