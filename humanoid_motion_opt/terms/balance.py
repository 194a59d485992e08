"""Each stance sole's wrench is one that the floor can give."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.robot.robot import SIDES
from humanoid_motion_opt.solver.rows import Limit, Rows
from humanoid_motion_opt.terms.state import State

_FRICTION_RESERVE = 0.15
_LEAST_LOAD = 0.1  # Of the weight, per share: no foot comes near to lifting off.
_MEANINGS = {
    "centre_of_pressure": "the normal force times its distance inside the sole's reserve",
    "friction": "the force that friction could still give",
    "torsion": "the yaw moment that friction could still give",
}


@dataclass(frozen=True)
class Balance:
    """Centre of pressure, friction, torsion and normal force, all linear in the wrench.

    The centre of pressure keeps `reserve` times the sole's half-width from every edge, and so the
    ZMP keeps as much from the edges of the support polygon. The friction is the least that a
    stance sole meets.
    """

    reserve: float

    def rows(self, state: State) -> Iterator[Rows]:
        for name, matrix, lower, scale, unit, body in state.once(self._limits):
            quantity = state.wrenches.mixed(matrix)
            bodies, meaning = [body] * len(matrix), _MEANINGS.get(name, "")
            yield Limit(name, quantity, lower, np.inf, scale, unit, bodies=bodies, meaning=meaning)

    def _limits(self, state: State) -> list[tuple[str, Array, Array, float, str, str]]:
        robot, limits = state.robot, []
        friction = state.support.frictions[state.support.contacts].min() * (1 - _FRICTION_RESERVE)
        weight = robot.weight
        for foot, (sole, side) in enumerate(zip(robot.soles, SIDES, strict=True)):
            moment = weight * sole.half_width
            # The last term, and the small lower bounds, keep the limits between the nodes as well.
            inset = (self.reserve + 0.02) * sole.half_width
            for name, matrix, least, scale, unit in (
                ("centre_of_pressure", sole.pressure_rows(inset), 0.01 * moment, moment, "N m"),
                ("friction", sole.friction_rows(friction), 0.0, 0.3 * weight, "N"),
                ("torsion", sole.torsion_rows(friction), 0.05 * moment, moment, "N m"),
                ("unilateral_contact", np.eye(6)[2:3], _LEAST_LOAD * weight, weight, "N"),
            ):
                lower = np.where(state.support.contacts[:, foot, None], least, -np.inf)
                of_both = np.kron(np.eye(2)[foot], matrix)
                limits.append((name, of_both, lower, scale, unit, f"{side}_foot"))
        return limits
