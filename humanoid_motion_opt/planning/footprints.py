"""Where on a scene a sole can stand."""

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.completion import sole_corners
from humanoid_motion_opt.dynamics.foot_hull import foot_hulls
from humanoid_motion_opt.errors import InfeasibleError, Violation
from humanoid_motion_opt.robot.robot import SIDES, Robot

_FLAT = 2e-4  # m
_ROOM = 0.025  # between a foot and the next riser, in heights of the centre of mass


def grounded(robot: Robot, foot: int, places: Array, z: float | None = None) -> Array:
    """The footprints at the x, y and heading of the transforms `places` (..., 4, 4).

    They lie on the surface at or below `z`, or else on the lowest that has room for the legs.
    """
    centre, places = robot.soles[foot].centre, places.copy()
    under = places[..., :2, 3] + places[..., :2, :2] @ centre
    places[..., 2, 3] = robot.scene.ground(under, robot.com_height).height if z is None else z
    return robot.scene.laid(places, centre)


def unevenness(robot: Robot, foot: int, footprints: Array, room: float = 0.0) -> Array:
    """For footprints (n, 4, 4): how far the ground falls away under a corner of the sole, or
    rises under the foot or within `room` of it, m. Zero is a footprint that bears.
    """
    scene, turns = robot.scene, footprints[:, :3, :3].swapaxes(1, 2)
    rim = foot_hulls(robot)[foot].rim(np.array(room)) @ turns + footprints[:, None, :3, 3]
    rises = scene.below(rim + np.array([0, 0, robot.com_height / 2])).height - rim[..., 2]
    falls = scene.heights(sole_corners(robot, footprints, foot))
    worst = np.maximum(rises.max(axis=1), falls.max(axis=1))
    return np.where(worst > _FLAT, worst, 0.0)


def footprint(robot: Robot, foot: int, place: Array, name: str, z: float | None = None) -> Array:
    """One `grounded` footprint. Raises `InfeasibleError` about `name` unless it bears."""
    place = grounded(robot, foot, place, z)
    if robot.scene.solids and (uneven := float(unevenness(robot, foot, place[None])[0])):
        raise InfeasibleError(
            f"{name} lies across an edge of the scene: the ground under it is uneven by "
            f"{uneven:.3f} m",
            [Violation("stance_height", 0.0, uneven, 0.0, "m", body=f"{SIDES[foot]}_foot")],
        )
    return place


def nearest_footprint(robot: Robot, foot: int, place: Array, reach: float) -> Array:
    """`place`, or the nearest within `reach` before or behind it that bears with room to spare."""
    offsets = np.linspace(-reach, reach, 2 * round(reach / 0.005) + 1)
    places = np.tile(place, (len(offsets), 1, 1))
    places[:, :3, 3] += np.outer(offsets[np.argsort(np.abs(offsets))], place[:3, 0])
    footprints, room = grounded(robot, foot, places), _ROOM * robot.com_height
    bears = ~unevenness(robot, foot, footprints, room).astype(bool)
    for sign in (1, -1):
        moved = footprints.copy()
        moved[:, :3, 3] += sign * room / 2 * footprints[:, :3, 0]
        bears &= unevenness(robot, foot, moved) == 0
    return places[bears.argmax()]
