"""A skeleton in motion as a file gives it: any names, any unit, any axes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array, matvec
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.limits import check_size
from humanoid_motion_opt.files.text import excerpt

MAX_SKELETON_JOINTS = 2000
MAX_POSES = 20_000_000  # joints times frames
_LARGEST_VALUE = 1e12


@dataclass(frozen=True, eq=False)
class Animation:
    """Joints in an order in which parents come first; a root's parent is -1.

    positions: (joints, frames, 3).
    rotations: joint-to-world, (joints, frames, 3, 3); None where only positions were captured.
    """

    source: str
    rate: float
    names: tuple[str, ...]
    parents: tuple[int, ...]
    positions: Array
    rotations: Array | None

    @classmethod
    def blank(
        cls, source: str, rate: float, names: Sequence[str], parents: Sequence[int], frames: int
    ) -> "Animation":
        """Room for a skeleton, to be filled by `place`."""
        check_rate(source, rate, frames)
        if len(names) * frames > MAX_POSES:
            raise InputError(f"{source} is too large: {frames:,} frames of {len(names)} joints")
        shape = (len(names), frames, 3)
        rotations = np.empty((*shape, 3), dtype=np.float32)
        return cls(source, rate, tuple(names), tuple(parents), np.empty(shape), rotations)

    def place(self, joint: int, offset: Array, turn: Array) -> None:
        """Pose a joint by its offset and rotation in its parent, which is posed already."""
        assert self.rotations is not None
        parent = self.parents[joint]
        if parent < 0:
            self.positions[joint], self.rotations[joint] = offset, turn
        else:
            self.positions[joint] = self.positions[parent] + matvec(self.rotations[parent], offset)
            self.rotations[joint] = self.rotations[parent] @ turn

    def lineage(self, joint: int) -> list[int]:
        """The joint, its parent, and so on up to its root."""
        chain = [joint]
        while self.parents[chain[-1]] >= 0:
            chain.append(self.parents[chain[-1]])
        return chain

    def descendants(self, joint: int) -> list[int]:
        """Every joint below this one, parents first."""
        found = {joint: None}
        for other in range(joint + 1, len(self.parents)):
            if self.parents[other] in found:
                found[other] = None
        return list(found)[1:]

    def distances(self, a: int, b: int) -> Array:
        """Between two joints, in up to 200 frames spread over the clip."""
        rows = slice(None, None, self.positions.shape[1] // 200 + 1)
        return np.linalg.norm(self.positions[a, rows] - self.positions[b, rows], axis=1)

    def distance(self, a: int, b: int) -> float:
        """The usual distance between two joints."""
        return float(np.median(self.distances(a, b)))


def check_rate(source: str, rate: float, frames: int = 1) -> None:
    """Refuse frames that are none, too many, or at a rate that no capture has."""
    if frames < 1:
        raise InputError(f"{source} has no frames")
    if not 1 <= rate <= 10_000:
        raise InputError(f"{source} has {rate:g} frames a second; give the true rate as fps")
    check_size(source, duration=(frames - 1) / rate, samples=frames)


def axis_rotation(axis: int, angle: Array) -> Array:
    """Rotations about the x, y or z axis, (..., 3, 3)."""
    turn = np.zeros((*np.shape(angle), 3, 3))
    a, b = (axis + 1) % 3, (axis + 2) % 3
    turn[..., axis, axis] = 1
    turn[..., a, a] = turn[..., b, b] = np.cos(angle)
    turn[..., b, a] = np.sin(angle)
    turn[..., a, b] = -turn[..., b, a]
    return turn


def numbers(words: Sequence[str], count: int, where: str) -> Array:
    """Exactly `count` finite numbers. A comma between digits is a decimal mark."""
    if len(words) != count:
        raise InputError(f"{where}: expected {count} numbers, and found {len(words)}")
    values = np.empty(count)
    for index, word in enumerate(words):
        try:
            values[index] = float(re.sub(r"^([-+]?\d*),(?=\d)", r"\1.", word))
        except ValueError:
            values[index] = np.nan
        if not abs(values[index]) < _LARGEST_VALUE:
            raise InputError(f"{where}: {excerpt(word)} is not a usable number")
    return values


def table(rows: Sequence[str], lines: Sequence[int], width: int, source: str) -> Array:
    """Rows of `width` numbers each; `lines` are their line numbers, for messages."""
    if width and rows and all(rows):
        try:
            values = np.loadtxt(rows, ndmin=2, comments=None)
            if values.shape == (len(rows), width) and (np.abs(values) < _LARGEST_VALUE).all():
                return values
        except ValueError:
            pass
    slowly = [
        numbers(row.split(), width, f"{source}, line {line}")
        for row, line in zip(rows, lines, strict=True)
    ]
    return np.array(slowly).reshape(len(rows), width)
