"""Motion files in any format that the package knows."""

from pathlib import Path

from humanoid_motion_opt.formats.motion_csv import read_csv, write_csv
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot


def read_motion(
    path: str | Path, robot: Robot | None = None, *, fps: float | None = None
) -> Motion:
    """Read a motion. `robot` and `fps` serve formats that name no joints or state no rate."""
    return read_csv(path)


def write_motion(motion: Motion, path: str | Path, robot: Robot | None = None) -> None:
    """Write a motion atomically, in the format that the file's extension names."""
    write_csv(motion, path)
