"""Points on the floor as complex numbers, x + iy.

A heading is a unit number, so turning is a product. On two coordinates at a time, Python's
numbers are ten times quicker than arrays.
"""

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.robot.sole import Sole


def point(vector: Array | list[float]) -> complex:
    """The first two coordinates."""
    return complex(vector[0], vector[1])


def dot(a: complex, b: complex) -> float:
    """The scalar product."""
    return a.real * b.real + a.imag * b.imag


def unit(a: complex) -> complex:
    """The direction of `a`; +x if it has none."""
    return a / abs(a) if a else 1 + 0j


def capped(a: complex, length: float) -> complex:
    """`a`, shortened to `length` if it is longer."""
    return a if abs(a) <= length else a * (length / abs(a))


def clip(value: float, lower: float, upper: float) -> float:
    """The nearest number in the range."""
    return lower if value < lower else upper if value > upper else value


class Outline:
    """A sole in its own frame, drawn in towards its centre by a share of its half-width."""

    def __init__(self, sole: Sole, inset: float) -> None:
        self.centre = point(sole.centre)
        depth = inset * sole.half_width
        corners = [point(corner) - self.centre for corner in sole.corners]
        length = max(abs(corner.real) for corner in corners)
        self.corners = [
            self.centre + complex(corner.real * (1 - depth / length), corner.imag * (1 - inset))
            for corner in corners
        ]
        ends = zip(self.corners, self.corners[1:] + self.corners[:1], strict=True)
        self._edges = [(a, unit(b - a), abs(b - a)) for a, b in ends]
        self._radius = min(((self.centre - a) / along).imag for a, along, _ in self._edges)

    def nearest(self, place: complex) -> complex:
        """`place` itself if it is inside."""
        if abs(place - self.centre) < self._radius:
            return place
        best, least = place, float("inf")
        for start, direction, length in self._edges:
            local = (place - start) / direction
            if local.imag < 0:
                candidate = start + direction * clip(local.real, 0.0, length)
                if (distance := abs(candidate - place)) < least:
                    best, least = candidate, distance
        return best


def approach(dt: float, time_constant: float) -> float:
    """The share of its gap that a first-order filter closes in one step; stable for any step."""
    return dt / (dt + time_constant)
