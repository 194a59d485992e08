"""Parameters of ros2_control's controllers, in Gazebo and on a robot."""

from typing import Any

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.robot.robot import SIDES, Robot
from humanoid_motion_opt.simulation.gazebo.servos import RATE

CONTROLLER = "joint_trajectory_controller"
COMMAND_TOPIC = f"{CONTROLLER}/joint_trajectory"
_TYPES = {
    "joint_state_broadcaster": "joint_state_broadcaster/JointStateBroadcaster",
    CONTROLLER: "joint_trajectory_controller/JointTrajectoryController",
    "imu_sensor_broadcaster": "imu_sensor_broadcaster/IMUSensorBroadcaster",
    "left_foot": "force_torque_sensor_broadcaster/ForceTorqueSensorBroadcaster",
    "right_foot": "force_torque_sensor_broadcaster/ForceTorqueSensorBroadcaster",
}


def controller_parameters(
    robot: Robot, gains: tuple[Array, Array] | None, *, sensors: bool
) -> dict[str, Any]:
    """The content of a controller manager's YAML.

    gains: (kp, kd) to command efforts with, or None to command positions.
    sensors: whether the hardware exports the sensors `imu`, `left_foot` and `right_foot`.
    """
    trajectory: dict[str, Any] = {
        "joints": list(robot.joint_names),
        "command_interfaces": ["position" if gains is None else "effort"],
        "state_interfaces": ["position", "velocity"],
        # Each streamed point is the last of its message.
        "allow_nonzero_velocity_at_trajectory_end": True,
        # A timeout would hold the measured position, and drop the torque that bears the weight.
        "cmd_timeout": 0.0,
    }
    if gains is not None:
        trajectory["gains"] = {
            name: {"p": float(p), "d": float(d), "i": 0.0, "ff_velocity_scale": 0.0}
            for name, p, d in zip(robot.joint_names, *gains, strict=True)
        }
    nodes = {"joint_state_broadcaster": {"use_local_topics": False}, CONTROLLER: trajectory}
    if sensors:
        imu, feet = robot.spec.sensors.imu, robot.spec.sensors.feet
        frame = imu.link if imu else "imu"
        nodes["imu_sensor_broadcaster"] = {"sensor_name": "imu", "frame_id": frame}
        for side in SIDES if feet else ():
            name = f"{side}_foot"
            nodes[name] = {"sensor_name": name, "frame_id": getattr(feet, side).link}
    manager = {"update_rate": RATE} | {name: {"type": _TYPES[name]} for name in nodes}
    return {
        name: {"ros__parameters": values}
        for name, values in ({"controller_manager": manager} | nodes).items()
    }
