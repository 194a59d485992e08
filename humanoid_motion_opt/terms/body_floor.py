"""Ankles, knees, hands, head and trunk keep out of the floor."""

from collections.abc import Iterator

import numpy as np

from humanoid_motion_opt.arrays import Array, cross
from humanoid_motion_opt.dynamics.allowances import MARGIN
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.robot.collision.limbs import LIMBS, limbs_of
from humanoid_motion_opt.robot.collision.model import CollisionModel, collision_model
from humanoid_motion_opt.solver.rows import Limit, Rows
from humanoid_motion_opt.terms.state import State

# Shares of the height of the centre of mass.
_SOFTNESS = 0.005
_REACH = 0.15
_LEAN = 0.3  # rad; the most that a shank is expected to lean over its foot


class BodyFloor:
    """The soft minimum of the capsules' heights is not negative, for upper body and legs, m.

    Feet are left to `Stance` and `SwingClearance`. A capsule that reaches near the floor in the
    standing pose counts as thinner, so that it may still halve its real height. Capsules are too
    coarse for an ankle, so each of its corners that a lean could bring down has a row of its own.
    """

    def _balls(self, state: State) -> tuple[Array, Array, Array, Array]:
        """Link, homogeneous centre, radius and row of capsules' ends and ankles' corners."""
        model = collision_model(state.robot)
        robot, capsules = model.robot, model.capsules
        ankles = [robot.tree.parents[sole.frame.axis] for sole in robot.soles]
        capsules = capsules[~model.on_feet[capsules.axes] & ~np.isin(capsules.axes, ankles)]
        links, radii = capsules.axes.repeat(2), capsules.radii.repeat(2) + MARGIN * robot.com_height
        centres = np.column_stack([capsules.ends.reshape(-1, 3), np.ones(len(links))])
        standing = Kinematics(robot, robot.standing[None]).links
        heights = (standing[links, 0, 2] * centres).sum(axis=1)
        for link in np.unique(links[heights - radii < _REACH * robot.com_height]):
            real = min(s.lowest(standing[link])[0] for s in model.shapes if s.axis == link)
            room = max(real / 2, 4 * _SOFTNESS * robot.com_height)
            radii = np.where(links == link, np.minimum(radii, heights - room), radii)
        rows = (limbs_of(robot)[0][links] >= LIMBS.index("left_leg")).astype(int)
        for link in ankles:
            corners = _low_corners(model, link, standing[link, 0])
            links, centres = np.r_[links, np.full(len(corners), link)], np.r_[centres, corners]
            radii = np.r_[radii, 0.1 * corners @ standing[link, 0, 2]]
            rows = np.r_[rows, rows.max(initial=1) + 1 + np.arange(len(corners))]
        return links, centres, radii, rows

    def rows(self, state: State) -> Iterator[Rows]:
        """One block."""
        links, centres, radii, row_of = state.once(self._balls)
        bodies = ["upper_body", "legs"] + ["ankles"] * (row_of.max(initial=1) - 1)
        kinematics, size = state.kinematics, state.robot.com_height
        gaps = np.einsum("knj,kj->kn", kinematics.links[links, :, 2], centres) - radii[:, None]
        low = np.flatnonzero(gaps.min(axis=1) < (_REACH + 15 * _SOFTNESS) * size)
        links, rows = links[low], np.eye(len(bodies))[:, row_of[low]]
        weights = np.exp(-np.maximum(gaps[low] / (_SOFTNESS * size), -600.0))
        total = rows @ weights + np.exp(-_REACH / _SOFTNESS)
        # The row changes as upward forces at the balls do work, each as large as its weight.
        arms = np.einsum("knij,kj->kni", kinematics.links[links, :, :3], centres[low])
        moments = cross(arms - state.q[:, :3], np.array([0.0, 0.0, 1.0]))
        wrenches = np.concatenate([np.ones((*weights.shape, 1)), moments[..., :2]], axis=-1)
        carried = rows[:, None] * kinematics.tree.moves[links].T
        on_axes = np.tensordot(carried, weights[..., None] * wrenches, axes=1)
        jacobian = np.einsum("ranj,naj->nra", on_axes, kinematics.twists[..., 2:5])
        jacobian = kinematics.tree.from_axes(jacobian / total.T[..., None])
        yield Limit(
            "body_floor",
            state.quantity(-_SOFTNESS * size * np.log(total.T), jacobian),
            0.0,
            scale=0.1 * size,
            unit="m",
            bodies=bodies,
        )


def _low_corners(model: CollisionModel, link: int, link_to_world: Array) -> Array:
    """Homogeneous points of a standing link, each the first to meet the floor in some lean."""
    shapes = [s for s in model.shapes if s.axis == link and not s.estimated]
    points = np.concatenate(
        [np.empty((0, 3)), *(s.to_link(s.triangles).reshape(-1, 3) for s in shapes)]
    )
    if not len(points):
        return np.empty((0, 4))
    around = np.arange(8) * np.pi / 4
    ups = np.c_[np.sin(_LEAN) * np.c_[np.cos(around), np.sin(around)], np.full(8, np.cos(_LEAN))]
    heights = points @ (ups @ link_to_world[:3, :3]).T + link_to_world[2, 3]
    lowest = np.unique(heights.argmin(axis=0)[heights.min(axis=0) < 0])
    corners = np.column_stack([points[lowest], np.ones(len(lowest))])
    return corners[corners @ link_to_world[2] > 0]
