"""The bounds that a URDF's `<ros2_control>` puts on the commands of its joints."""

import xml.etree.ElementTree as ET
from collections.abc import Iterator
from contextlib import suppress

from humanoid_motion_opt.errors import listed
from humanoid_motion_opt.robot.actuators import Limits
from humanoid_motion_opt.robot.doubt import Doubt
from humanoid_motion_opt.robot.tree import Tree

_ROUNDING = 0.01  # of a bound


def narrower_commands(robot: ET.Element, tree: Tree, limits: Limits) -> Iterator[Doubt]:
    """A doubt if an interface's `min` or `max` would cut off commands within the `limits`.

    They are not enforced here, because many files keep the -1 and 1 of a tutorial, and the
    controller manager applies them only on request.
    """
    ranges = {
        "position": (limits.lower, limits.upper),
        "velocity": (-limits.speed, limits.speed),
        "effort": (-limits.torque, limits.torque),
    }
    cuts = []
    for joint in robot.findall("ros2_control/joint"):
        if (name := joint.get("name")) not in tree.joint_names:
            continue
        index = tree.joint_names.index(name)
        for kind, ends in ranges.items():
            for key, sign, end in zip(("min", "max"), (-1, 1), ends, strict=True):
                text = joint.findtext(f"command_interface[@name='{kind}']/param[@name='{key}']")
                with suppress(ValueError):
                    bound = float(text or "nan")
                    if sign * (end[index] - bound) > _ROUNDING * abs(bound):
                        cuts.append(f"{name} ({kind} {key} {bound:g})")
    if cuts:
        yield Doubt(
            f"the URDF's <ros2_control> bounds the commands of {listed(cuts)} more narrowly than "
            "the limits that are checked; narrow those under `joints` in the robot YAML, or "
            "correct the URDF"
        )
