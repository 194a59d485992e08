"""Joint position, speed, torque and voltage against the robot's true limits."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.integrate import cumulative_trapezoid

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.certificate.certificate import Check
from humanoid_motion_opt.certificate.continuity import REST_SPEED
from humanoid_motion_opt.certificate.evidence import Evidence
from humanoid_motion_opt.certificate.judge import judge, lacking
from humanoid_motion_opt.certificate.mimic_torque import check_mimic_torque
from humanoid_motion_opt.errors import Violation, listed
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE


def checks(evidence: Evidence) -> Iterator[Check]:
    """Stated speeds and efforts go to the controller, so they must keep the limits too.

    The checks of a continuous torque, a mimic joint's torque and a safety controller exist only for
    robots that have such limits.
    """
    robot, samples = evidence.robot, evidence.samples
    limits, motors, names = robot.limits, robot.actuators, robot.joint_names

    def within(name: str, time: Array, values: Array, limit: Array, unit: str, note: str) -> Check:
        return judge(
            name, time, values, lower=-limit, upper=limit, unit=unit, joints=names, scale=limit,
            unchecked=note,
        )  # fmt: skip

    doubts = "; ".join(robot.doubts)
    yield Check("robot_description", "unchecked" if doubts else "passed", note=doubts)

    note = _unchecked("position", robot, limits.upper - limits.lower, limits.doubted_range)
    position = judge(
        "joint_position", samples.time, samples.q[:, BASE:], lower=limits.lower, upper=limits.upper,
        unit="rad", joints=names, unchecked=note,
    )  # fmt: skip
    yield _advised(position, robot, limits.doubted_range, "`lower` and `upper`")

    speeds = samples.v[:, BASE:].copy()
    speeds[samples.own] = _larger(speeds[samples.own], samples.motion.velocities)
    note = _unchecked("speed", robot, limits.speed, limits.doubted_speed)
    speed = within("joint_speed", samples.time, speeds, limits.speed, "rad/s", note)
    yield _advised(speed, robot, limits.doubted_speed, "`speed`")

    torques = _larger(evidence.torques, evidence.efforts)
    note = _unchecked("torque", robot, limits.torque, limits.doubted_torque)
    torque = within("joint_torque", evidence.time, torques, limits.torque, "N m", note)
    yield _advised(torque, robot, limits.doubted_torque, "`torque`")

    supply = np.where(motors.has_motor, motors.voltage, np.inf)
    voltages = motors.winding_voltage(evidence.torques, evidence.speeds)
    note = lacking("motor constants", names, motors.has_motor)
    yield within("voltage", evidence.time, voltages, supply, "V", note)

    torques = torques[: len(samples.time)]
    yield from drive_checks(robot, samples.time, samples.q[:, BASE:], speeds, torques)
    if np.isfinite(limits.mimic_torque).any():
        yield check_mimic_torque(evidence)


def drive_checks(
    robot: Robot, time: Array, positions: Array, speeds: Array, torques: Array
) -> Iterator[Check]:
    """The continuous torque and the safety controller, for a robot that states them."""
    limits, rating = robot.limits, robot.limits.continuous_torque
    if np.isfinite(rating).any():
        resting = np.abs(speeds[[0, -1]]).max(axis=1) <= REST_SPEED
        rms = windowed_rms(time, torques, limits.rms_window, resting)
        yield judge(
            "continuous_torque", time, rms, upper=rating, unit="N m", joints=robot.joint_names,
            scale=rating,
        )  # fmt: skip
    if np.isfinite([limits.safety.k_position, limits.safety.k_velocity]).any():
        yield _safety_controller(robot, time, positions, speeds, torques)


def windowed_rms(time: Array, values: Array, windows: Array, resting: Array) -> Array:
    """sqrt(integral of value^2 over a column's window, over its length), about each instant.

    At an end that is `resting` the robot goes on holding its pose, so the value there holds for
    ever. Any other end shifts the window inwards, or cuts it short.
    """
    rms = np.empty(values.shape)
    for column, window in enumerate(windows):
        first, last = time[0] - window * resting[0], time[-1] + window * resting[1]
        knots, squares = np.r_[first, time, last], np.pad(values[:, column] ** 2, 1, mode="edge")
        heat = cumulative_trapezoid(squares, knots, initial=0.0)
        length = min(window, last - first)
        starts = np.clip(time - window / 2, first, last - length)
        starts[[0, -1]] = first, last - length
        gained = np.interp(starts + length, knots, heat) - np.interp(starts, knots, heat)
        rms[:, column] = np.sqrt(np.maximum(gained, 0.0) / length)
    return rms


def _safety_controller(
    robot: Robot, time: Array, positions: Array, speeds: Array, torques: Array
) -> Check:
    """Its bound on speed always holds. That on torque acts only on an effort interface."""
    safety, names = robot.limits.safety, robot.joint_names
    slowest, fastest = safety.speed_bounds(positions)
    top = robot.limits.speed
    with np.errstate(invalid="ignore"):
        least, most = (safety.k_velocity * (v.clip(-top, top) - speeds) for v in (slowest, fastest))
    clipped = ((torques < least) | (torques > most)).any(axis=0) & np.isfinite(safety.k_velocity)
    note = ""
    if clipped.any():
        joints = ", ".join(np.array(names)[clipped])
        note = f"on an effort interface, k_velocity would cut the torque of {joints}"
    return judge(
        "safety_controller", time, speeds, lower=slowest - REST_SPEED, upper=fastest + REST_SPEED,
        unit="rad/s", joints=names, unchecked=note,
    )  # fmt: skip


def _unchecked(kind: str, robot: Robot, bounds: Array, doubted: Array) -> str:
    """The note on joints that have no such limit, or only a placeholder."""
    stated, names = np.isfinite(bounds), robot.joint_names
    absent = lacking(f"{kind} limit", names, stated | (robot.limits.locked & ~doubted))
    odd = [name for name, is_odd in zip(names, stated & doubted, strict=True) if is_odd]
    placeholder = f"the {kind} limit of {listed(odd)} looks like a placeholder" if odd else ""
    return "; ".join(filter(None, (absent, placeholder)))


def _advised(check: Check, robot: Robot, doubted: Array, keys: str) -> Check:
    """Where a placeholder or a lock is violated, say how to override it."""

    def advised(violation: Violation) -> Violation:
        joint = robot.joint_index(str(violation.joint))
        where = f"for {violation.joint} under `joints` in the robot YAML"
        if robot.limits.locked[joint] and check.name == "joint_position":
            note = f"a limit of zero locks it; if it can move, set that limit {where}"
        elif doubted[joint]:
            note = f"if the robot file's number is a placeholder, set {keys} {where}"
        else:
            return violation
        return replace(violation, note=note)

    violations = tuple(map(advised, check.violations))
    return replace(check, violations=violations, worst=violations[0]) if violations else check


def _larger(computed: Array, stated: Array | None) -> Array:
    return computed if stated is None else np.where(abs(stated) > abs(computed), stated, computed)
