"""Swing feet and all other links keep clear of the scene's boxes, cylinders and spheres."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from humanoid_motion_opt.arrays import Array, cross, matvec, smoothstep
from humanoid_motion_opt.certificate.balance import FEET
from humanoid_motion_opt.dynamics.foot_hull import foot_hulls, sole_shape
from humanoid_motion_opt.robot.collision.limbs import LIMBS, limbs_of
from humanoid_motion_opt.robot.collision.model import CollisionModel, collision_model
from humanoid_motion_opt.robot.collision.surface_points import PointTree, surface_points, thinned
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.solver.rows import Hinge, Limit, Rows
from humanoid_motion_opt.terms.foot_clearance import needed_height, needed_height_slope
from humanoid_motion_opt.terms.state import State

# In heights of the centre of mass.
_SPACING, _SOFTNESS, _BERTH, _REACH = 0.02, 0.001, 0.025, 0.1
_WEIGHT = 20.0  # per second, of a row that has lost its whole berth
# The rows: of each foot the four corners of its outline and then its four quarters; the limbs.
_BODIES = (*[FEET[0]] * 8, *[FEET[1]] * 8, *LIMBS)
_FOOT_ROWS = 16


class SceneClearance:
    """The gap of each limb is not negative, and that of a swing foot is its `needed_height`, m.

    A row's gap is sum(w d) / sum(w), with w = exp(-d / softness), over the signed distances d of
    points on the real surface. It is never below the true distance, so the limit forbids nothing
    that is clear. An edge may reach in between the points, or between the nodes, and therefore
    coming nearer than a berth has a steep cost.
    """

    def _berths(self, state: State) -> Array:
        """(nodes, rows). A foot's grows as it swings; a limb's is within half its height."""
        robot = state.robot
        tree, berth = _points(collision_model(robot)), _BERTH * robot.com_height
        points, berths = tree.levels[-1], np.full((len(state.time), len(_BODIES)), berth)
        up = robot.tree.link_poses(robot.standing[None])[tree.axes[points.patch], 0, 2]
        heights = (up[:, :3] * points.centre).sum(axis=1) + up[:, 3]
        np.minimum.at(berths.T, tree.groups[points.patch], heights[:, None] / 2)
        fade = smoothstep(state.schedule.swing_depth(state.time) / 0.35)
        berths[:, :_FOOT_ROWS] = berth * fade.repeat(8, axis=1)
        return berths

    def rows(self, state: State) -> Iterator[Rows]:
        """None without such solids."""
        robot, size = state.robot, state.robot.com_height
        if all(solid.kind == "mesh" for solid in robot.scene.solids):
            return
        counts = np.ones((len(state.time), len(_BODIES)), dtype=bool)
        counts[:, :_FOOT_ROWS] = ~state.support.contacts.repeat(8, axis=1)
        gaps, by_q = _gaps(state, counts)
        by_v = np.zeros_like(by_q)
        for foot, (sole, hull) in enumerate(zip(robot.soles, foot_hulls(robot), strict=True)):
            corners, rows = np.tile(hull.outline, (2, 1)), slice(8 * foot, 8 * foot + 8)
            _, jacobians, rates = state.kinematics.point_motion(sole.frame, corners, state.v)
            velocities = matvec(jacobians, state.v[:, None])
            slope = needed_height_slope(velocities)[:, :, None]
            gaps[:, rows] -= needed_height(velocities)
            by_q[:, rows] -= (slope @ rates)[:, :, 0]
            by_v[:, rows] -= (slope @ jacobians)[:, :, 0]
        depths = state.quantity(-gaps, -by_q, -by_v)
        most = np.where(counts, 0.0, np.inf)
        yield Limit(
            "scene_clearance", depths, upper=most, scale=0.05 * size, unit="m", bodies=_BODIES
        )
        yield Hinge(
            "scene_berth", depths, _WEIGHT * counts, _BERTH * size, -state.once(self._berths)
        )


def _gaps(state: State, counts: Array) -> tuple[Array, Array]:
    """Of the rows that `counts` marks, and their derivatives by q. Far ones level off."""
    robot, kinematics, (n, rows) = state.robot, state.kinematics, counts.shape
    tree = _points(collision_model(robot))
    softness, reach = _SOFTNESS * robot.com_height, _REACH * robot.com_height
    solids = [solid for solid in robot.scene.solids if solid.kind != "mesh"]
    near = tree.nearest(kinematics.links, solids, np.where(counts, reach, -np.inf), 20 * softness)
    row = np.r_[near.instant * rows + tree.groups[near.patch], np.arange(n * rows)]
    distances, least = np.r_[near.distance, np.full(n * rows, reach)], np.full(n * rows, reach)
    np.minimum.at(least, row, distances)
    weights = np.exp((least[row] - distances) / softness)
    weights /= np.bincount(row, weights)[row]
    gaps = np.bincount(row, weights * distances)
    # A gap changes as forces along the normals do work, each as large as its derivative by d.
    forces = near.normal * (weights * (1 - (distances - gaps[row]) / softness))[: -n * rows, None]
    moments = cross(near.position - state.q[near.instant, :3], forces)
    slots, patches = near.instant * len(tree.axes) + near.patch, len(tree.axes)
    wrenches = [np.bincount(slots, part, n * patches) for part in (*forces.T, *moments.T)]
    work = np.stack(wrenches, axis=-1).reshape(n, patches, 6) @ kinematics.twists.swapaxes(1, 2)
    by_axis = np.eye(rows)[:, tree.groups] @ (work * robot.tree.moves[tree.axes])
    return gaps.reshape(n, rows), robot.tree.from_axes(by_axis)


@lru_cache(maxsize=8)
def _points(model: CollisionModel) -> PointTree:
    """With the rows as groups."""
    robot, limbs = model.robot, limbs_of(model.robot)[0]
    spacing = _SPACING * robot.com_height
    shapes = *model.shapes, sole_shape(robot, 0), sole_shape(robot, 1)
    on_links = {
        axis: np.vstack([surface_points(s, spacing) for s in shapes if s.axis == axis])
        for axis in sorted({shape.axis for shape in shapes})
    }
    patches = [
        (axis, _FOOT_ROWS + limbs[axis], thinned(points, spacing))
        for axis, points in on_links.items()
        if not model.on_feet[axis]
    ]
    for foot in (0, 1):
        patches += _foot_patches(robot, foot, on_links, spacing)
    return PointTree.of(patches, spacing)


def _foot_patches(
    robot: Robot, foot: int, on_links: dict[int, Array], spacing: float
) -> Iterator[tuple[int, int, Array]]:
    """Link, row and points. They go down to the sole, and no further."""
    frame, outline = robot.soles[foot].frame, foot_hulls(robot)[foot].outline
    links = robot.tree.link_poses(robot.standing[None])[:, 0]
    sole_to_links = np.linalg.solve(links, links[frame.axis] @ frame.frame_to_link)
    for axis in (axis for axis in on_links if robot.tree.moves[axis, frame.axis]):
        turn, origin = sole_to_links[axis, :3, :3], sole_to_links[axis, :3, 3]
        points = thinned(((on_links[axis] - origin) @ turn).clip([-np.inf, -np.inf, 0.0]), spacing)
        if axis == frame.axis:
            # A straight edge meets a flat sole at its rim, so that is drawn finely.
            rim = np.linspace(outline[[0, 1, 3, 2]], outline[[1, 3, 2, 0]], 60).reshape(-1, 3)
            points = np.vstack([points, thinned(rim, spacing / 4)])
        quarters = np.linalg.norm(points[:, None] - outline, axis=2).argmin(axis=1)
        corners = outline[:, None] if axis == frame.axis else np.empty((4, 0, 3))
        for row, part in enumerate([*corners, *(points[quarters == k] for k in range(4))]):
            if len(part):
                yield axis, 8 * foot + row, part @ turn.T + origin
