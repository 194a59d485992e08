"""Where the feet are and how they share the load. Places are those of `planar`."""

from dataclasses import dataclass

from humanoid_motion_opt.control.planar import Outline, clip, dot, unit
from humanoid_motion_opt.control.reference import Reference

# Below this share of the load, a foot has no centre of pressure to speak of.
UNLOADED = 1e-4


@dataclass(slots=True)
class Foot:
    """A sole over the floor.

    stands: whether the plan has it on the floor.
    grip: 0 in the air and 1 on the floor, with a ramp after landing and before lifting.
    share: of the load. pressure: the centre of pressure, in the sole's frame.
    """

    place: complex
    heading: complex
    stands: bool
    grip: float
    share: float
    pressure: complex

    @property
    def pressure_in_world(self) -> complex:
        """The centre of pressure."""
        return self.place + self.heading * self.pressure


Feet = tuple[Foot, Foot]


def zero_moment_point(feet: Feet) -> complex:
    """The centres of pressure, weighted by their shares."""
    left, right = feet
    return left.share * left.pressure_in_world + right.share * right.pressure_in_world


def planned_feet(reference: Reference, outlines: list[Outline], shifts: list[complex]) -> Feet:
    """The reference's feet, each moved by its shift, and with no grip yet."""
    wrenches, soles = reference.wrenches.tolist(), reference.soles.tolist()
    loads = [max(wrench[2], 0.0) for wrench in wrenches]
    total, contacts = sum(loads), reference.contacts.tolist()

    def foot(side: int) -> Foot:
        (xx, _, _, x), (yx, _, _, y) = soles[side][:2]
        share = loads[side] / total if total > 0 else 0.5
        pressure = outlines[side].centre
        if total > 0 and share > UNLOADED:
            pressure = complex(-wrenches[side][4], wrenches[side][3]) / loads[side]
        place = complex(x, y) + shifts[side]
        return Foot(place, unit(complex(xx, yx)), contacts[side], 0.0, share, pressure)

    return foot(0), foot(1)


def distributed(planned: Feet, zmp: complex, outlines: list[Outline]) -> Feet:
    """The feet with their ZMP at `zmp`, or as near to it as the soles allow.

    Load moves from foot to foot as far as their grips let it. Both centres of pressure then move
    by what is left. For the planned ZMP, this returns the planned feet.
    """
    left, right = planned
    pressures = [
        outline.nearest(foot.pressure) for foot, outline in zip(planned, outlines, strict=True)
    ]
    on_left = left.place + left.heading * pressures[0]
    on_right = right.place + right.heading * pressures[1]
    span = on_left - on_right
    share = left.share + dot(zmp - on_right - left.share * span, span) / max(dot(span, span), 1e-9)
    share = clip(share, min(1 - right.grip, left.share), max(left.grip, left.share))
    rest = zmp - on_right - share * span

    def foot(side: int, part: float) -> Foot:
        plan = planned[side]
        pressure = outlines[side].nearest(pressures[side] + rest / plan.heading)
        return Foot(plan.place, plan.heading, plan.stands, plan.grip, part, pressure)

    return foot(0, share), foot(1, 1 - share)


def sole_wrenches(reference: Reference, planned: Feet, wanted: Feet, drive: complex) -> list[float]:
    """Both soles' wrenches, in world axes about each sole's origin, as twelve numbers.

    They are the reference's, with the load moved as in `wanted`, and a further horizontal force
    of `drive` times the normal force. What the feet press against each other fades with the load
    of either, so that it stays inside the friction cones.
    """
    wrenches = reference.wrenches.tolist()
    normal = wrenches[0][2] + wrenches[1][2]
    drags = [complex(wrench[0], wrench[1]) for wrench in wrenches]
    net = drags[0] * planned[0].heading + drags[1] * planned[1].heading
    kept = [
        min(1.0, (foot.share + UNLOADED) / (plan.share + UNLOADED))
        for foot, plan in zip(wanted, planned, strict=True)
    ]
    numbers: list[float] = []
    for side, (foot, plan) in enumerate(zip(wanted, planned, strict=True)):
        internal = drags[side] * plan.heading - plan.share * net
        force = foot.share * (net + drive * normal) + min(kept) * internal
        arm = foot.heading * foot.pressure
        torsion = wrenches[side][5] - (plan.pressure.conjugate() * drags[side]).imag
        twist = kept[side] * torsion + (arm.conjugate() * force).imag
        load = foot.share * normal
        numbers += force.real, force.imag, load, load * arm.imag, -load * arm.real, twist
    return numbers
