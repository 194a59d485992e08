"""A balanced standing pose for a robot whose YAML gives none."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array, matvec
from humanoid_motion_opt.errors import InputError, listed
from humanoid_motion_opt.robot.actuators import Limits
from humanoid_motion_opt.robot.autodetect.roles import find_roles
from humanoid_motion_opt.robot.knees import Knee, find_knee
from humanoid_motion_opt.robot.layout import Layout, distance, unit
from humanoid_motion_opt.robot.robot import GRAVITY, SIDES
from humanoid_motion_opt.robot.sole import Sole
from humanoid_motion_opt.robot.standing import base_over_soles, check_standing
from humanoid_motion_opt.robot.tree import BASE, Frame, Tree

_BEND = (0.5, 0.85)  # least and usual bend of the knee, rad
_KNEE_LOAD = 0.8  # share of the knee's torque limit that standing on one leg may take
_CLEAR_OF_LIMITS = 0.05  # share of a joint's range, up to so many radians
_ARM_SLOPES = (-0.15, 0.35)  # of upper arm and forearm: forward per down
_HARD = 1000.0

# Link-to-world transforms (axes, n, 4, 4) and joint positions (n, joints) to errors (n, k).
Errors = Callable[[Array, Array], Array]


def guess_standing(tree: Tree, limits: Limits, soles: tuple[Sole, Sole], spread: float) -> Array:
    """Joint positions with bent knees, level soles, hanging arms and the mass over the soles.

    `spread` is the slope of the arms, outward per down.
    """
    zero = np.zeros(tree.size)
    layout = Layout(tree, zero, _upright(base_over_soles(tree, zero[BASE:], soles)))
    roles = find_roles(layout, (soles[0].frame.axis, soles[1].frame.axis))
    fit = _Fit(layout, roles["pelvis"], limits)
    for side, sign in zip(SIDES, (1, -1), strict=True):
        _hang_arm(fit, roles, side, sign * spread)
    _bend_legs(fit, roles, soles, limits)
    positions = fit.positions.round(5).clip(limits.lower, limits.upper) + 0.0
    _check(fit, positions, soles)
    return positions


def _check(fit: "_Fit", positions: Array, soles: tuple[Sole, Sole]) -> None:
    tree = fit.tree
    placed = base_over_soles(tree, positions, soles)
    try:
        check_standing(Layout(tree, np.concatenate([np.zeros(BASE), positions]), placed), soles)
    except InputError as error:
        room = np.minimum(fit.positions - fit.lower, fit.upper - fit.positions)
        legs = tree.joints_between(soles[0].frame, soles[1].frame)
        bound = listed(tree.joint_names[joint] for joint in legs if room[joint] < 1e-3)
        cause = f"the position limits of {bound} stand in the way" if bound else error
        raise InputError(f"found no pose with both soles flat on the floor: {cause}") from None


def _upright(base_to_soles: Array) -> Array:
    """Feet may be tilted in the zero pose. The root's axes tell, where they are nearly upright."""
    rotation = base_to_soles[:3, :3]
    square = rotation.round()
    near = np.allclose(square @ square.T, np.eye(3)) and np.abs(square - rotation).max() < 0.35
    if near and np.abs(square[1] - rotation[1]).max() < 0.02:
        base_to_soles[:3, :3] = square
    return base_to_soles


class _Fit:
    """Least squares over some joints at a time, while the pelvis stays where `layout` has it."""

    def __init__(self, layout: Layout, pelvis: Frame, limits: Limits) -> None:
        self.layout, self.tree, self.pelvis = layout, layout.tree, pelvis
        margin = _CLEAR_OF_LIMITS * np.minimum(limits.upper - limits.lower, 1.0)
        self.lower, self.upper = limits.lower + margin, limits.upper - margin
        self.positions = np.clip(0.0, self.lower, self.upper)

    def solve(self, joints: Array, errors: Errors, starts: list[Array], pull: float) -> None:
        """Keep the best result. `pull` weighs each joint's distance from where it stands now."""
        joints = joints[self.lower[joints] < self.upper[joints]]
        if not len(joints):
            return
        bounds, step = (self.lower[joints], self.upper[joints]), 1e-7

        def residuals(x: Array) -> Array:
            positions = np.tile(self.positions, (len(x), 1))
            positions[:, joints] = x
            links = self.tree.link_poses(np.hstack([np.zeros((len(x), BASE)), positions]))
            held = self.layout.link_to_world[self.pelvis.axis]
            links = held @ np.linalg.inv(links[self.pelvis.axis]) @ links
            return np.hstack([errors(links, positions), pull * (x - self.positions[joints])])

        def jacobian(x: Array) -> Array:
            rows = residuals(np.vstack([x, x + step * np.eye(len(x))]))
            return (rows[1:] - rows[0]).T / step

        results = [
            least_squares(
                lambda x: residuals(x[None])[0],
                start[joints].clip(*bounds),
                jacobian,
                bounds,
                max_nfev=200,
            )
            for start in starts
        ]
        self.positions[joints] = min(results, key=lambda result: result.cost).x


