"""No two links touch, at the samples or on the straight line in joint space between them.

Capsules and boxes only rule pairs out. Whatever they leave in doubt is tested on the real shapes.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from humanoid_motion_opt.arrays import Array, runs, transpose
from humanoid_motion_opt.certificate.certificate import Check
from humanoid_motion_opt.certificate.sweep import (
    FIRST_MARGIN,
    JUMP,
    RESOLUTION,
    Encounter,
    between,
    sweep,
    trace,
)
from humanoid_motion_opt.dynamics.clearance import Segments
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.travel import Travel
from humanoid_motion_opt.errors import Violation
from humanoid_motion_opt.monitor import poll
from humanoid_motion_opt.robot.collision.model import NEIGHBOURS, CollisionModel, collision_model
from humanoid_motion_opt.robot.collision.probe import Probe
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

NAME = "self_collision"
_CHUNK = 2048
# Places of each pair in a chunk that are measured for the margin.
_NOTED = 8


def check_self_collision(robot: Robot, time: Array, q: Array, *, measure: bool = True) -> Check:
    """The verdict on the configurations `q` at `time`.

    A violation is the first contact of a pair of links. The margin is the distance between real
    shapes where the search found them nearest, up to 10 mm. Without `measure` the verdict is the
    same and comes sooner, and the margin is only a lower bound.
    """
    model = collision_model(robot)
    if not model.pairs:
        note = model.left_out_note or "the URDF has no two shapes that could collide"
        return Check(NAME, "unchecked", note=note)
    if not np.isfinite(q).all():
        return Check(NAME, "failed", note="the motion is not finite")
    if len(q) == 1:
        time, q = time.repeat(2), q.repeat(2, axis=0)
    steady = np.abs(np.diff(q[:, BASE:], axis=0)).max(axis=1) <= JUMP * np.diff(time)
    found, excused = list[Encounter](), dict[str, None]()
    encounters, in_contact = _encounters(model, q, steady, measure)
    for met in encounters:
        if not (met.touching and model.touches_standing(met.a, met.b)):
            found.append(met)
        elif model.joints_apart[met.a.axis, met.b.axis] > NEIGHBOURS and not model.estimate_note:
            excused[_names(met)] = None
    notes = [model.estimate_note] if model.estimate_note else []
    if not steady.all():
        notes.append(f"not checked where joints jump, first at {time[steady.argmin()]:.3f} s")
    if excused:
        notes.append(f"left out, as they touch in the standing pose: {', '.join(excused)}")
    note = "; ".join(filter(None, [*notes, model.left_out_note]))

    def violation(encounter: Encounter, distance: float) -> Violation:
        when = float(between(time, encounter.index))
        return Violation(NAME, when, distance, 0.0, "m", body=_names(encounter))

    probe, contacts = Probe(robot.tree, q[0]), dict[str, Violation]()
    for encounter in sorted((e for e in found if e.touching), key=lambda e: e.index):
        contacts.setdefault(_names(encounter), violation(encounter, -RESOLUTION))
    if contacts:
        violations = tuple(contacts.values())
        intervals = tuple((float(time[a]), float(time[b])) for a, b in runs(in_contact))
        return Check(
            NAME, "failed", -RESOLUTION, violations[0], violations, intervals=intervals, note=note
        )
    if notes:
        return Check(NAME, "unchecked", note=note)
    worst = Violation(NAME, float(time[0]), FIRST_MARGIN, 0.0, "m")
    for encounter in sorted(found, key=lambda e: e.clear):
        if encounter.clear < worst.value:
            distance = encounter.clear
            if measure:
                probe.move(between(q, encounter.index))
                distance = probe.distance(encounter.a, encounter.b, worst.value, distance)
            worst = violation(encounter, distance) if distance < worst.value else worst
    return Check(NAME, "passed", worst.value, worst, note=note)


def _nested(model: CollisionModel, probe: Probe, q: Array) -> list[Encounter]:
    """Shapes that start inside others. Later, one can only get in through the other's surface."""
    links = model.robot.tree.link_poses(q[:1])[:, 0]
    axes = [shape.axis for shape in model.shapes]
    corners = np.array([shape.corners for shape in model.shapes]) @ transpose(links[axes, :3, :3])
    corners += links[axes, None, :3, 3]
    apart = (corners.min(axis=1)[:, None] > corners.max(axis=1)).any(axis=-1)
    pairs = ((model.shapes[i], model.shapes[j]) for i, j in np.argwhere(~(apart | apart.T)))
    return [
        Encounter(a, b, 0.0, touching=True)
        for a, b in pairs
        if (a, b) in model.pairs.get((a.axis, b.axis), ()) and probe.nested(a, b)
    ]


