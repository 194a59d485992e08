"""Stance soles stay on their footprints."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.kinematics import pose_error
from humanoid_motion_opt.dynamics.link_motion import link_motion
from humanoid_motion_opt.solver.rows import Rows, Squares
from humanoid_motion_opt.terms.state import State

# At lift-off and touch-down, speed and acceleration count as the error they make in this time, s.
_MOMENT = 0.03


@dataclass(frozen=True)
class Stance:
    """Stiff costs on each stance sole's pose error, and on its motion where a stance starts or
    ends (Suleiman 2007, eq. 6).

    A spline cannot hold a foot exactly still. It leaves a small part of `give`, which is a share
    of the height of the centre of mass, and the legs take that up when the motion is sampled.
    """

    give: float = 1e-4

    def rows(self, state: State) -> Iterator[Rows]:
        give = self.give * np.repeat([state.robot.com_height, 5.0], 3)
        error = pose_error(state.kinematics.soles, state.support.footprints).reshape(-1, 12)
        scale = np.where(np.repeat(state.support.contacts, 6, axis=1), np.tile(give, 2), np.inf)
        yield Squares("stance", state.soles.mapped(error), scale, stiff=True)
        for foot, nodes in enumerate(state.once(_edges)):
            axes = np.full(len(nodes), state.robot.soles[foot].frame.axis)
            at_edges = state.q[nodes], state.v[nodes], state.a[nodes]
            values, slopes = link_motion(state.robot.tree, axes, *at_edges)
            motion = state.quantity(values, slopes[0], slopes[1], slopes[2], nodes)
            scale = np.r_[give / _MOMENT, give / _MOMENT**2]
            yield Squares("stance_motion", motion, scale, stiff=True)


def _edges(state: State) -> list[Array]:
    """For each foot, the nodes at which it lands or leaves."""
    edges = []
    for stances in state.schedule.stances:
        times = {time for stance in stances for time in (stance.start, stance.end)}
        times -= set(state.schedule.changes[[0, -1]])
        edges.append(
            np.array([node for t in sorted(times) for node in state.node_at(t)], dtype=int)
        )
    return edges
