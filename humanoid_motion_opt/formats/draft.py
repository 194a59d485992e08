"""What every reader of motions gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.formats.quaternions import QuaternionOrder

Where = Callable[[int], str]


@dataclass(frozen=True, eq=False)
class Draft:
    """A motion as a reader found it.

    arrays: `Motion`'s fields, by name.
    where: names the place of a row, and `names_at` that of the joint names.
    spare: names that may be left out if the robot lacks them.
    skipped: the columns that the reader has left out because the user said so.
    used: the fields of `ReadOptions` that mean something for this file.
    quaternion: the order in which the root's was read, where the file does not label it.
    quaternion_stated: whether that order is the user's, and not the format's usual one.
    bodies: the positions of any bodies that the file also holds, (n, bodies, 3).
    """

    source: str
    joint_names: Sequence[str]
    arrays: dict[str, Array]
    where: Where
    names_at: str
    spare: Sequence[str] = ()
    skipped: Sequence[str] = ()
    used: frozenset[str] = frozenset()
    quaternion: QuaternionOrder | None = None
    quaternion_stated: bool = False
    bodies: Array | None = None
