"""`make demo`: start the real nodes, and take a walk from its plan to a robot that walks it."""

import json
import math
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import rclpy
from ament_index_python import get_package_prefix, get_package_share_directory
from humanoid_motion_opt_interfaces.action import Execute
from humanoid_motion_opt_interfaces.msg import Check, ExecutionState, Motion, Outcome
from humanoid_motion_opt_interfaces.srv import Optimize, Walk
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from rclpy.node import Node
from std_srvs.srv import SetBool
from trajectory_msgs.msg import JointTrajectory

from humanoid_motion_opt.certificate.figures import UNITS
from humanoid_motion_opt.report import write_report
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.ros.isolation import isolate
from humanoid_motion_opt.ros.motion_messages import from_motion_message

PACKAGE = "humanoid_motion_opt"
WALK = "{steps: 4}"
FIGURES = ("squared_torque", "positive_work", "peak_ground_force", "zmp_margin")
PATIENCE = 600.0  # s
# A robot that differs from its model. Each node waits long for the other, for a loaded machine.
SIMULATOR = (
    "-r ~/command:=/stabilizer/command -p patience:=60 "
    "-p mass_error:=0.05 -p noise:=1 -p delay:=0.004"
)
STABILIZER = "-p use_sim_time:=true -p clock_timeout:=60"
SERVICES = {
    "/motion_server/walk": Walk,
    "/motion_server/optimize": Optimize,
    "/stabilizer/enable": SetBool,
}
TRAJECTORY = "/motion_server/joint_trajectory"
REPORT = Path("out", "demo.html")


class Demo(Node):
    """A client of the nodes that it starts. It gives up as soon as one of them ends."""

    def __init__(self) -> None:
        super().__init__("demo")
        self._processes: dict[str, subprocess.Popen] = {}
        # Made before the servers start: one drops its answer to a client that it has not found yet.
        self._callers = {name: self.create_client(kind, name) for name, kind in SERVICES.items()}
        self.execute = ActionClient(self, Execute, "/stabilizer/execute")

    @contextmanager
    def running(self, name: str, *ros_args: str) -> Iterator[None]:
        """An installed node, in a process of its own."""
        executable = Path(get_package_prefix(PACKAGE), "lib", PACKAGE, name)
        command = [executable, "--ros-args", "--log-level", "warn", *ros_args]
        process = self._processes[name] = subprocess.Popen(command)
        print(f"Started {name} as process {process.pid}.")
        try:
            yield
        finally:
            process.terminate()
            try:
                process.wait(15)
            except subprocess.TimeoutExpired:
                process.kill()

    def until(self, condition: Callable[[], Any], what: str) -> None:
        deadline = time.monotonic() + PATIENCE
        while not condition():
            for name, process in self._processes.items():
                if process.poll() is not None:
                    sys.exit(f"{name} ended with status {process.returncode}")
            if time.monotonic() > deadline:
                sys.exit(f"gave up waiting for {what}")
            rclpy.spin_once(self, timeout_sec=0.05)

    def call(self, name: str, **request: Any) -> Any:
        client = self._callers[name]
        self.until(client.service_is_ready, name)
        future = client.call_async(SERVICES[name].Request(**request))
        self.until(future.done, f"the answer of {name}")
        return future.result()

    def solve(self, name: str, **request: Any) -> Any:
        response = self.call(name, **request)
        outcome = response.outcome
        if outcome.code != Outcome.OK:
            sys.exit(f"{name}: {outcome.message}")
        print(f"{name}: {outcome.message} ({outcome.solve_seconds:.2f} s of solving).")
        return response


def print_comparison(outcome: Outcome) -> None:
    report = json.loads(outcome.report)
    print(f"\n{'':<20}{'before':>10}{'after':>10}")
    for name in FIGURES:
        before, after = report["before"][name], report["after"][name]
        digits = 3 if abs(before) < 10 else 0
        label = name.replace("_", " ")
        print(f"{label:<20}{before:>10.{digits}f}{after:>10.{digits}f}  {UNITS[name]}")
    checks = outcome.certificate.checks
    unchecked = [check.name for check in checks if check.status == Check.UNCHECKED]
    print(
        f"\nCertificate: {sum(check.status == Check.PASSED for check in checks)} checks passed"
        f"{'; unchecked: ' + ', '.join(unchecked) if unchecked else ''}.\n"
    )


