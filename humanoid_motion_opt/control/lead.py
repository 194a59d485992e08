"""Commands act late, so the planned motion and the planned load transfer are sent ahead."""

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.control.planar import approach, clip


class ServoLead:
    """Learns the `time` T by which the joints would trail the plan, s.

    A joint that trails has the error e = T v. Position targets are sent T v ahead, and T moves
    by the least-squares fit of what error is left, with each joint weighted by its kp. It settles
    within `settling`, s, while some joint is quicker than `least_speed`, rad/s.
    """

    def __init__(
        self, kp: Array, longest: float, settling: float = 0.3, least_speed: float = 0.5
    ) -> None:
        self._weights, self._longest = kp / kp.max(), longest
        self._settling, self._floor = settling, least_speed**2
        self.reset()

    def reset(self) -> None:
        """No lead."""
        self.time = 0.0

    def advance(self, errors: Array, speeds: Array, dt: float) -> Array:
        """T v, for the joints' position errors and planned speeds."""
        weighted = self._weights * speeds
        lag = float(weighted.dot(errors)) / (float(weighted.dot(speeds)) + self._floor)
        self.time = clip(self.time + dt / self._settling * lag, 0.0, self._longest)
        return self.time * speeds


class ZmpLead:
    """The planned ZMP `time` seconds from now, by its filtered speed. Points are of `planar`.

    A jump of more than `jump`, m, at a change of support is spread over `blend`, s.
    """

    def __init__(self, time: float, jump: float, blend: float) -> None:
        self._time, self._jump, self._blend = time, jump, blend
        self.reset()

    def reset(self) -> None:
        """Forget the past."""
        self._last: tuple[complex, list[bool]] | None = None
        self._lag = self._speed = 0j

    def advance(self, zmp: complex, contacts: list[bool], dt: float) -> complex:
        """From the planned ZMP and contact flags of this instant."""
        before, stood = self._last or (zmp, contacts)
        if contacts != stood and abs(before - zmp) > self._jump:
            self._lag = before - zmp
        self._lag *= 1 - approach(dt, self._blend / 3)
        zmp += self._lag
        self._speed += approach(dt, self._time / 2) * ((zmp - before) / dt - self._speed)
        self._last = zmp, contacts
        return zmp + self._time * self._speed
