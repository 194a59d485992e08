"""A sampled motion. Joints go by name, so it needs no robot."""

from collections import Counter
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError

JOINT_FIELDS = ("positions", "velocities", "accelerations", "efforts")
_SHAPES = {
    "base": (7,),
    "contacts": (2,),
    "wrenches": (2, 6),
    "com": (3,),
    "zmp": (2,),
    "source_time": (),
    "payload": (2,),
    "grips": (2, 6),
}


@dataclass(frozen=True, eq=False)
class Motion:
    """One row per instant, in SI units, with z up and the floor at z = 0.

    Only `time`, `joint_names` and `positions` are required; a method's result has all but
    the last three. Pairs are (left, right).

    base: position and x y z w quaternion of the URDF's root link in the world.
    contacts: which soles stand on the floor.
    efforts: feed-forward torques, with rotor inertia and friction.
    wrenches: force and moment of the ground on each sole, in the sole's frame.
    source_time: the instant of the input that a row shows, where time was stretched.
    payload: the mass at each hand's origin, the same in every row.
    grips: force and moment of the world on each hand, in the hand's frame. Wherever they are not
        zero, the hand is fixed to the world.
    """

    time: Array
    joint_names: tuple[str, ...]
    positions: Array
    base: Array | None = None
    contacts: Array | None = None
    velocities: Array | None = None
    accelerations: Array | None = None
    efforts: Array | None = None
    wrenches: Array | None = None
    com: Array | None = None
    zmp: Array | None = None
    source_time: Array | None = None
    payload: Array | None = None
    grips: Array | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "joint_names", tuple(self.joint_names))
        if twice := [name for name, count in Counter(self.joint_names).items() if count > 1]:
            raise InputError(f"joint '{twice[0]}' is given twice")
        shapes = {"time": (), **dict.fromkeys(JOINT_FIELDS, (len(self.joint_names),)), **_SHAPES}
        for name, shape in shapes.items():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, self._checked(name, (np.size(self.time), *shape)))
        if len(self.time) == 0:
            raise InputError("the motion has no samples")
        if (backwards := np.flatnonzero(np.diff(self.time) <= 0)).size:
            before, after = self.time[backwards[0] : backwards[0] + 2]
            raise InputError(f"time must rise, but goes from {before:g} s to {after:g} s")
        if self.contacts is not None:
            if not np.isin(self.contacts, (0, 1)).all():
                raise InputError("contacts must be 0 or 1")
            object.__setattr__(self, "contacts", self.contacts.astype(bool))
        if self.payload is not None and (
            self.payload.min() < 0 or np.ptp(self.payload, axis=0).max() > 1e-6
        ):
            raise InputError("a payload must be 0 kg or more, and the same in every sample")
        if self.base is not None:
            norms = np.linalg.norm(self.base[:, 3:], axis=1)
            row = np.argmax(np.abs(norms - 1))
            if abs(norms[row] - 1) > 0.02:
                raise InputError(
                    f"the base quaternion at {self.time[row]:g} s has length {norms[row]:.3g}"
                )

    def _checked(self, name: str, shape: tuple[int, ...]) -> Array:
        try:
            values = np.asarray(getattr(self, name), dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{name} must be an array of numbers of shape {shape}") from None
        if values.shape != shape:
            raise InputError(f"{name} must have shape {shape}, and has {values.shape}")
        if not np.isfinite(values).all():
            row, *column = np.argwhere(~np.isfinite(values))[0]
            joint = f" of {self.joint_names[column[0]]}" if name in JOINT_FIELDS else ""
            raise InputError(f"{name}{joint} in sample {row} is not a finite number")
        return values

    def __repr__(self) -> str:
        size = f"{len(self.time)} samples, {len(self.joint_names)} joints"
        return f"Motion({self.duration:.3f} s, {size})"

    @property
    def duration(self) -> float:
        """From the first sample to the last, s."""
        return float(self.time[-1] - self.time[0])


def arrays_of(motion: Motion) -> dict[str, Any]:
    """The arrays that the motion has, by the name of their field."""
    values = {field.name: getattr(motion, field.name) for field in fields(motion)}
    return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}


def select(motion: Motion, rows: slice | Array) -> Motion:
    """Some of the samples, at their own times."""
    return replace(motion, **{name: value[rows] for name, value in arrays_of(motion).items()})


def concatenate(motions: list[Motion]) -> Motion:
    """Motions end to end. Each one's first sample stands for the last of the one before."""
    parts = [arrays_of(motions[0])]
    for motion in motions[1:]:
        shifted = replace(motion, time=motion.time - motion.time[0] + parts[-1]["time"][-1])
        parts.append(arrays_of(select(shifted, slice(1, None))))
    shared = set.intersection(*(set(part) for part in parts))
    if lost := ({"payload", "grips"} & set().union(*parts)) - shared:
        raise InputError(f"motions with and without {lost.pop()} cannot be joined")
    joined = {name: np.concatenate([part[name] for part in parts]) for name in shared}
    return Motion(joint_names=motions[0].joint_names, **joined)
