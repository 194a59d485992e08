"""What the nodes cost, and a walk through them in real time. The last line is JSON.

`simulator`, `stabilizer` and `motion_server` run as processes, at 500 Hz. Processor time counts
all threads of a process, and so its messaging. The first walk is on simulated time, which waits
for each command. The second is on the wall clock with `patience` 0: run it on a quiet machine.
"""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from common import node_command
from diagnostic_msgs.msg import DiagnosticArray
from humanoid_motion_opt_interfaces.action import Execute
from humanoid_motion_opt_interfaces.msg import ExecutionState, Outcome
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from std_srvs.srv import SetBool

from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.control.stabilizer import Stabilizer
from humanoid_motion_opt.methods.walk import WalkOptions, walk
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.ros.isolation import isolate
from humanoid_motion_opt.ros.motion_messages import to_motion_message, to_seconds
from humanoid_motion_opt.simulation.plant import Plant


def cpu_seconds(pid: int) -> float:
    """Of all threads of a process, from the scheduler's count of nanoseconds."""
    tasks = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return 1e-9 * sum(int(path.read_text().split()[0]) for path in tasks)


def machine_ticks() -> np.ndarray:
    """user, nice, system, idle, iowait, irq, softirq and steal, of all cores."""
    return np.array(Path("/proc/stat").read_text().split()[1:9], float)


@contextmanager
def running(node: str, **parameters: object) -> Iterator[int]:
    """The process id of a node."""
    arguments = ["--log-level", "error", "-r", "simulator:~/command:=/stabilizer/command"]
    for name, value in parameters.items():
        arguments += ["-p", f"{name}:={value}"]
    with subprocess.Popen(node_command(node, *arguments)) as process:
        try:
            yield process.pid
        finally:
            process.terminate()


class Client:
    """Keeps the latest state and ground truth, and the stabilizer's diagnostics."""

    def __init__(self) -> None:
        self.node = node = rclpy.create_node("client")
        self.latest: dict[type, Any] = {}
        self.diagnostics: list[dict[str, str]] = []
        topics = {ExecutionState: "/stabilizer/state", Odometry: "/simulator/ground_truth"}
        for kind, topic in topics.items():
            node.create_subscription(kind, topic, lambda m: self.latest.update({type(m): m}), 1)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10)
        self.enable = node.create_client(SetBool, "/stabilizer/enable")
        self.action = ActionClient(node, Execute, "/stabilizer/execute")

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        if message.status[0].name == "/stabilizer":
            self.diagnostics.append({pair.key: pair.value for pair in message.status[0].values})

    def until(self, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + 300
        while not condition():
            if time.monotonic() > deadline:
                sys.exit("the nodes do not answer")
            rclpy.spin_once(self.node, timeout_sec=0.1)

    def result(self, future: rclpy.Future) -> Any:
        self.until(future.done)
        return future.result()

    @property
    def simulated_time(self) -> float:
        return to_seconds(self.latest[Odometry].header.stamp)

    def let_pass(self, seconds: float) -> None:
        end = self.simulated_time + seconds
        self.until(lambda: self.simulated_time > end)


def measure(robot: str, motion: Motion, real_time: bool, priority: int) -> dict[str, Any]:
    """One walk. The figures cover the time in which the robot moves."""
    clock = {"robot": robot, "use_sim_time": not real_time}
    with ExitStack() as stack:
        stack.enter_context(
            running("simulator", robot=robot, noise=1, patience=60 * (not real_time))
        )
        server = stack.enter_context(running("motion_server", **clock))
        node = stack.enter_context(running("stabilizer", **clock, priority=priority * real_time))
        client = Client()
        stack.callback(client.node.destroy_node)
        stack.callback(client.action.destroy)
        client.until(lambda: len(client.latest) == 2 and not client.latest[ExecutionState].reason)
        client.until(lambda: client.node.count_publishers("/motion_server/motion"))
        client.until(lambda: client.enable.service_is_ready() and client.action.server_is_ready())
        client.let_pass(1.0)
        answer = client.result(client.enable.call_async(SetBool.Request(data=True)))
        if not answer.success:
            return {"outcome": answer.message}
        client.let_pass(1.5)
        loop = int(Path(f"/proc/{node}/task/{node}/children").read_text())

        def counters() -> np.ndarray:
            clocks = [time.monotonic(), client.simulated_time]
            return np.r_[clocks, cpu_seconds(loop), cpu_seconds(server), machine_ticks()]

        goal, feedback = Execute.Goal(motion=to_motion_message(motion)), []
        ended = client.result(
            client.action.send_goal_async(goal, feedback.append)
        ).get_result_async()
        client.until(lambda: feedback or ended.done())
        before, first = counters(), len(client.diagnostics)
        outcome = client.result(ended).result.outcome
        client.let_pass(0.05)
        wall, simulated, loop_cpu, server_cpu, *ticks = counters() - before
        paces = client.diagnostics[first:] or client.diagnostics[-1:]
        client.let_pass(1.0)
        end = client.latest[Odometry].pose.pose.position
    # The pace starts anew with a motion, and so its first report may have no rate.
    rates = [rate for pace in paces if (rate := float(pace["rate_hz"]))] or [np.nan]
    return {
        "outcome": "ok" if outcome.code == Outcome.OK else outcome.message,
        "missed_by_mm": 1e3 * float(np.linalg.norm(motion.base[-1, :3] - [end.x, end.y, end.z])),
        "loop_ms_a_cycle": 1e3 * loop_cpu / ((wall if real_time else simulated) * np.mean(rates)),
        "idle_server_cores": server_cpu / simulated,
        "real_time_factor": simulated / wall,
        "least_rate_hz": min(rates),
        "longest_gap_ms": max(float(pace["longest_gap_ms"]) for pace in paces),
        "machine_busy": 1 - (ticks[3] + ticks[4]) / sum(ticks),
        "steal": ticks[7] / sum(ticks),
    }


def balance_law_ms(robot: Robot, motion: Motion) -> float:
    """The processor time of `Stabilizer.step` alone, with no other process in between."""
    plant, stabilizer, track = Plant(robot), Stabilizer(robot), Track(robot, motion)
    spent, steps = 0.0, 1500
    for _ in range(steps):
        reading, reference = plant.read(), track.at(plant.time)
        began = time.thread_time()
        command = stabilizer.step(reading, reference, 0.002)
        spent += time.thread_time() - began
        plant.send(command)
        plant.step(0.002)
    return 1e3 * spent / steps


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robot", default="humanoid30")
    parser.add_argument("--steps", type=int, default=6)
    parser.add_argument("--priority", type=int, default=0, help="The loop's, in real time.")
    parser.add_argument("--only", choices=["simulated_time", "real_time"])
    args = parser.parse_args()
    isolate()
    rclpy.init()
    robot = load_robot(args.robot)
    motion = walk(robot, WalkOptions(steps=args.steps)).motion
    results = {
        name: measure(args.robot, motion, name == "real_time", args.priority)
        for name in ([args.only] if args.only else ["simulated_time", "real_time"])
    }
    rclpy.shutdown()
    results["in_one_process"] = {"balance_law_ms": balance_law_ms(robot, motion)}
    for name, figures in results.items():
        print(name)
        for key, value in figures.items():
            print(f"  {key:<20}", value if isinstance(value, str) else f"{value:.3g}")
    print(json.dumps(results))


if __name__ == "__main__":
    main()
