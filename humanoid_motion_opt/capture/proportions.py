"""Names checked against a body's shape, where only the positions of its joints are known."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.capture.names import ARM, LEG, names_on_side
from humanoid_motion_opt.files.text import excerpt
from humanoid_motion_opt.robot.robot import SIDES

# A limb's joints, the joint beyond them, and the usual lengths of its bones, in trunk lengths.
_LIMBS = {"arm": (ARM, "hand", (0.56, 0.5)), "leg": (LEG, "toe", (0.82, 0.82))}
_HALF_SHOULDERS = 0.36  # trunk lengths
# Factors by which a length may differ from the usual one: a joint is found by its shape within the
# first, a shoulder's name is doubted beyond the second, and a limb's are wrong beyond the third.
_FITS, _DOUBTED, _WRONG = 1.4, 1.6, 2.5


@dataclass(frozen=True)
class CheckedRoles:
    """The index of each role's joint, the roles that shape gave, and the limbs that are lost.

    `found` and `lost` are sentences for the user.
    """

    roles: dict[str, int]
    found: list[str]
    lost: list[str]


def check_roles(
    names: Sequence[str], positions: Array, roles: Mapping[str, int], given: Collection[str]
) -> CheckedRoles:
    """The `roles` that the names gave, as far as they form limbs of human proportions.

    `positions` is (frames, names, 3), NaN where hidden. Hips and shoulders must have roles, and
    the roles in `given` are the user's, which stay. Where a limb's end is named but its other
    joints are not, or do not fit, two joints of that side that do fit take their place.
    """
    checked = CheckedRoles(dict(roles), [], [])
    body = _Body(positions, roles)
    for side in SIDES:
        for limb, (parts, tip, usual) in _LIMBS.items():
            chain = [f"{side}_{part}" for part in parts]
            joints = [roles[role] for role in chain if role in roles]
            has_middle = chain[1] in roles
            misfit = body.misfit(joints, usual) if has_middle else np.inf
            sound = misfit <= _WRONG or (has_middle and chain[1] in given)
            # Only a shoulder is often misnamed: many skeletons call the collarbone so.
            may_move = limb == "arm" and chain[0] not in given
            if sound and not (may_move and body.misfit_of_shoulder(joints[0]) > _DOUBTED):
                continue
            free = [j for j in names_on_side(names, side) if j not in checked.roles.values()]
            firsts = [*free, *joints[:-1]] if may_move else joints[:1]
            middles = joints[1:2] if sound else [*free, *joints[1:-1]]
            better = chain[2] in roles and body.best_fit(
                firsts, middles, joints[-1], usual, may_move
            )
            if better:
                for role, joint in zip(chain, better, strict=False):
                    if roles.get(role) != joint:
                        checked.roles[role] = joint
                        checked.found.append(f"{role} is {excerpt(names[joint])}, by its shape")
            elif not has_middle:
                if limb == "arm" or len(joints) > 1:  # hips alone are an upper body's
                    checked.lost.append(f"no name or shape shows which joint is {chain[1]}")
            elif not sound:
                listed = ", ".join(excerpt(names[joint]) for joint in joints)
                checked.lost.append(f"{listed} do not have the shape of a {side} {limb}")
                for role in (*chain[1:], f"{side}_{tip}"):
                    checked.roles.pop(role, None)
    return checked


class _Body:
    """Lengths in trunk lengths, and the factors by which they differ from the usual ones."""

    def __init__(self, positions: Array, roles: Mapping[str, int]) -> None:
        self._positions = positions
        self._neck, pelvis = (
            positions[:, [roles[f"{side}_{part}"] for side in SIDES]].mean(axis=1)
            for part in ("shoulder", "hip")
        )
        self._trunk = max(_usual_distance(self._neck, pelvis), 1e-12)

    def misfit(self, joints: Sequence[int], usual: Sequence[float]) -> float:
        """The largest factor among the bones along these joints."""
        return max(
            self._factor(self._positions[:, a], b, length)
            for (a, b), length in zip(pairwise(joints), usual, strict=False)
        )

    def misfit_of_shoulder(self, joint: int) -> float:
        """Of its distance from the middle; a collarbone's start is too near."""
        return self._factor(self._neck, joint, _HALF_SHOULDERS)

    def best_fit(
        self, firsts: list[int], middles: list[int], last: int, usual: Sequence[float], arm: bool
    ) -> tuple[int, int] | None:
        """The first and middle joint of the limb that ends in `last`; None if no pair fits."""
        seen = np.isfinite(self._positions.sum(axis=2)).sum(axis=0) > 0
        middles = [j for j in middles if seen[j] and self.misfit([j, last], usual[1:]) < _FITS]
        fits = {
            (first, middle): np.log([upper, self.misfit([middle, last], usual[1:]), breadth])
            for first in firsts
            if seen[first] and (breadth := self.misfit_of_shoulder(first) if arm else 1.0) < _FITS
            for middle in middles[:20]
            if (upper := self.misfit([first, middle], usual)) < _FITS
        }
        return min(fits, key=lambda pair: fits[pair] @ fits[pair]) if fits and seen[last] else None

    def _factor(self, start: Array, end: int, usual: float) -> float:
        """One or more; one for a joint that is never seen."""
        ratio = _usual_distance(start, self._positions[:, end]) / self._trunk / usual
        return 1.0 if np.isnan(ratio) else max(ratio, 1 / max(ratio, 1e-12))


def _usual_distance(a: Array, b: Array) -> float:
    distances = np.linalg.norm(a - b, axis=1)
    distances = distances[np.isfinite(distances)]
    return float(np.median(distances)) if distances.size else np.nan