def optimized_walk(demo: Demo) -> tuple[Motion, Motion]:
    """No stabilizer runs yet, so the server publishes what a trajectory controller would get."""
    received: list[JointTrajectory] = []
    demo.create_subscription(JointTrajectory, TRAJECTORY, received.append, 1)
    plan = demo.solve("/motion_server/walk", options=WALK)
    result = demo.solve("/motion_server/optimize", motion=plan.motion, publish=True)
    demo.until(lambda: received, TRAJECTORY)
    points, joints = len(received[0].points), len(received[0].joint_names)
    print(f"{TRAJECTORY}: received {points} points of {joints} joints.")
    print_comparison(result.outcome)
    return plan.motion, result.motion


def enable(demo: Demo) -> None:
    states: list[ExecutionState] = []
    listener = demo.create_subscription(ExecutionState, "/stabilizer/state", states.append, 1)
    demo.until(lambda: states and not states[-1].reason, "the simulator's sensors")
    demo.destroy_subscription(listener)
    answer = demo.call("/stabilizer/enable", data=True)
    if not answer.success:
        sys.exit(f"/stabilizer/enable: {answer.message}")
    print(f"/stabilizer/enable: {answer.message}.")


def execute(demo: Demo, motion: Motion) -> None:
    truths: list[Odometry] = []
    demo.create_subscription(Odometry, "/simulator/ground_truth", truths.append, 1)
    demo.until(lambda: demo.execute.server_is_ready() and truths, "/stabilizer/execute")
    start, shown = truths[-1].pose.pose.position, set()

    def show(message: Any) -> None:
        feedback, pelvis = message.feedback, truths[-1].pose.pose.position
        if (second := math.floor(feedback.time)) not in shown:
            shown.add(second)
            print(f"  {second:>2} of {feedback.duration:.1f} s: at x = {pelvis.x:5.2f} m")

    accepted = demo.execute.send_goal_async(Execute.Goal(motion=motion), show)
    demo.until(accepted.done, "the goal's acceptance")
    finished = accepted.result().get_result_async()
    demo.until(finished.done, "the end of the walk")
    outcome = finished.result().result.outcome
    if outcome.code != Outcome.OK:
        sys.exit(f"/stabilizer/execute: {outcome.message}")
    print(f"/stabilizer/execute: {outcome.message}.")
    end = truths[-1].pose.pose.position
    first, last = (motion.base.points[i].transforms[0].translation for i in (0, -1))
    walked, planned = end.x - start.x, last.x - first.x
    if abs(walked - planned) > 0.1 or abs(end.z - last.z) > 0.1:
        sys.exit(f"the robot ended at x = {end.x:.2f} m, z = {end.z:.2f} m, away from its plan")
    print(
        f"\nThe simulated robot walked {walked:.2f} m of the planned {planned:.2f} m, and stands."
    )


def report(plan: Motion, motion: Motion) -> None:
    REPORT.parent.mkdir(exist_ok=True)
    robot = load_robot("humanoid30")
    write_report(REPORT, robot, from_motion_message(motion), source=from_motion_message(plan))
    print(f"The report is {REPORT.resolve()}")


def main() -> None:
    isolate()
    rclpy.init(signal_handler_options=rclpy.SignalHandlerOptions.NO)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    parameters = Path(get_package_share_directory(PACKAGE), "config", "motion_server.yaml")
    demo = Demo()
    with ExitStack() as stack:
        stack.callback(rclpy.shutdown)
        stack.enter_context(demo.running("motion_server", "--params-file", str(parameters)))
        try:
            plan, motion = optimized_walk(demo)
            stack.enter_context(demo.running("simulator", *SIMULATOR.split()))
            stack.enter_context(demo.running("stabilizer", *STABILIZER.split()))
            enable(demo)
            execute(demo, motion)
        except KeyboardInterrupt:
            sys.exit(130)
    report(plan, motion)


if __name__ == "__main__":
    main()
