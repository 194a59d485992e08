"""The stabilizer node over DDS, and its certified stops. The last line is JSON.

This process is the robot. A delay runs from just before it publishes the first of a reading's
messages until it has the command in hand. `--full` adds the stops of every planned walk.
"""

import argparse
import json
import subprocess
import sys
import time

import numpy as np
import rclpy
from common import node_command, planned_walks
from humanoid_motion_opt_interfaces.action import Execute
from humanoid_motion_opt_interfaces.msg import Outcome
from rclpy.action import ActionClient
from rosgraph_msgs.msg import Clock
from std_srvs.srv import SetBool
from trajectory_msgs.msg import JointTrajectory

from humanoid_motion_opt.control.execution.plan import prepare
from humanoid_motion_opt.control.execution.senses import FEET, IMU
from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.control.signals import Command
from humanoid_motion_opt.formats.motion_file import read_motion
from humanoid_motion_opt.methods.optimize import optimize
from humanoid_motion_opt.methods.walk import WalkOptions, walk
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.ros.inbox import Doorbell, no_callback, unread
from humanoid_motion_opt.ros.isolation import isolate
from humanoid_motion_opt.ros.motion_messages import to_motion_message
from humanoid_motion_opt.ros.sensor_topics import SensorPublisher, latest, to_stamp
from humanoid_motion_opt.simulation.plant import Plant, PlantOptions

PERIOD = 0.002


class Hardware:
    """The plant at 500 Hz. With simulated time, each reading gets exactly one command."""

    def __init__(self, robot: Robot, sim_time: bool) -> None:
        self.plant = Plant(robot, PlantOptions(noise=1))
        self.node = node = rclpy.create_node("hardware")
        self._sensors = SensorPublisher(node, robot.joint_names, dict.fromkeys((IMU, *FEET), ""))
        self._clock = node.create_publisher(Clock, "/clock", 1) if sim_time else None
        self._commands = node.create_subscription(
            JointTrajectory, "/stabilizer/command", no_callback, latest()
        )
        self._doorbell, self._due = Doorbell(node, self._commands), 0.0

    def tick(self, patience: float) -> float:
        """The delay of this reading's command, s; NaN if none came."""
        reading, stamp = self.plant.read(), to_stamp(self.plant.time)
        time.sleep(max(self._due - time.perf_counter(), 0.0))
        list(unread(self._commands))
        began, delay = time.perf_counter(), np.nan
        self._due = max(self._due + PERIOD, began)
        self._sensors.publish(reading, self.plant.time)
        if self._clock is not None:
            self._clock.publish(Clock(clock=stamp))
        self._doorbell.wait(patience)
        for message in unread(self._commands):
            delay, (point,) = time.perf_counter() - began, message.points
            self.plant.send(
                Command(*map(np.array, (point.positions, point.velocities, point.effort)))
            )
        self.plant.step(PERIOD)
        return delay


def delays(robot: Robot, motion: Motion | None) -> dict[str, float]:
    """While walking `motion` on simulated time, or with None while standing on the wall clock."""
    arguments = f"--log-level error -p use_sim_time:={motion is not None}".split()
    hardware, client = Hardware(robot, motion is not None), rclpy.create_node("client")
    enable = client.create_client(SetBool, "/stabilizer/enable")
    action = ActionClient(client, Execute, "/stabilizer/execute")
    samples: list[float] = []

    def until(future: rclpy.Future, patience: float) -> object:
        deadline = time.monotonic() + 600
        while not future.done():
            if time.monotonic() > deadline:
                sys.exit("the stabilizer does not answer")
            samples.extend(hardware.tick(patience) for _ in range(5))
            rclpy.spin_once(client, timeout_sec=0)
        return future.result()

    with subprocess.Popen(node_command("stabilizer", *arguments)) as stabilizer:
        try:
            if not (enable.wait_for_service(120) and action.wait_for_server(120)):
                sys.exit("the stabilizer did not start")
            for _ in range(500):
                if until(enable.call_async(SetBool.Request(data=True)), 0.0).success:
                    break
            else:
                sys.exit("the stabilizer cannot be enabled")
            samples[:] = [hardware.tick(1.0) for _ in range(100 if motion else 3000)][100:]
            if motion is not None:
                goal = Execute.Goal(motion=to_motion_message(motion))
                handle = until(action.send_goal_async(goal), 5.0)
                outcome = until(handle.get_result_async(), 5.0).result.outcome
                if outcome.code != Outcome.OK or hardware.plant.fallen:
                    sys.exit(f"the walk failed: {outcome.message}")
        finally:
            stabilizer.terminate()
    action.destroy()
    for node in hardware.node, client:
        node.destroy_node()
    median, p99, longest = 1e3 * np.nanpercentile(samples, [50, 99, 100])
    return {
        "median_ms": median,
        "p99_ms": p99,
        "max_ms": longest,
        "p99_over_period": p99 / (1e3 * PERIOD),
        "unanswered": int(np.isnan(samples).sum()),
    }


def stops(robot: Robot, motion: Motion) -> dict[str, float]:
    """How many touchdowns have a stop, the longest wait for one, and what they cost."""
    plan = prepare(robot, motion, Track.still(robot, robot.standing).at(0.0))
    began = time.process_time()
    starts = np.array([stop.start for stop in plan.stops()])
    seconds = time.process_time() - began
    down = motion.time[1:][np.diff(motion.contacts.all(axis=1).astype(int)) > 0][:-1]
    return {
        "touchdowns": len(down),
        "with_a_stop": int((np.abs(down[:, None] - starts).min(axis=1) < 0.06).sum()),
        "longest_wait_s": float(np.diff(np.r_[0.0, starts[starts > 0]]).max()),
        "cpu_over_duration": seconds / (plan.lead_in + plan.duration),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true")
    plans = planned_walks() if parser.parse_args().full else []
    isolate()
    rclpy.init()
    robot = load_robot("humanoid30")
    motion = walk(robot, WalkOptions(steps=6)).motion
    results = {"standing": delays(robot, None), "walking": delays(robot, motion)}
    rclpy.shutdown()
    results["stops_humanoid30"] = stops(robot, motion)
    for preset, path in plans:
        robot = load_robot(preset)
        motion = optimize(robot, read_motion(path, robot)).motion
        results[f"stops_{path.stem}"] = stops(robot, motion)
    for name, figures in results.items():
        print(f"{name:<24}", "  ".join(f"{key} {value:.3g}" for key, value in figures.items()))
    print(json.dumps(results))


if __name__ == "__main__":
    main()
