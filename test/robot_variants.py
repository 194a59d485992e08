"""URDFs of other builds and conventions, each made by changing `humanoid30`."""

import xml.etree.ElementTree as ET

import numpy as np
import pinocchio as pin
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.resources import resource
from humanoid_motion_opt.robot.urdf_xml import numbers, origin, put

SIDES = ("left", "right")


class Variant:
    """Each change returns the variant itself; `text` is its URDF."""

    def __init__(self):
        self.robot = ET.parse(resource("urdf", "humanoid30.urdf")).getroot()

    @property
    def text(self):
        return ET.tostring(self.robot, encoding="unicode")

    def joint(self, name):
        return self.robot.find(f"joint[@name='{name}']")

    def link(self, name):
        return self.robot.find(f"link[@name='{name}']")

    def joints(self, end, link):
        return [j for j in self.robot.findall("joint") if j.find(end).get("link") == link]

    def adding(self, xml):
        self.robot.extend(ET.fromstring(f"<robot>{xml}</robot>"))
        return self

    def setting(self, pattern, tag, **values):
        """Set numbers in the joints whose names end in `pattern`."""
        for joint in self.robot.findall("joint"):
            if joint.get("name").endswith(pattern) and joint.get("type") != "fixed":
                put(joint, tag, **values)
        return self

    def typed(self, kind, *parts):
        for part in parts:
            for side in SIDES:
                self.joint(f"{side}_{part}").set("type", kind)
        return self

    def without(self, *names):
        """Remove joints with all that hangs from them."""
        for name in names:
            child = self.joint(name).find("child").get("link")
            self.without(*(joint.get("name") for joint in self.joints("parent", child)))
            self.robot.remove(self.link(child))
            self.robot.remove(self.joint(name))
        return self

    def without_shapes(self):
        for link in self.robot.findall("link"):
            link[:] = link.findall("inertial")
        return self

    def heavier(self, factor, *parts):
        for link in (self.link(f"{side}_{part}") for side in SIDES for part in parts):
            for element in (link.find("inertial/mass"), link.find("inertial/inertia")):
                element.attrib = {k: str(float(v) * factor) for k, v in element.items()}
        return self

    def scaled(self, factor):
        """The same build at another size, with the same density."""
        powers = {"xyz": 1, "size": 1, "radius": 1, "length": 1, "value": 3, "effort": 4}
        powers |= {"friction": 4, "damping": 4.5, "velocity": -0.5}
        for element in self.robot.iter():
            for key, text in element.items():
                power = 5 if element.tag == "inertia" else powers.get(key)
                if power and element.tag != "axis":
                    element.set(key, " ".join(str(float(v) * factor**power) for v in text.split()))
        return self

    def reframed(self, name, new_to_old):
        """Move a link's frame and leave the robot as it is. The origin must stay on the axis."""
        old_to_new = np.linalg.inv(new_to_old)
        parts = [part for part in self.link(name) if part.tag != "material"]
        for part in (*parts, *self.joints("parent", name)):
            _place(part, old_to_new @ origin(part))
        for joint in self.joints("child", name):
            _place(joint, origin(joint) @ new_to_old)
            put(joint, "axis", xyz=old_to_new[:3, :3] @ numbers(joint, "axis", "xyz", "1 0 0"))
        return self

    def turned(self, name, rpy):
        return self.reframed(name, pin.SE3(pin.rpy.rpyToMatrix(*rpy), np.zeros(3)).homogeneous)

    def scrambled(self, seed):
        """Every link frame turned at random, and half of the joint axes reversed."""
        rng = np.random.default_rng(seed)
        for link in self.robot.findall("link"):
            self.turned(link.get("name"), Rotation.from_quat(rng.normal(size=4)).as_euler("xyz"))
        for joint in self.robot.findall("joint[@type='revolute']"):
            if rng.random() < 0.5:
                put(joint, "axis", xyz=-numbers(joint, "axis", "xyz", "1 0 0"))
                lower, upper = (float(joint.find("limit").get(key)) for key in ("lower", "upper"))
                put(joint, "limit", lower=-upper, upper=-lower)
        return self

    def rooted(self, name):
        """Reverse the joints between the root and this link."""
        for joint in self.joints("child", name):
            parent = joint.find("parent").get("link")
            self.rooted(parent).reframed(parent, origin(joint))
            joint.find("parent").set("link", name)
            joint.find("child").set("link", parent)
            put(joint, "axis", xyz=-numbers(joint, "axis", "xyz", "1 0 0"))
        return self

    def anonymous(self, seed=0):
        """Names that say nothing; `names` maps the old to the new."""
        named = [*self.robot.findall("link"), *self.robot.findall("joint")]
        order = np.random.default_rng(seed).permutation(len(named))
        self.names = {e.get("name"): f"part{n}" for e, n in zip(named, order, strict=True)}
        for element in self.robot.iter():
            for key in {"name", "link", "joint"} & set(element.attrib):
                element.set(key, self.names.get(element.get(key), element.get(key)))
        return self

    def with_toes(self):
        for side in SIDES:
            self.adding(f"""
            <link name="{side}_tip"><inertial><origin xyz="0.025 0 0"/><mass value="0.2"/>
              <inertia ixx="3e-4" iyy="1e-4" izz="3e-4"/></inertial>
              <collision><origin xyz="0.03 0 0"/><geometry><box size="0.05 0.13 0.03"/></geometry>
            </collision></link>
            <joint name="{side}_toe" type="revolute"><origin xyz="0.125 0 -0.09"/>
              <parent link="{side}_foot_link"/><child link="{side}_tip"/><axis xyz="0 1 0"/>
              <limit lower="-1" upper="0.2" velocity="5" effort="20"/></joint>""")
        return self

    def in_world(self, kind):
        return self.adding(f"""<link name="world"/>
            <joint name="mount" type="{kind}"><origin xyz="1 2 0.7"/>
            <parent link="world"/><child link="pelvis"/></joint>""")


def _place(element, transform):
    put(element, "origin", xyz=transform[:3, 3], rpy=pin.rpy.matrixToRpy(transform[:3, :3]))


def _sliding_grippers():
    variant = Variant().typed("prismatic", "gripper").typed("continuous", "wrist_yaw")
    return variant.setting("gripper", "limit", lower=-0.01, upper=0.02, velocity=0.1, effort=40.0)


_ARMS = ("left_shoulder_pitch", "right_shoulder_pitch")

VARIANTS = {
    "plain": Variant,
    "no_ankle_roll": lambda: Variant().typed("fixed", "ankle_roll"),
    "no_hip_yaw": lambda: Variant().typed("fixed", "hip_yaw"),
    "no_arms": lambda: Variant().without(*_ARMS),
    "legs_only": lambda: Variant().without("waist_yaw"),
    "root_at_chest": lambda: Variant().rooted("torso"),
    "root_at_foot": lambda: Variant().rooted("left_foot_link"),
    "y_up": lambda: Variant().turned("pelvis", (np.pi / 2, 0.0, np.pi / 2)),
    "scrambled": lambda: Variant().scrambled(1).anonymous(),
    "heavy_arms": lambda: Variant().heavier(3.0, "shoulder_roll_link", "upper_arm", "elbow_link"),
    "toes": lambda: Variant().with_toes(),
    "sliding_grippers": _sliding_grippers,
    "half_size": lambda: Variant().scaled(0.5),
    "floating": lambda: Variant().in_world("floating"),
}
