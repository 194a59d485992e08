"""Where the feet are and how they share the load. Places are those of `planar`."""

from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.control.planar import Outline, clip, dot, unit
from humanoid_motion_opt.control.reference import Reference
from humanoid_motion_opt.control.whole_body import Contact, EndEffector
from humanoid_motion_opt.robot.robot import Robot

# Below this share of the load, a foot has no centre of pressure to speak of.
UNLOADED = 1e-4
# From this share on, its load alone keeps it in place.
HELD = 0.15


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


def sole_effectors(robot: Robot) -> list[EndEffector]:
    """The (left, right) sole, each with its polygon and the floor's friction."""
    mu = robot.spec.friction
    cones = [[s.pressure_rows(), s.friction_rows(mu), s.torsion_rows(mu)] for s in robot.soles]
    return [EndEffector(s.frame, np.vstack(c)) for s, c in zip(robot.soles, cones, strict=True)]


def nominal_contacts(reference: Reference, planned: Feet, wanted: Feet) -> list[Contact]:
    """The feet that stand, with the reference's wrenches but the load moved as in `wanted`.

    A foot's friction force and torsion fade with its load, so that they stay inside its cone.
    """
    wrenches, contacts = reference.wrenches.tolist(), []
    normal = wrenches[0][2] + wrenches[1][2]
    for side, (foot, plan, wrench) in enumerate(zip(wanted, planned, wrenches, strict=True)):
        if foot.stands:
            kept = min(1.0, (foot.share + UNLOADED) / (plan.share + UNLOADED))
            load = foot.share * normal
            wrench = [kept * value for value in wrench]
            wrench[2:5] = load, load * foot.pressure.imag, -load * foot.pressure.real
            contacts.append(Contact(side, wrench, foot.share, min(foot.grip, foot.share / HELD)))
    return contacts


def loaded_by(feet: Feet, wrenches: list[list[float]]) -> tuple[Feet, float]:
    """The feet with the wrenches of those that stand, and their whole normal force, N."""
    normal, given, loaded = sum(wrench[2] for wrench in wrenches), iter(wrenches), []
    if normal <= UNLOADED:
        return feet, 0.0
    for foot in feet:
        _, _, load, about_x, about_y, _ = next(given) if foot.stands else [0.0] * 6
        share = max(load / normal, 0.0)
        pressure = complex(-about_y, about_x) / load if share > UNLOADED else foot.pressure
        loaded.append(Foot(foot.place, foot.heading, foot.stands, foot.grip, share, pressure))
    return (loaded[0], loaded[1]), normal
