"""What a motion file may leave unsaid."""

import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from humanoid_motion_opt.files.limits import MAX_JOINTS, MAX_SETTINGS_BYTES
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.files.text import read_text
from humanoid_motion_opt.formats.joint_orders import order_name
from humanoid_motion_opt.formats.quaternions import QuaternionOrder
from humanoid_motion_opt.options import Options


class ReadOptions(Options):
    """How to read a motion file."""

    fps: float | None = Field(
        None, gt=0, le=1e5, description="Rows per second of a file that has no time column."
    )
    joint_order: tuple[str, ...] | None = Field(
        None,
        min_length=1,
        max_length=MAX_JOINTS,
        description="Joints of a file that names none: urdf, depth-first (or mujoco), pinocchio, "
        "breadth-first (or isaac-lab), alphabetical, names separated by commas, or a file of "
        "names. By default the robot YAML's joint_order, or else the order that the values show.",
    )
    quaternion: QuaternionOrder | None = Field(
        None,
        description="Order of the root's quaternion in a file that does not label it. By default "
        "xyzw in a CSV, and wxyz in an npz.",
    )
    ignore_columns: tuple[str, ...] = Field(
        (), description="Columns or joints to leave out: names or globs, separated by commas."
    )
    topic: str | None = Field(None, description="The topic to read from a bag.")

    @field_validator("joint_order", "ignore_columns", mode="before")
    @classmethod
    def _names(cls, value: Any, info: Any) -> Any:
        if isinstance(value, (list, tuple)) and len(value) == 1:
            value = value[0]
        if not isinstance(value, (str, Path)):
            return value
        text = str(value)
        if info.field_name == "ignore_columns":
            return [name.strip() for name in text.split(",") if name.strip()]
        if order_name(text):
            return [text]
        if os.path.isfile(text) or re.fullmatch(r"[^,\s]*\.(txt|csv|ya?ml)", text):
            text = re.sub(r"#.*", "", read_text(text, MAX_SETTINGS_BYTES))
        return [name for name in re.findall(r"[^\s,;\[\]\"']+", text) if name != "-"]


def notice_unused(options: ReadOptions, used: Collection[str], source: str) -> None:
    """Give a notice for each option that was given, and is not among those that a reader `used`."""
    reasons = {
        "fps": "states its own time",
        "joint_order": "names its joints",
        "quaternion": "has no unlabelled quaternion",
        "topic": "is no bag",
    }
    for name, reason in reasons.items():
        if getattr(options, name) is not None and name not in used:
            notice(f"--{name.replace('_', '-')} has no effect on reading {source}, which {reason}")
