"""Each foot gives way to its load on the floor, and keeps to its path over the real floor.

Tilts are where a sole's normal points, as a point of `planar` in the sole's own axes, rad.
"""

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.control.load_observer import LoadError
from humanoid_motion_opt.control.planar import approach, capped, clip
from humanoid_motion_opt.control.servo import free_inertia
from humanoid_motion_opt.control.stance import Feet
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

# Rates, 1/s, at which a stance foot's corrections fade and a swing foot's error is removed.
TILT_RETURN = 3.0
LIFT_RETURN = 2.0
SWING = 15.0
# A stance foot's target follows this share of its measured tilt, so that the ankle's servo does not
# fight a soft sole. It is below 1, so that a foot on its edge comes down again.
CONFORM = 0.8
# It does so with a time constant of this many sqrt(I / kp) of the ankle; quicker, the foot rocks.
CONFORM_LAG = 4.0
# The rate of the lift over that of the tilt.
LIFT_SHARE = 2 / 3
TILT_LIMIT = 0.15
# After a gap, the errors are taken to have held for no longer than this, s.
LONGEST_STEP = 0.02
# A share of the CoM's height.
LIFT_LIMIT = 0.06


class Admittance:
    """`tilts` and `lifts` are added to the soles' targets.

    An error of load is turned into the displacement that would cause it, through the compliance
    of the leg's servos. So `rate` is the bandwidth of the loop on any robot, with any gains.
    """

    def __init__(self, robot: Robot, kp: Array, rate: float) -> None:
        self._rate, self._lift_limit = rate, LIFT_LIMIT * robot.com_height
        standing = Kinematics(robot, robot.standing[None])
        legs = np.array([standing.jacobian(sole.frame)[0, 2:5, BASE:] for sole in robot.soles])
        compliance = robot.weight * (legs**2 / kp).sum(axis=2).mean(axis=0)
        self._sink, self._roll, self._pitch = compliance.tolist()
        ankles = [leg[-1] for leg in robot.legs]
        self._lag = CONFORM_LAG * float(np.sqrt(free_inertia(robot) / kp)[ankles].mean())
        self.reset()

    def reset(self) -> None:
        """No correction."""
        self.tilts, self.lifts = [0j, 0j], [0.0, 0.0]
        self._yielded, self._conformed = [0j, 0j], [0j, 0j]

    def advance(
        self, feet: Feet, error: LoadError, gaps: Array, raised: list[float], dt: float
    ) -> None:
        """`gaps` are the soles' measured transforms less the planned ones, (2, 4, 4).

        Each sole is meant to be `raised` above its plan, m.
        """
        rows, dt = gaps[:, :3, 2:].tolist(), min(dt, LONGEST_STEP)
        for side, (foot, ((x, _), (y, _), (_, height))) in enumerate(zip(feet, rows, strict=True)):
            height -= raised[side]
            tilt, lift, grip = self._yielded[side], self.lifts[side], foot.grip
            seen, pressure = complex(x, y) / foot.heading, error.pressures[side]
            self._conformed[side] += approach(dt, self._lag) * (
                (self._rate > 0) * grip * CONFORM * seen - self._conformed[side]
            )
            tilting = (
                -self._rate * complex(pressure.real * self._pitch, pressure.imag * self._roll)
                - grip * TILT_RETURN * tilt
                - (1 - grip) * (SWING * seen + tilt)
            )
            lifting = self._rate * LIFT_SHARE * self._sink * error.share * (1 - 2 * side)
            lifting *= feet[1 - side].stands
            lifting -= grip * LIFT_RETURN * lift if foot.stands else SWING * height + lift
            self._yielded[side] = capped(tilt + dt * tilting, TILT_LIMIT)
            self.tilts[side] = capped(self._yielded[side] + self._conformed[side], TILT_LIMIT)
            self.lifts[side] = clip(lift + dt * lifting, -self._lift_limit, self._lift_limit)