def _encounters(
    model: CollisionModel, q: Array, steady: Array, measure: bool
) -> tuple[list[Encounter], Array]:
    """Each doubtful pair's first contact or tightest places, and the intervals with a contact."""
    probe, in_contact = Probe(model.robot.tree, q[0]), np.zeros(len(steady), dtype=bool)
    found = _nested(model, probe, q)
    for first in range(0, len(q) - 1, _CHUNK):
        rows, settled = slice(first, first + _CHUNK), {(e.a, e.b) for e in found if e.touching}
        kinematics = Kinematics(model.robot, q[first : first + _CHUNK + 1])
        travel = Travel(kinematics, model.capsules)
        for links, near in _doubts(model, kinematics, travel):
            for a, b in model.pairs[links]:
                poll()
                touching = (a, b) in settled
                if touching and model.touches_standing(a, b):
                    continue
                change, least = travel.of_shapes(a, b, FIRST_MARGIN)
                boxed = near & steady[rows] & (least > FIRST_MARGIN / 4)
                narrow = np.flatnonzero(boxed & (least < FIRST_MARGIN))
                for index in narrow[np.argsort(least[narrow])][:: len(narrow) // _NOTED + 1]:
                    found.append(Encounter(a, b, first + index, False, float(least[index])))
                stretch = kinematics.q, change, near & steady[rows] & ~boxed
                if not touching and (met := sweep(probe, a, b, *stretch, measure)):
                    found.append(replace(met, index=first + met.index))
                    touching = met.touching
                if touching and not model.touches_standing(a, b):
                    in_contact[rows] |= trace(probe, a, b, *stretch)
    for met in found:
        if met.touching and not model.touches_standing(met.a, met.b):
            in_contact[min(int(met.index), len(steady) - 1)] = True
    return found, in_contact


def _doubts(
    model: CollisionModel, kinematics: Kinematics, travel: Travel
) -> Iterator[tuple[tuple[int, int], Array]]:
    """The pairs of links whose capsules may meet, each with a mask of the intervals in question."""
    capsules, pairs = model.capsules, model.capsule_pairs
    radii, count = capsules.radii[pairs].sum(axis=1), len(kinematics.links)
    # Capsules are tested at a few samples, with the room that they may use up until the next.
    knots, room = travel.coarse()
    segments = Segments(Kinematics(model.robot, kinematics.q[knots]), capsules)
    near = segments.near(pairs, radii + room.max(axis=1)[pairs].sum(axis=1) + 1e-6)
    first, second = pairs[near.pair].T
    slack = room[first, near.instant] + room[second, near.instant] + 1e-6
    close = near.distance - radii[near.pair] < slack
    keys, row = np.unique(
        (capsules.axes[first] * count + capsules.axes[second])[close], return_inverse=True
    )
    masks = np.zeros((len(keys), len(knots)), dtype=bool)
    masks[row, near.instant[close]] = True
    for key, mask in zip(keys.tolist(), masks, strict=True):
        yield divmod(key, count), (mask[:-1] | mask[1:]).repeat(np.diff(knots))


def _names(encounter: Encounter) -> str:
    return f"{encounter.a.link} and {encounter.b.link}"
