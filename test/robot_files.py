"""A preset's YAML and URDF, to be changed and then loaded from files."""

import xml.etree.ElementTree as ET

import numpy as np
import yaml
from robot_variants import Variant
from support import preset

from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.tree import BASE


class RobotFiles(Variant):
    """`spec` is the YAML's content; the URDF is changed as a `Variant`'s is."""

    def __init__(self, folder, name="humanoid30"):
        self.folder, self.original = folder, preset(name)
        self.spec = self.original.spec.model_dump(mode="json", exclude_unset=True)
        self.robot = ET.fromstring(self.original.urdf)
        for mesh in self.robot.iter("mesh"):
            if "://" not in mesh.get("filename"):
                mesh.set("filename", str(self.original.folder / mesh.get("filename")))

    def with_joint(self, name, **settings):
        joints = self.spec["joints"]
        joints[name] = joints.pop(name, {}) | settings
        return self

    def with_soles(self, change):
        """`change` gives a sole's new entries from its corners and its offset."""
        for sole in self.spec["soles"].values():
            new = change(np.array(sole["corners"]), np.array(sole.get("xyz", [0.0, 0.0, 0.0])))
            sole.update({key: np.asarray(value).tolist() for key, value in new.items()})
        return self

    def load(self, **sections):
        (self.folder / "robot.urdf").write_text(self.text)
        content = self.spec | {"urdf": "robot.urdf"} | sections
        (self.folder / "robot.yaml").write_text(yaml.safe_dump(content, sort_keys=False))
        return load_robot(self.folder / "robot.yaml")


def moving(robot, seconds=1.0, hold=0.0, back=False, **goals):
    """From the standing pose, some joints go smoothly to their goals, stay, and may return."""
    time = np.arange(round((seconds * (1 + back) + hold) * 200) + 1) / 200
    phase = np.minimum(time, time[-1] - time if back else np.inf).clip(0, seconds) / seconds
    share = phase**4 * (35 - 84 * phase + 70 * phase**2 - 20 * phase**3)
    q = np.tile(robot.standing, (len(time), 1))
    for name, goal in goals.items():
        column = BASE + robot.joint_index(name)
        q[:, column] += share * (goal - q[0, column])
    base = robot.tree.root_poses(q[:, :BASE])
    return Motion(time, robot.joint_names, q[:, BASE:], base, np.ones((len(time), 2), dtype=bool))
