"""The usual orders in which programs list a robot's joints."""

from collections.abc import Iterator
from xml.etree import ElementTree

from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.robot.urdf_cleaning import link_of

Order = tuple[str, ...]

ROBOT_ORDERS = {
    "urdf": "the URDF's text",
    "depth-first": "as in MuJoCo",
    "pinocchio": "depth first, with branches sorted by name",
    "breadth-first": "as in Isaac Lab",
    "alphabetical": "sorted by name",
}
SYNONYMS = {"mujoco": "depth-first", "isaac-lab": "breadth-first", "isaaclab": "breadth-first"}


def _g1(waist: str, wrist: str) -> Order:
    leg = ("hip_pitch", "hip_roll", "hip_yaw", "knee", "ankle_pitch", "ankle_roll")
    arm = ("shoulder_pitch", "shoulder_roll", "shoulder_yaw", "elbow")
    arm_and_wrist = (*arm, *(f"wrist_{axis}" for axis in wrist.split()))
    return (
        *(f"{side}_{joint}_joint" for side in ("left", "right") for joint in leg),
        *(f"waist_{axis}_joint" for axis in waist.split()),
        *(f"{side}_{joint}_joint" for side in ("left", "right") for joint in arm_and_wrist),
    )


# Unitree's G1 is sold with 29 and with 23 joints, and many controllers drive another 23 of the 29.
G1_ORDERS = {
    "g1-29dof": ("the G1 with 29 joints", _g1("yaw roll pitch", "roll pitch yaw")),
    "g1-23dof": ("waist yaw alone, and arms with a wrist roll", _g1("yaw", "roll")),
    "g1-no-wrists": ("three waist joints, and arms with no wrist", _g1("yaw roll pitch", "")),
}


def order_name(text: str) -> str | None:
    """The name of the order that `text` spells, if any."""
    name = text.casefold().replace("_", "-")
    return name if name in ROBOT_ORDERS or name in G1_ORDERS else SYNONYMS.get(name)


def described(name: str) -> str:
    """An order's name with what it means, for a message."""
    return f"{name} ({ROBOT_ORDERS.get(name) or G1_ORDERS[name][0]})"


def robot_order(robot: Robot, name: str, *, mimics: bool = False) -> Order:
    """The robot's joints in one of `ROBOT_ORDERS`. Simulators also list the mimic joints."""
    tree = robot.tree
    axes = list(tree.model.names)[BASE + 1 :]
    if name == "pinocchio":
        order = axes
    elif name == "alphabetical":
        order = sorted(axes)
    elif name == "breadth-first":
        depth = dict(zip(axes, tree.moves.sum(axis=1)[BASE:], strict=True))
        order = sorted(axes, key=depth.__getitem__)
    else:
        joints = ElementTree.fromstring(robot.urdf).findall("joint")
        if name == "depth-first":
            joints = list(_depth_first(joints))
        order = [joint.attrib["name"] for joint in joints]
    wanted = set(axes if mimics else robot.joint_names)
    return tuple(joint for joint in order if joint in wanted)


def g1_orders(robot: Robot, count: int) -> dict[str, Order]:
    """Those of `G1_ORDERS` that have `count` joints, if the robot is a G1 of any build."""
    if not set(_g1("yaw", "")) <= set(robot.joint_names):
        return {}
    return {name: order for name, (_, order) in G1_ORDERS.items() if len(order) == count}


def _depth_first(joints: list[ElementTree.Element]) -> Iterator[ElementTree.Element]:
    """Each branch to its end, and the branches of a link in the order of the text."""
    children = {link_of(joint, "child") for joint in joints}
    below: dict[str | None, list[ElementTree.Element]] = {}
    for joint in reversed(joints):
        parent = link_of(joint, "parent")
        below.setdefault(parent if parent in children else None, []).append(joint)
    stack = below[None]
    while stack:
        yield (joint := stack.pop())
        stack += below.get(link_of(joint, "child"), [])
