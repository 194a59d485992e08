"""Knees, hands, head and trunk keep out of the floor."""

from collections.abc import Iterator

import numpy as np

from humanoid_motion_opt.arrays import Array, cross
from humanoid_motion_opt.dynamics.allowances import MARGIN
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.robot.collision.limbs import LIMBS, limbs_of
from humanoid_motion_opt.robot.collision.model import collision_model
from humanoid_motion_opt.solver.rows import Limit, Rows
from humanoid_motion_opt.terms.state import State

_BODIES = ("upper_body", "legs")
# Shares of the height of the centre of mass.
_SOFTNESS = 0.005
_REACH = 0.15


class BodyFloor:
    """The soft minimum of the capsules' heights is not negative, for upper body and legs, m.

    Feet and ankles are left to `Stance` and `SwingClearance`. A capsule that reaches near the
    floor in the standing pose counts as thinner, so that it may still halve its real height.
    """

    def _balls(self, state: State) -> tuple[Array, Array, Array, Array]:
        """Link, homogeneous centre, radius and row of the capsules' ends."""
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
        return links, centres, radii, limbs_of(robot)[0][links] >= LIMBS.index("left_leg")

    def rows(self, state: State) -> Iterator[Rows]:
        """One block of two rows."""
        links, centres, radii, on_leg = state.once(self._balls)
        kinematics, size = state.kinematics, state.robot.com_height
        gaps = np.einsum("knj,kj->kn", kinematics.links[links, :, 2], centres) - radii[:, None]
        low = np.flatnonzero(gaps.min(axis=1) < (_REACH + 15 * _SOFTNESS) * size)
        links, rows = links[low], np.array([~on_leg[low], on_leg[low]], dtype=float)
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
            bodies=_BODIES,
        )
