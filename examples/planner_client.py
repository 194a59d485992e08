"""A planner's side of `motion_server`: send joint angles, get a certified motion with torques.

Start the server with `ros2 launch humanoid_motion_opt optimize.launch.py`, then run this file.
"""

import json
import sys
from typing import Any

import rclpy
from humanoid_motion_opt_interfaces.msg import Motion, Outcome
from humanoid_motion_opt_interfaces.srv import Optimize, Walk
from rclpy.node import Node
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint


def call(node: Node, service: Any, name: str, **request: Any) -> Any:
    client = node.create_client(service, f"motion_server/{name}")
    if not client.wait_for_service(timeout_sec=60):
        sys.exit("motion_server is not running")
    future = client.call_async(service.Request(**request))
    rclpy.spin_until_future_complete(node, future)
    response = future.result()
    if response.outcome.code != Outcome.OK:
        sys.exit(f"{name}: {response.outcome.message}")
    return response


def plan(node: Node) -> JointTrajectory:
    """Your planner goes here. Names, times and positions are all that the server needs."""
    walk = call(node, Walk, "walk", options="{steps: 2, step_length: 0.15}").motion.trajectory
    points = [
        JointTrajectoryPoint(positions=point.positions, time_from_start=point.time_from_start)
        for point in walk.points
    ]
    return JointTrajectory(joint_names=walk.joint_names, points=points)


def main() -> None:
    rclpy.init()
    node = Node("planner")
    # With publish=True the server would also send the result to the robot.
    response = call(node, Optimize, "optimize", motion=Motion(trajectory=plan(node)))
    print(response.outcome.message)
    print(json.dumps(json.loads(response.outcome.report), indent=2))
    rclpy.shutdown()


if __name__ == "__main__":
    main()
