"""A capture streamed at 120 Hz through the real nodes into the simulator. The last line is JSON.

All nodes run on simulated time, so a slow machine slows the actor down with the robot; the lag to
quote is that of `streaming`. The reference is made of the windows that the stabilizer took.
The commands are what it sent to the joints, with its feedback in them.
"""

import argparse
import json
import signal
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
import rclpy
from common import node_command
from humanoid_motion_opt_interfaces.msg import ExecutionState, Outcome, WindowResult
from humanoid_motion_opt_interfaces.msg import Motion as MotionMessage
from nav_msgs.msg import Odometry
from sensor_msgs.msg import MultiDOFJointState
from std_srvs.srv import SetBool, Trigger
from streaming import BOXING, likeness_figures
from trajectory_msgs.msg import JointTrajectory

from humanoid_motion_opt.capture.load import read_capture
from humanoid_motion_opt.certificate.certify import check
from humanoid_motion_opt.formats.motion_file import write_motion
from humanoid_motion_opt.methods.stream.recording import stitched
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.ros.inbox import no_callback, unread
from humanoid_motion_opt.ros.isolation import isolate
from humanoid_motion_opt.ros.motion_messages import from_motion_message, to_seconds

TOPICS = {
    "/stabilizer/command": JointTrajectory,
    "/stabilizer/reference": MotionMessage,
    "/stabilizer/reference_result": WindowResult,
    "/stabilizer/state": ExecutionState,
    "/simulator/ground_truth": Odometry,
}


class Recorder:
    """Starts nodes, calls them, and keeps every message of some topics."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack, self._node, self._topics = stack, rclpy.create_node("recorder"), []
        self.commands, self.windows, self.results, self.states, self.truths = (
            self.listen(kind, topic) for topic, kind in TOPICS.items()
        )

    def listen(self, kind: type, topic: str) -> list:
        self._topics.append((self._node.create_subscription(kind, topic, no_callback, 2000), []))
        return self._topics[-1][1]

    def start(self, node: str, *arguments: str, **parameters: object) -> subprocess.Popen:
        values = [word for pair in parameters.items() for word in ("-p", "{}:={}".format(*pair))]
        process = subprocess.Popen(node_command(node, *arguments, *values), stdout=sys.stderr)
        self._stack.callback(process.wait, 60)
        self._stack.callback(process.send_signal, signal.SIGINT)
        return process

    def until(self, condition: Callable[[], object], patience: float = 300.0) -> None:
        deadline = time.monotonic() + patience
        while not condition():
            if time.monotonic() > deadline:
                raise SystemExit(f"still waiting after {patience:g} s")
            time.sleep(0.05)
            for subscription, messages in self._topics:
                messages += unread(subscription)

    def call(self, kind: type, name: str, **fields: object) -> None:
        caller = rclpy.create_node("caller")
        client = caller.create_client(kind, name)
        self.until(client.service_is_ready)
        time.sleep(0.5)  # a server drops its answer to a client that it has not discovered yet
        future = client.call_async(kind.Request(**fields))
        rclpy.spin_until_future_complete(caller, future, timeout_sec=60)
        caller.destroy_node()
        if not (future.result() and future.result().success):
            raise SystemExit(f"{name}: {future.result()}")

    @property
    def now(self) -> float:
        return to_seconds(self.truths[-1].header.stamp)


def record(args: argparse.Namespace, seconds: float, stack: ExitStack) -> tuple[Recorder, float]:
    """Engage, play, release. Gives the instant of the first frame too."""
    recorder, shared = Recorder(stack), {"robot": args.robot, "use_sim_time": True}
    remap = "-r", "~/command:=/stabilizer/command"
    recorder.start("simulator", *remap, robot=args.robot, patience=60, real_time_factor=args.speed)
    recorder.start("stabilizer", clock_timeout=60, **shared)
    recorder.start("mocap_imitator", **shared)
    recorder.until(lambda: recorder.states and not recorder.states[-1].reason and recorder.truths)
    recorder.call(SetBool, "/stabilizer/enable", data=True)
    recorder.call(Trigger, "/mocap_imitator/engage")
    frames = recorder.listen(MultiDOFJointState, "/mocap_imitator/mocap")
    remap = "-r", "~/mocap:=/mocap_imitator/mocap"
    recorder.start("mocap_player", *remap, capture=args.capture, rate=120, use_sim_time=True)
    recorder.until(lambda: frames)
    began = to_seconds(frames[0].header.stamp)
    recorder.until(lambda: recorder.now > began + seconds, 60 * seconds)
    recorder.call(Trigger, "/mocap_imitator/release")
    released = recorder.now
    recorder.until(
        lambda: recorder.now > released + 2 and recorder.states[-1].mode != ExecutionState.STREAMING
    )
    return recorder, began


def command_figures(robot: Robot, commands: list[JointTrajectory]) -> dict[str, float]:
    """How near the commands come to the joints' limits."""
    points, limits = [command.points[0] for command in commands], robot.limits
    q, v, efforts = np.array([(p.positions, p.velocities, p.effort) for p in points]).swapaxes(0, 1)
    return {
        "command_room_rad": round(np.minimum(q - limits.lower, limits.upper - q).min(), 4),
        "command_speed_share": round(np.abs(v / limits.speed).max(), 2),
        "command_torque_share": round(np.abs(efforts / limits.torque).max(), 2),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robot", default="g1")
    parser.add_argument("--capture", type=Path, default=BOXING)
    parser.add_argument("--seconds", type=float, default=np.inf, help="Of the capture.")
    parser.add_argument("--speed", type=float, default=0.25, help="Of simulated time, at most.")
    parser.add_argument("--output", type=Path, help="A motion file for the reference.")
    args = parser.parse_args()
    robot, actor = load_robot(args.robot), read_capture(args.capture)
    seconds = min(args.seconds, actor.duration)
    isolate()
    rclpy.init(args=[])
    with ExitStack() as stack:
        recorder, began = record(args, seconds, stack)
    rclpy.shutdown()

    codes = {to_seconds(result.stamp): result.outcome.code for result in recorder.results}
    windows = {to_seconds(window.trajectory.header.stamp): window for window in recorder.windows}
    starts = [start for start in windows if codes.get(start) == Outcome.OK]
    reference = stitched(starts, [from_motion_message(windows[start]) for start in starts])
    reference = replace(reference, time=reference.time - began)
    if args.output:
        write_motion(reference, args.output, robot)
    height = min(truth.pose.pose.position.z for truth in recorder.truths) / robot.standing[2]
    names = {getattr(Outcome, name): name for name in ("OK", "NOT_CERTIFIED", "START_MISMATCH")}
    if reference.time[-1] < seconds:
        raise SystemExit(f"the robot stopped following at {reference.time[-1]:.1f} s")
    shown = actor.select(actor.time - actor.time[0] < seconds)
    figures = {
        "robot": robot.name,
        "seconds": round(seconds, 2),
        "standing": recorder.states[-1].mode == ExecutionState.HOLDING and bool(height > 0.6),
        "lowest_base": round(height, 2),
        "end_from_standing_rad": round(
            abs(reference.positions[-1] - robot.standing[BASE:]).max(), 4
        ),
        **likeness_figures(robot, shown, reference, 2.0),
        "windows": Counter(names.get(code, str(code)) for code in codes.values()),
        "reference_violations": list(map(str, check(robot, reference).violations)),
        **command_figures(robot, recorder.commands),
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
