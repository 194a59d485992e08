"""`make demo`: start the real nodes, and take a walk from its plan to the published trajectory."""

import json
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
from humanoid_motion_opt_interfaces.msg import Check, Outcome
from humanoid_motion_opt_interfaces.srv import Optimize, Walk
from rclpy.node import Node
from trajectory_msgs.msg import JointTrajectory

from humanoid_motion_opt.certificate.figures import UNITS
from humanoid_motion_opt.ros.isolation import isolate

PACKAGE = "humanoid_motion_opt"
WALK = "{steps: 4}"
FIGURES = ("squared_torque", "positive_work", "peak_ground_force", "zmp_margin")
PATIENCE = 300.0  # s


class Demo(Node):
    """A client of the nodes that it starts. It gives up as soon as one of them ends."""

    def __init__(self) -> None:
        super().__init__("demo")
        self._processes: dict[str, subprocess.Popen] = {}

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

    def call(self, service: Any, name: str, **request: Any) -> Any:
        client = self.create_client(service, name)
        self.until(client.service_is_ready, name)
        future = client.call_async(service.Request(**request))
        self.until(future.done, f"the answer of {name}")
        outcome = future.result().outcome
        if outcome.code != Outcome.OK:
            sys.exit(f"{name}: {outcome.message}")
        print(f"{name}: {outcome.message} ({outcome.solve_seconds:.2f} s of solving).")
        return future.result()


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
        f"{'; unchecked: ' + ', '.join(unchecked) if unchecked else ''}."
    )


def walk(demo: Demo) -> None:
    topic, received = "/motion_server/joint_trajectory", []
    demo.create_subscription(JointTrajectory, topic, received.append, 1)
    plan = demo.call(Walk, "/motion_server/walk", options=WALK)
    result = demo.call(Optimize, "/motion_server/optimize", motion=plan.motion, publish=True)
    demo.until(lambda: received, topic)
    points = received[0].points
    print(f"{topic}: {len(points)} points, each with {len(points[0].effort)} torques.")
    print_comparison(result.outcome)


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
            walk(demo)
        except KeyboardInterrupt:
            sys.exit(130)


if __name__ == "__main__":
    main()
