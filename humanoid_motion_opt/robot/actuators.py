"""Limits, motors and servo gains, one entry per actuated joint."""

from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array

# Dry friction reaches half of its value at this speed, rad/s.
FRICTION_SPEED = 0.05


@dataclass(frozen=True, eq=False)
class SafetyController:
    """The soft limits and gains of the URDF's `<safety_controller>`; infinite where there are none.

    It brakes a joint ahead of a soft limit, v <= k_position (upper - q). On an effort interface it
    also bounds the torque, by k_velocity (greatest speed - v).
    """

    lower: Array
    upper: Array
    k_position: Array
    k_velocity: Array

    def speed_bounds(self, positions: Array) -> tuple[Array, Array]:
        """The least and greatest speed at these positions (..., joints), rad/s."""
        acts = np.isfinite(self.k_position)
        gain = np.where(acts, self.k_position, 1.0)
        return (
            np.where(acts, gain * (self.lower - positions), -np.inf),
            np.where(acts, gain * (self.upper - positions), np.inf),
        )


@dataclass(frozen=True, eq=False)
class Limits:
    """The bounds that every motion must keep: rad, rad/s and N m, or m, m/s and N.

    A bound that nobody states is infinite. `doubted_*` marks those, and the URDF's numbers that
    look like placeholders: a motion past such a number fails, and one inside it is unchecked.

    The root mean square of the torque over any `rms_window` seconds must keep `continuous_torque`.
    `mimic_torque` has one entry per axis of the tree, and is finite only at mimic joints.
    """

    lower: Array
    upper: Array
    speed: Array
    torque: Array
    doubted_range: Array
    doubted_speed: Array
    doubted_torque: Array
    continuous_torque: Array
    rms_window: Array
    mimic_torque: Array
    safety: SafetyController

    @property
    def locked(self) -> Array:
        """Which joints cannot move. Their speed and torque limits are never zero."""
        return self.lower == self.upper

    def speed_or(self, fallback: Array | float) -> Array:
        """The speed limits, but no more than `fallback` where they are doubted."""
        return np.where(self.doubted_speed, np.minimum(self.speed, fallback), self.speed)

    def torque_or(self, fallback: Array | float) -> Array:
        """The torque limits, but no more than `fallback` where they are doubted."""
        return np.where(self.doubted_torque, np.minimum(self.torque, fallback), self.torque)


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
