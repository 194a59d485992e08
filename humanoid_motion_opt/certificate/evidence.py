"""The torques and ground wrenches that the checks look at.

Every sample is evaluated standing on the foot that has more of the load. Where the other foot
carries a fair share too, the sample is evaluated once more standing on that one, so that no
relative wobble of the feet can pass for balance.
"""

from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array, in_chunks, matvec
from humanoid_motion_opt.certificate.split import Split
from humanoid_motion_opt.dynamics.completion import sole_corners
from humanoid_motion_opt.dynamics.hands import with_payload
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.samples import Samples, anchored, interpolate
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

_FAIR_SHARE = 0.2
_UNLOADED = 2e-3  # of the weight


@dataclass(frozen=True, eq=False)
class Evidence:
    """One row per evaluation. `rows` are their samples, and begin with all samples in order.

    robot: with the motion's payload.
    wrenches: on each sole in its frame, (n, 2, 6). They and `torques` meet the dynamics exactly.
        Every check judges this one split of the load, and it is the one that is played.
    zmp_margin: how far the ZMP is inside the support polygon. Where the stance soles share no
        plane there is none, and this is how far the centres of pressure are inside their soles.
    frictions: of the surface under each sole, (n, 2).
    stated: which rows are the motion's own samples.
    efforts: the motion's own, NaN for joints that it does not name; None if it has none.
    wrench_errors: the force and the moment by which its wrenches miss the dynamics, (n, 2).
    absent_joints: those that the motion does not name. They keep the standing pose.
    """

    robot: Robot
    samples: Samples
    rows: Array
    stated: Array
    efforts: Array | None
    absent_joints: tuple[str, ...]
    torques: Array
    wrenches: Array
    normal_force: Array
    zmp: Array
    zmp_margin: Array
    wrench_errors: Array
    frictions: Array

    @property
    def time(self) -> Array:
        """Of each row."""
        return self.samples.time[self.rows]

    @property
    def contacts(self) -> Array:
        """Of each row."""
        return self.samples.contacts[self.rows]

    @property
    def speeds(self) -> Array:
        """The joints' speeds in each row."""
        return self.samples.v[self.rows, BASE:]


def gather(robot: Robot, motion: Motion, *, search: bool = True) -> Evidence:
    """Evaluate a motion. Without `search`, wrenches that it lacks are only guessed."""
    robot = with_payload(robot, motion)
    samples = interpolate(robot, motion)
    count = len(samples.time)
    wrenches = _between(samples, samples.motion.wrenches)
    grips = _between(samples, samples.motion.grips)
    efforts = _between(samples, samples.motion.efforts)
    if efforts is not None:
        efforts[:, ~np.isin(robot.joint_names, motion.joint_names)] = np.nan
    on_right = samples.left_share < 0.5
    shared = np.minimum(samples.left_share, 1 - samples.left_share) >= _FAIR_SHARE
    if wrenches is not None:
        other = wrenches[np.arange(count), 1 - on_right, 2]
        shared |= other >= _FAIR_SHARE * wrenches[:, :, 2].sum(axis=1)
    again = np.flatnonzero(shared & samples.contacts.all(axis=1))
    rows, on_right = np.r_[np.arange(count), again], np.r_[on_right, ~on_right[again]]
    stated = np.isin(rows, samples.own)

    def evaluate(part: slice) -> list[Array]:
        at = rows[part]
        kinematics, v, a = anchored(robot, samples, at, on_right[part])
        gripping = None if grips is None else grips[at]
        split = Split(kinematics, v, a, samples.contacts[at], samples.left_share[at], gripping)
        errors = np.zeros((len(at), 2))
        if wrenches is not None:
            found, errors = split.corrected(wrenches[at])
        else:
            wanted = None if efforts is None else efforts[at]
            found = split.under_zmp(fading=search) if wanted is None else split.fitted(wanted)
            if search:
                binding = None if wanted is None else np.where(stated[part, None], wanted, np.nan)
                found = split.projected(found, binding)
        margin = inside_support(kinematics, samples.contacts[at], split.zmp)
        if robot.scene.solids:
            stepped = samples.contacts[at].all(axis=1) & ~_coplanar(robot, samples.soles[at])
            margin[stepped] = pressure_margins(robot, found[stepped]).min(axis=1)
        torques = split.torques(found)
        return [torques, found, split.net[:, 2], split.zmp, margin, errors, split.frictions]

    with np.errstate(all="ignore"):
        results = in_chunks(evaluate, len(rows))
    absent = tuple(name for name in robot.joint_names if name not in motion.joint_names)
    efforts = None if efforts is None else efforts[rows]
    return Evidence(robot, samples, rows, stated, efforts, absent, *results)


def _coplanar(robot: Robot, soles: Array) -> Array:
    """Whether the footprints under pairs of soles (n, 2, 4, 4) lie in one plane."""
    left, right = robot.footprints(soles).swapaxes(0, 1)
    return np.abs(sole_corners(robot, np.linalg.inv(left) @ right, 1)[..., 2]).max(axis=1) < 1e-4


def pressed(robot: Robot, wrenches: Array, touch: float) -> tuple[Array, Array]:
    """The wrenches with a share of the weight added at each centre, and their normal forces.

    A foot with no load has no centre of pressure, and none that could tip the robot.
    """
    centred = np.array([[0, 0, 1, sole.centre[1], -sole.centre[0], 0] for sole in robot.soles])
    wrenches = wrenches + touch * robot.weight * centred
    return wrenches, np.maximum(wrenches[:, :, 2], touch * robot.weight)


def pressure_margins(robot: Robot, wrenches: Array, touch: float = _UNLOADED) -> Array:
    """How far the centres of pressure of `pressed` wrenches are inside their soles, (n, 2), m."""
    wrenches, normal = pressed(robot, wrenches, touch)
    rows = [wrenches[:, foot] @ sole.pressure_rows().T for foot, sole in enumerate(robot.soles)]
    return np.column_stack([values.min(axis=1) for values in rows]) / normal


def _between(samples: Samples, values: Array | None) -> Array | None:
    """Values at the motion's own samples, on straight lines at all samples."""
    if values is None:
        return None
    index = np.interp(np.arange(len(samples.time)), samples.own, np.arange(len(samples.own)))
    before, after = values[np.floor(index).astype(int)], values[np.ceil(index).astype(int)]
    return before + ((after - before).T * (index % 1)).T


def inside_support(kinematics: Kinematics, contacts: Array, zmp: Array) -> Array:
    """Distance to the hull of the stance corners, from its support function.

    The normal of every edge of the hull is the normal of some pair of corners.
    """
    robot = kinematics.robot
    left, right = (sole_corners(robot, kinematics.soles[:, f], f)[..., :2] for f in (0, 1))
    corners = np.concatenate(
        [
            np.where(contacts[:, 0, None, None], left, right[:, :1]),
            np.where(contacts[:, 1, None, None], right, left[:, :1]),
        ],
        axis=1,
    )
    first, second = np.triu_indices(corners.shape[1], 1)
    normals = matvec(np.array([[0.0, 1.0], [-1.0, 0.0]]), corners[:, first] - corners[:, second])
    lengths = np.hypot(normals[..., 0], normals[..., 1])
    reach = (corners - zmp[:, None]) @ normals.swapaxes(1, 2)
    depths = np.minimum(reach.max(axis=1), -reach.min(axis=1)) / np.maximum(lengths, 1e-12)
    return depths.min(axis=1, where=lengths > 1e-9, initial=np.inf)
