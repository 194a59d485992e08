"""Each stance sole's wrench is one that the floor can give."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.solver.rows import Limit, Rows
from humanoid_motion_opt.terms.state import State

_FRICTION_RESERVE = 0.15
_LEAST_LOAD = 0.1  # Of the weight, per share: no foot comes near to lifting off.


@dataclass(frozen=True)
class Balance:
    """Centre of pressure, friction, torsion and normal force, all linear in the wrench.

    The centre of pressure keeps `reserve` times the sole's half-width from every edge, and so the
    ZMP keeps as much from the edges of the support polygon.
    """

    reserve: float

    def rows(self, state: State) -> Iterator[Rows]:
        robot = state.robot
        friction = robot.spec.friction * (1 - _FRICTION_RESERVE)
        for foot, (sole, body) in enumerate(
            zip(robot.soles, ("left_foot", "right_foot"), strict=True)
        ):
            moment = robot.weight * sole.half_width
            # The last term keeps the bound between the nodes as well.
            inset = (self.reserve + 0.02) * sole.half_width
            limits: list[tuple[str, Array, float, float, str]] = [
                ("centre_of_pressure", sole.pressure_rows(inset), 0.0, moment, "N m"),
                ("friction", sole.friction_rows(friction), 0.0, 0.3 * robot.weight, "N"),
                ("torsion", sole.torsion_rows(friction), 0.0, moment, "N m"),
                (
                    "unilateral_contact",
                    np.eye(6)[2:3],
                    _LEAST_LOAD * robot.weight,
                    robot.weight,
                    "N",
                ),
            ]
            for name, matrix, least, scale, unit in limits:
                lower = np.where(state.support.contacts[:, foot, None], least, -np.inf)
                of_both = np.kron(np.eye(2)[foot], matrix)
                quantity = state.wrenches.mixed(of_both)
                yield Limit(
                    name, quantity, lower, scale=scale, unit=unit, bodies=[body] * len(matrix)
                )
