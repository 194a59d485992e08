"""Which joints swap, and which change sign, when a motion is mirrored left for right."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.layout import Branch, Layout, distance
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

_FLIP = np.array([1.0, -1.0, 1.0])
_TOLERANCE = 0.05  # of an axis: its angle in rad plus its offset in leg lengths


@dataclass(frozen=True, eq=False)
class Mirror:
    """In the mirror image, joint i stands at `sign[i] * position[partner[i]] + offset[i]`.

    A joint in the middle is its own partner. So is one that has no mirror image, with sign 1;
    `matched` is false for those.
    """

    partner: Array
    sign: Array
    offset: Array
    matched: Array

    def positions(self, positions: Array) -> Array:
        """Mirrored joint positions, (..., joints)."""
        return self.rates(positions) + self.offset

    def rates(self, rates: Array) -> Array:
        """Mirrored joint speeds, accelerations or torques, (..., joints)."""
        return self.sign * rates[..., self.partner]


def find_mirror(robot: Robot) -> Mirror:
    """Pair the joints by their axes. Raises `InputError` if the legs are no mirror images."""
    zero = np.concatenate([robot.standing[:BASE], np.zeros(len(robot.joint_names))])
    mirrors = [_mirror_in(robot, q) for q in (zero, robot.standing)]
    mirror = max(mirrors, key=lambda found: found.matched.sum())
    if odd := [robot.joint_names[i] for i in robot.leg_joints if not mirror.matched[i]]:
        raise InputError(f"the legs of {robot.name} are not mirror images at {', '.join(odd)}")
    return mirror


def _mirror_in(robot: Robot, q: Array) -> Mirror:
    """The pairs in a pose that is taken to be symmetric."""
    tree, count = robot.tree, len(robot.joint_names)
    pelvis = robot.bodies["pelvis"]
    standing = robot.standing_pose(pelvis)  # there, the mirror is the plane y = 0
    layout = Layout(tree, q, standing @ np.linalg.inv(Layout(tree, q).pose(pelvis)))

    mirror = Mirror(np.arange(count), np.ones(count), np.zeros(count), np.zeros(count, dtype=bool))
    joints = {axis: index for index, axis in enumerate(tree.joint_axes)}
    branches = layout.branches(pelvis.axis)
    for own, other in _pairs(branches, branches, size=max(standing[2, 3], 1e-3)):
        if own.axis in joints and tree.drives[other.axis].any():
            index, partner = joints[own.axis], np.abs(tree.drives[other.axis]).argmax()
            sign = np.sign(own.direction @ _image(other)) * tree.drives[other.axis, partner]
            mirror.partner[index], mirror.sign[index], mirror.matched[index] = partner, sign, True
    mirror.offset[:] = q[BASE:] - mirror.rates(q[BASE:])
    # Some grippers turn the same way on both sides, so that the image is outside the limits.
    ends = mirror.positions(np.array([robot.limits.lower, robot.limits.upper]))
    odd = (ends.min(axis=0) >= robot.limits.upper) | (ends.max(axis=0) <= robot.limits.lower)
    odd = (odd | odd[mirror.partner]) & (robot.limits.lower < robot.limits.upper)
    mirror.partner[odd], mirror.sign[odd], mirror.offset[odd] = np.flatnonzero(odd), 1.0, 0.0
    mirror.matched[odd] = False
    return mirror


def _pairs(
    these: Sequence[Branch], those: Sequence[Branch], size: float
) -> Iterator[tuple[Branch, Branch]]:
    """The joints whose axes are mirror images, from two sets of branches outwards."""
    if not these or not those:
        return
    misfit = np.array([[_misfit(a, b, size) for b in those] for a in these])
    apart = np.array([[distance(a.com, _FLIP * b.com) / size for b in those] for a in these])
    for row, column in zip(*linear_sum_assignment(np.minimum(misfit, 1) + apart), strict=True):
        if misfit[row, column] < _TOLERANCE:
            yield these[row], those[column]
            yield from _pairs(these[row].children, those[column].children, size)


def _misfit(a: Branch, b: Branch, size: float) -> float:
    if a.slides != b.slides:
        return np.inf
    offset = 0.0 if a.slides else a.lever(_FLIP * b.anchor) / size
    return float(np.linalg.norm(np.cross(a.direction, _image(b)))) + offset


def _image(joint: Branch) -> Array:
    """The mirrored axis; that of a rotation also changes its sense."""
    return _FLIP * joint.direction * (1 if joint.slides else -1)
