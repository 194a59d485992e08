"""Everything that Gazebo needs for one robot, written to a folder."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import yaml

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.atomic import write_text
from humanoid_motion_opt.planning.footprints import grounded
from humanoid_motion_opt.robot.base_pose import flattened, transforms_from_poses
from humanoid_motion_opt.robot.robot import SIDES, Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.simulation.gazebo.controllers import controller_parameters
from humanoid_motion_opt.simulation.gazebo.elements import document, xyz_rpy
from humanoid_motion_opt.simulation.gazebo.mirrored_meshes import unmirror
from humanoid_motion_opt.simulation.gazebo.model import model_urdf
from humanoid_motion_opt.simulation.gazebo.servos import gazebo_servos
from humanoid_motion_opt.simulation.gazebo.world import world_files


@dataclass(frozen=True)
class GazeboFiles:
    """The written files, and the x y z roll pitch yaw at which the model stands on the ground."""

    model: Path
    world: Path
    controllers: Path
    bridge: Path
    spawn: tuple[float, ...]


def export_gazebo(robot: Robot, folder: str | Path, namespace: str = "") -> GazeboFiles:
    """Write model.urdf, world.sdf, controllers.yaml and bridge.yaml, and any meshes of their own.

    `namespace` is that of the ROS nodes and topics: empty, or an absolute one.
    """
    folder = Path(folder).resolve()
    standing = transforms_from_poses(robot.tree.root_poses(robot.standing[None, :BASE]))[0]
    left = robot.standing_pose(robot.soles[0].frame)
    root = xyz_rpy(grounded(robot, 0, left) @ np.linalg.inv(flattened(left)) @ standing)
    files = GazeboFiles(
        model=folder / "model.urdf",
        world=folder / "world.sdf",
        controllers=folder / "controllers.yaml",
        bridge=folder / "bridge.yaml",
        spawn=tuple(float(value) for value in (*root["xyz"], *root["rpy"])),
    )
    servos = gazebo_servos(robot)
    controllers = controller_parameters(
        robot, "effort", (servos.kp, servos.kd), {}, sim_time=True, namespace=namespace
    )
    model = model_urdf(robot, files.controllers, namespace)
    texts = unmirror(model, folder) | {
        files.model: document(model),
        **world_files(robot, files.world),
        files.controllers: yaml.safe_dump(controllers, sort_keys=False),
        files.bridge: yaml.safe_dump(_bridge(robot, namespace), sort_keys=False),
    }
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    for path, text in texts.items():
        write_text(path, text)
    return files


def _bridge(robot: Robot, namespace: str) -> list[dict[str, str]]:
    topics = {
        "/clock": ("rosgraph_msgs/msg/Clock", "Clock"),
        "/imu": ("sensor_msgs/msg/Imu", "IMU"),
    }
    for side in SIDES if robot.spec.sensors.feet else ():
        topics[f"/{side}_foot/wrench"] = "geometry_msgs/msg/WrenchStamped", "Wrench"
    return [
        {
            "ros_topic_name": topic if topic == "/clock" else namespace + topic,
            "gz_topic_name": topic,
            "ros_type_name": ros_type,
            "gz_type_name": f"gz.msgs.{gz_type}",
            "direction": "GZ_TO_ROS",
        }
        for topic, (ros_type, gz_type) in topics.items()
    ]
