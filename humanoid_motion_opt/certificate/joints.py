"""Joint position, speed, torque and voltage against the robot's true limits."""

from collections.abc import Iterator

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.certificate.certificate import Check
from humanoid_motion_opt.certificate.evidence import Evidence
from humanoid_motion_opt.certificate.judge import judge, lacking
from humanoid_motion_opt.robot.tree import BASE


def checks(evidence: Evidence) -> Iterator[Check]:
    """Stated speeds and efforts go to the controller, so they must keep the limits too."""
    robot, samples = evidence.robot, evidence.samples
    limits, motors, names = robot.limits, robot.actuators, robot.joint_names

    def within(name: str, what: str, time: Array, values: Array, limit: Array, unit: str) -> Check:
        note = lacking(what, names, np.isfinite(limit))
        return judge(
            name, time, values, lower=-limit, upper=limit, unit=unit, joints=names, scale=limit,
            unchecked=note,
        )  # fmt: skip

    yield judge(
        "joint_position",
        samples.time,
        samples.q[:, BASE:],
        lower=limits.lower,
        upper=limits.upper,
        unit="rad",
        joints=names,
        unchecked=lacking("position limit", names, np.isfinite(limits.upper - limits.lower)),
    )
    speeds = samples.v[:, BASE:].copy()
    speeds[samples.own] = _larger(speeds[samples.own], samples.motion.velocities)
    yield within("joint_speed", "speed limit", samples.time, speeds, limits.speed, "rad/s")
    torques = _larger(evidence.torques, evidence.efforts)
    yield within("joint_torque", "torque limit", evidence.time, torques, limits.torque, "N m")
    supply = np.where(motors.has_motor, motors.voltage, np.inf)
    voltages = motors.winding_voltage(evidence.torques, evidence.speeds)
    yield within("voltage", "motor constants", evidence.time, voltages, supply, "V")


def _larger(computed: Array, stated: Array | None) -> Array:
    return computed if stated is None else np.where(abs(stated) > abs(computed), stated, computed)
