"""Limits, motors and servo gains, one entry per actuated joint."""

from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array

# Dry friction reaches half of its value at this speed, rad/s.
FRICTION_SPEED = 0.05


@dataclass(frozen=True, eq=False)
class Limits:
    """A limit that is absent or a placeholder is infinite, and is never reported as passed."""

    lower: Array
    upper: Array
    speed: Array
    torque: Array


@dataclass(frozen=True, eq=False)
class Actuators:
    """Geared DC motors, seen from the joint. Motor constants that are not given are NaN."""

    rotor_inertia: Array
    dry_friction: Array
    viscous_friction: Array
    torque_constant: Array
    resistance: Array
    voltage: Array
    kp: Array
    kd: Array

    @property
    def has_motor(self) -> Array:
        """Which joints have all of their motor constants."""
        return np.isfinite(self.torque_constant + self.resistance + self.voltage)

    def own_torque(self, speed: Array, acceleration: Array) -> Array:
        """Torque spent on the rotor and on regularized friction (Miossec 2009, eq. 4), N m."""
        dry = self.dry_friction * (2 / np.pi) * np.arctan(speed / FRICTION_SPEED)
        return self.rotor_inertia * acceleration + self.viscous_friction * speed + dry

    def friction_slope(self, speed: Array) -> Array:
        """Derivative of `own_torque` by speed."""
        dry = self.dry_friction * (2 / np.pi) * FRICTION_SPEED / (FRICTION_SPEED**2 + speed**2)
        return self.viscous_friction + dry

    def winding_voltage(self, torque: Array, speed: Array) -> Array:
        """U = R torque / K + K speed, V."""
        return self.resistance / self.torque_constant * torque + self.torque_constant * speed

    @property
    def loss_factor(self) -> Array:
        """R / K^2: resistive loss per squared torque, W/(N m)^2; zero where it is not known."""
        return np.nan_to_num(self.resistance / self.torque_constant**2)
