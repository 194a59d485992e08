"""Parameters of ros2_control's controllers, in Gazebo and on a robot."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.robot.robot import SIDES, Robot
from humanoid_motion_opt.simulation.gazebo.servos import RATE

MANAGER, CONTROLLER = "controller_manager", "joint_trajectory_controller"
COMMAND_TOPIC = f"{CONTROLLER}/joint_trajectory"
TRAJECTORY_TYPE = "joint_trajectory_controller/JointTrajectoryController"
FORWARD_TYPE = "forward_command_controller/ForwardCommandController"
IMU_TYPE = "imu_sensor_broadcaster/IMUSensorBroadcaster"
FOOT_TYPE = "force_torque_sensor_broadcaster/ForceTorqueSensorBroadcaster"
_JOINTS_TYPE = "joint_state_broadcaster/JointStateBroadcaster"
# A controller that has its sensor's name is chained to itself, so the topic gets that name instead.
FOOT_TOPICS = {f"{side}_foot_broadcaster": f"{side}_foot/wrench" for side in SIDES}


def controller_parameters(
    robot: Robot,
    interface: str,
    gains: tuple[Array, Array],
    sensors: Mapping[str, str],
    *,
    sim_time: bool = False,
    namespace: str = "",
) -> dict[str, Any]:
    """The content of a controller manager's YAML.

    interface: what the hardware takes: `position`; `effort`, which a PID with the gains (kp, kd)
        computes; or `impedance`, the five interfaces position, velocity, effort, kp and kd.
    sensors: the hardware's name for each of `imu`, `left` and `right` that is to be broadcast.
    namespace: empty, or an absolute one.
    """
    nodes: dict[str, dict[str, Any]] = {}
    manager: dict[str, Any] = {"update_rate": RATE, "use_sim_time": sim_time}

    def add(name: str, kind: str, **parameters: Any) -> None:
        manager[name], nodes[name] = {"type": kind}, parameters

    add("joint_state_broadcaster", _JOINTS_TYPE, use_local_topics=False)
    add(
        CONTROLLER,
        TRAJECTORY_TYPE,
        joints=list(robot.joint_names),
        command_interfaces=["position", "velocity"] if interface == "impedance" else [interface],
        state_interfaces=["position", "velocity"],
        # Each streamed point is the last of its message.
        allow_nonzero_velocity_at_trajectory_end=True,
        # A timeout would hold the measured position, and drop the torque that bears the weight.
        cmd_timeout=0.0,
    )
    if interface == "effort":
        nodes[CONTROLLER]["gains"] = {
            name: _pid(*map(float, values))
            for name, *values in zip(robot.joint_names, *gains, robot.limits.torque, strict=True)
        }
    for name in ("effort", "kp", "kd") if interface == "impedance" else ():
        add(f"{name}_controller", FORWARD_TYPE, joints=list(robot.joint_names), interface_name=name)
    imu, feet = robot.spec.sensors.imu, robot.spec.sensors.feet
    if "imu" in sensors:
        frame = imu.link if imu else "imu"
        add("imu_sensor_broadcaster", IMU_TYPE, sensor_name=sensors["imu"], frame_id=frame)
    for side, (name, topic) in zip(SIDES, FOOT_TOPICS.items(), strict=True):
        if side in sensors:
            add(name, FOOT_TYPE, sensor_name=sensors[side], frame_id=getattr(feet, side).link)
            manager[name]["node_options_args"] = ["--remap", f"~/wrench:={topic}"]
    return {
        f"{namespace}/{name}" if namespace else name: {"ros__parameters": values}
        for name, values in ({MANAGER: manager} | nodes).items()
    }


def _pid(kp: float, kd: float, limit: float) -> dict[str, float]:
    """The clamp bounds the PID's part alone. Its sum with the feed-forward is bounded later."""
    clamp = {"u_clamp_max": limit, "u_clamp_min": -limit} if np.isfinite(limit) else {}
    return {"p": kp, "d": kd, "i": 0.0, "ff_velocity_scale": 0.0, **clamp}
