"""The stabilizer's state, diagnostics and markers."""

from dataclasses import dataclass

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import Point, Vector3
from humanoid_motion_opt_interfaces.msg import ExecutionState
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.control.execution.status import Mode, Status
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.ros.motion_messages import to_duration
from humanoid_motion_opt.ros.sensor_topics import doubles, to_stamp

# Diagnostics go out on every change, and otherwise with one report in this many.
_DIAGNOSE_EVERY = 20


@dataclass(frozen=True)
class Timing:
    """The ROS time of the control loop's last step, and the pace of its latest steps.

    rate, longest_gap, lateness: on the ROS clock, as `Pace` has them.
    longest_step: of computing, on the wall clock.
    late: whether the lateness is more than a motion is played with.
    """

    now: float = 0.0
    rate: float = 0.0
    longest_gap: float = 0.0
    lateness: float = 0.0
    longest_step: float = 0.0
    late: bool = False


def state_message(robot: Robot, status: Status, now: float) -> ExecutionState:
    """The status at the ROS time `now`."""
    state = ExecutionState(
        header=Header(stamp=to_stamp(now)),
        mode=getattr(ExecutionState, status.mode.name),
        reason=str(status.problem or status.sensors),
    )
    if status.rest is not None:
        state.joint_names = list(robot.joint_names)
        state.rest_positions = doubles(status.rest.q[BASE:])
    return state


def diagnosis(
    node: Node, header: Header, level: bytes, message: str, hardware: str, **values: object
) -> DiagnosticArray:
    """One status, named after the node."""
    status = DiagnosticStatus(
        level=level,
        name=node.get_fully_qualified_name(),
        message=message,
        hardware_id=hardware,
        values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
    )
    return DiagnosticArray(header=header, status=[status])


class StatusTopics:
    """`~/state`, `~/markers` and `/diagnostics`. A change is logged too."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._state = node.create_publisher(ExecutionState, "~/state", 1)
        self._markers = node.create_publisher(MarkerArray, "~/markers", 1)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._summary, self._count = "", 0

    @property
    def wants_estimate(self) -> bool:
        """Whether anything listens to the markers."""
        return self._markers.get_subscription_count() > 0

    def publish(self, robot: Robot, status: Status, timing: Timing) -> None:
        """Report once."""
        state = state_message(robot, status, timing.now)
        header, reason = state.header, state.reason
        self._state.publish(state)
        if self.wants_estimate:
            self._markers.publish(_markers(robot, status))
        summary = status.mode.name.lower() + (f": {reason}" if reason else "")
        late = timing.late and status.mode is not Mode.DISABLED
        level = DiagnosticStatus.WARN if status.sensors or late else DiagnosticStatus.OK
        level = DiagnosticStatus.ERROR if status.mode is Mode.FAULT else level
        if summary != self._summary:
            self._summary, self._count = summary, 0
            if level == DiagnosticStatus.ERROR:
                self._node.get_logger().error(summary)
            else:
                self._node.get_logger().info(summary)
        if self._count % _DIAGNOSE_EVERY == 0:
            values = {
                "mode": status.mode.name.lower(),
                "sensors": status.sensors or "ok",
                "rate_hz": f"{timing.rate:.0f}",
                "longest_gap_ms": f"{1e3 * timing.longest_gap:.2f}",
                "lateness_ms": f"{1e3 * timing.lateness:.2f}",
                "longest_step_ms": f"{1e3 * timing.longest_step:.2f}",
            }
            summary += "; the control loop is late" * late
            message = diagnosis(self._node, header, level, summary, robot.name, **values)
            self._diagnostics.publish(message)
        self._count += 1


def _markers(robot: Robot, status: Status) -> MarkerArray:
    """In the root link's frame, which every robot has in TF, with or without odometry."""
    if status.base is None or status.com is None or status.zmp is None or status.support is None:
        return MarkerArray()
    world_to_root = np.linalg.inv(status.base @ robot.tree.root_to_base)
    header, size = Header(frame_id=robot.tree.link_name(BASE - 1)), 0.04 * robot.com_height

    def marker(name: str, kind: int, points: Array, width: float, *rgb: float) -> Marker:
        points = points @ world_to_root[:3, : points.shape[1]].T + world_to_root[:3, 3]
        return Marker(
            header=header,
            ns=name,
            type=kind,
            points=[Point(x=x, y=y, z=z) for x, y, z in points.tolist()],
            scale=Vector3(x=width, y=width, z=width),
            color=ColorRGBA(r=rgb[0], g=rgb[1], b=rgb[2], a=1.0),
            lifetime=to_duration(0.5),
        )

    outline = np.vstack([status.support, status.support[:1]])
    return MarkerArray(
        markers=[
            marker("com", Marker.SPHERE_LIST, status.com[None], 1.5 * size, 0.2, 0.4, 1.0),
            marker("zmp", Marker.SPHERE_LIST, status.zmp[None], size, 1.0, 0.2, 0.2),
            marker("support", Marker.LINE_STRIP, outline, size / 5, 0.1, 0.8, 0.2),
        ]
    )
