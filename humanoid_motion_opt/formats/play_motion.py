"""The motion libraries of PAL Robotics: play_motion (ROS 1) and play_motion2 (ROS 2)."""

from typing import Any

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.formats.draft import Draft

_DEEPEST = 4  # namespace, node, ros__parameters


def find_motions(data: Any, depth: int = _DEEPEST) -> dict[str, Any] | None:
    """The mapping `motions`, under whatever namespace a parameter file puts it."""
    if not isinstance(data, dict) or "keyframes" in data:
        return None
    if isinstance(data.get("motions"), dict):
        return dict(data["motions"])
    inner = (find_motions(value, depth - 1) for value in data.values() if depth)
    return next((motions for motions in inner if motions is not None), None)


def read_play_motion(
    motions: dict[str, Any], name: str | None, source: str, lines: dict[int, int]
) -> Draft:
    """The motion `name`, or the only one. `lines` has the line of each mapping, by its `id`."""
    if not motions:
        raise InputError(f"{source} has no motions")
    if not name and len(motions) > 1:
        raise InputError(f"{source} has several motions; give --motion: {', '.join(motions)}")
    if name and name not in motions:
        raise InputError(f"{source}: {unknown_name('motion', name, motions)}")
    name = name or next(iter(motions))
    motion = motions[name]

    def where(item: Any) -> str:
        line = lines.get(id(item)) or lines.get(id(motion))
        return f"{source}, line {line}" if line else f"{source}, motion {name}"

    joints = motion.get("joints") if isinstance(motion, dict) else None
    if not isinstance(joints, list) or not all(isinstance(joint, str) for joint in joints):
        raise InputError(f"{where(motion)}: motion '{name}' needs 'joints', a list of names")
    if "times_from_start" in motion:
        time = _numbers(motion, "times_from_start", None, where(motion))
        positions = _numbers(motion, "positions", len(time) * len(joints), where(motion))
        arrays = {"time": time, "positions": positions.reshape(len(time), -1)}
        return Draft(source, joints, arrays, lambda _: where(motion), where(motion))
    points = motion.get("points")
    if not isinstance(points, list) or not points or not all(isinstance(p, dict) for p in points):
        raise InputError(
            f"{where(motion)}: motion '{name}' needs 'points', each with 'positions' and "
            "'time_from_start'"
        )
    arrays = {"time": np.concatenate([_numbers(p, "time_from_start", 1, where(p)) for p in points])}
    for key in ("positions", "velocities"):
        if key == "positions" or all(point.get(key) for point in points):
            arrays[key] = np.array([_numbers(p, key, len(joints), where(p)) for p in points])
    return Draft(source, joints, arrays, lambda row: where(points[row]), where(motion))


def _numbers(item: dict[str, Any], key: str, count: int | None, where: str) -> Array:
    if item.get(key) in (None, []):
        raise InputError(f"{where}: '{key}' is missing")
    values = item[key] if isinstance(item[key], list) else [item[key]]
    for value in values:
        if isinstance(value, bool) or not isinstance(value, (int, float)):
            raise InputError(f"{where}: '{str(value)[:40]}' in '{key}' is not a number")
    if count is not None and len(values) != count:
        raise InputError(f"{where}: '{key}' has {len(values)} values, and needs {count}")
    return np.array(values, dtype=float)
