"""How far the result is from what was asked for."""

from typing import Any

import numpy as np

from humanoid_motion_opt.arrays import Array, interp_columns
from humanoid_motion_opt.formats.keyframes import Keyframes
from humanoid_motion_opt.motion.motion import Motion

_NOTICEABLE = np.radians(5)


def joint_change(given: Motion, result: Motion) -> dict[str, Any]:
    """Over the joints and the instants of the input: the RMS, and the greatest, rad."""
    columns = [result.joint_names.index(name) for name in given.joint_names]
    change = _shown(result, given.time)[1][:, columns] - given.positions
    row, column = np.unravel_index(np.abs(change).argmax(), change.shape)
    return {
        "rms": float(np.sqrt(np.mean(change**2))),
        "max": float(abs(change[row, column])),
        "joint": given.joint_names[column],
        "time": float(given.time[row]),
    }


def keyframe_changes(keyframes: Keyframes, result: Motion) -> list[dict[str, Any]]:
    """For each keyframe: when the result shows it, and how far its joints moved, rad."""
    poses = keyframes.poses
    times, positions = _shown(result, poses.time)
    changes = np.abs(positions - poses.positions)
    return [
        {
            "pose": keyframes.names[row] if keyframes.names else f"point {row}",
            "time": float(poses.time[row]),
            "shown_at": float(times[row]),
            "rms": float(np.sqrt(np.mean(change**2))),
            "max": float(change.max()),
            "joint": poses.joint_names[change.argmax()],
        }
        for row, change in enumerate(changes)
    ]


def keyframe_notices(changes: list[dict[str, Any]]) -> list[str]:
    """A sentence if any keyframe looks different."""
    moved = [change for change in changes if change["max"] > _NOTICEABLE]
    if not moved:
        return []
    worst = max(moved, key=lambda change: change["max"])
    return [
        f"{len(moved)} of {len(changes)} keyframes moved by over 5 degrees; most, "
        f"{worst['joint']} by {np.degrees(worst['max']):.0f} at {worst['time']:g} s"
    ]


def _shown(result: Motion, instants: Array) -> tuple[Array, Array]:
    """The result's time and joint angles at instants of the input."""
    source = result.time if result.source_time is None else result.source_time
    first, last = np.flatnonzero(np.diff(source) > 0)[[0, -1]]
    times = np.interp(instants, source[first : last + 2], result.time[first : last + 2])
    return times, interp_columns(times, result.time, result.positions)