def _poses(links: Array, frame: Frame) -> Array:
    return links[frame.axis] @ frame.frame_to_link


def _hang_arm(fit: _Fit, roles: dict[str, Frame], side: str, leftward: float) -> None:
    names = [f"{side}_{part}" for part in ("shoulder", "elbow", "hand")]
    frames = [roles[name] for name in names if name in roles]
    if len(frames) < 2:
        return
    wanted = np.array([unit(np.array([x, leftward, -1.0])) for x in _ARM_SLOPES[: len(frames) - 1]])

    def errors(links: Array, _: Array) -> Array:
        points = np.stack([_poses(links, frame)[:, :3, 3] for frame in frames], axis=1)
        along = np.diff(points, axis=1)
        along /= np.linalg.norm(along, axis=2, keepdims=True) + 1e-12
        return (along - wanted).reshape(len(points), -1)

    joints = fit.tree.joints_between(roles["chest"], frames[-2])
    # An arm that points straight up has no slope to follow, so start it from both sides too.
    fit.solve(joints, errors, [fit.positions + turn for turn in (0.0, 0.5, -0.5)], pull=0.1)


def _bend_legs(
    fit: _Fit, roles: dict[str, Frame], soles: tuple[Sole, Sole], limits: Limits
) -> None:
    layout, tree = fit.layout, fit.tree
    left, right = (layout.pose(sole.frame)[:3, 3] for sole in soles)
    length = distance(layout.pose(fit.pelvis)[:3, 3], (left + right) / 2)
    if length < 1e-3:
        raise InputError("the soles are at the hips")
    middle = (left[1] + right[1]) / 2
    half = max((left[1] - right[1]) / 2, 1.3 * soles[0].half_width)
    knees = [knee for side in SIDES if (knee := find_knee(layout, roles, side, limits))]
    bend = min((_bend(tree, knee, limits, length) for knee in knees), default=0.0)
    ahead = (soles[0].centre[0] + soles[1].centre[0]) / 2

    def errors(links: Array, positions: Array) -> Array:
        feet = np.array([_poses(links, sole.frame) for sole in soles])
        turns = Rotation.from_matrix(feet[..., :3, :3].reshape(-1, 3, 3)).as_rotvec()
        turns = turns.reshape(2, -1, 3) * [_HARD, _HARD, 10.0]
        places = feet[..., :3, 3] / length
        centres = matvec(links[..., :3, :3], tree.levers[:, None]) + links[..., :3, 3]
        com = np.average(centres[..., 0], axis=0, weights=tree.masses)
        return np.column_stack(
            [
                *turns,
                _HARD * (places[0] - places[1])[:, [0, 2]],
                3.0 * (places[..., 1].T - (middle + np.array([half, -half])) / length),
                100.0 * ((com - ahead) / length - places[..., 0].mean(axis=0)),
                *(sign * (positions[:, joint] - zero) - bend for joint, sign, zero in knees),
            ]
        )

    start = fit.positions.copy()
    for joint, sign, straight in knees:
        start[joint] = straight + sign * bend
    joints = np.union1d(*(tree.joints_between(fit.pelvis, sole.frame) for sole in soles))
    # A leg that slides needs room both ways, as a bent knee has.
    for joint in joints[~tree.screws[tree.joint_axes[joints], 3:].any(axis=1)]:
        if np.isfinite(fit.upper[joint] - fit.lower[joint]):
            start[joint] = fit.positions[joint] = (fit.lower[joint] + fit.upper[joint]) / 2
    fit.solve(joints, errors, [start], pull=0.03)


def _bend(tree: Tree, knee: Knee, limits: Limits, leg_length: float) -> float:
    """The usual bend, or less for a weak knee: on one leg it holds about m g l/2 sin(bend/2)."""
    torque, moment = limits.torque[knee.joint], tree.masses.sum() * GRAVITY * leg_length / 2
    return float(np.clip(2 * np.arcsin(min(_KNEE_LOAD * torque / moment, 1.0)), *_BEND))
