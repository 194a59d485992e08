"""The three kinds of joint drive, and what each is sent for a command."""

import numpy as np

from humanoid_motion_opt.control.gains import StabilizerOptions
from humanoid_motion_opt.control.servo import Servo
from humanoid_motion_opt.control.signals import Command, Reading
from humanoid_motion_opt.robot.robot import Robot


class Drive:
    """The last stage before the joints. Each kind is made to give the torque of `servo`,

        tau = tau_ff + kp (q_d - q) + kd (v_d - v).

    impedance: the drive takes q_d, v_d and tau_ff, and computes the law itself.
    position: the drive gives kp (u - q) - kd v, so it is sent u = q_d + (kd v_d + tau_ff) / kp.
    effort: the law is computed here, behind the latency, and so with gains that bear it.
    """

    def __init__(self, robot: Robot, options: StabilizerOptions) -> None:
        self.kind, self._limits = options.drive, robot.limits
        self.servo = Servo(robot, options.latency if self.kind == "effort" else 0.0)

    def output(self, command: Command, reading: Reading | None) -> Command:
        """What to send. A position is within the joint's range, and a torque within its limits.

        A position drive reads `positions` alone, and an effort drive `efforts` alone. With no
        reading, an effort drive gets the feed-forward, on which no robot stays up for long.
        """
        if self.kind == "impedance":
            return command
        servo, limits = self.servo, self._limits
        if self.kind == "position":
            target = servo.drive(command) / servo.kp
            zeros = np.zeros_like(target)
            return Command(np.minimum(np.maximum(target, limits.lower), limits.upper), zeros, zeros)
        state = command if reading is None else reading
        torques = servo.torque(command, state.positions, state.velocities)
        return Command(command.positions, command.velocities, torques)
