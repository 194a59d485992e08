"""The feet of a compiled MuJoCo model: which parts they are, and how soft."""

from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.robot.mjcf.file import import_mujoco
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.simulation.model import IMPEDANCE, TIME_STEP

# Damping of a sole over its stiffness, s.
SOLE_DAMPING = 0.01


def foot_shapes(model: Any, site: int) -> Array:
    """The geoms that can touch something, of the rigid foot that bears a sole's site."""
    solid = (model.geom_contype | model.geom_conaffinity) != 0
    solid[model.pair_geom1] = solid[model.pair_geom2] = True
    return np.flatnonzero(solid & (model.body_weldid[model.geom_bodyid] == model.site_bodyid[site]))


def clearance(model: Any, data: Any, sites: Array, solids: Iterable[int]) -> float:
    """From the floor or these geoms to the nearest point of the feet, m, by the kinematics."""
    mujoco = import_mujoco()
    floor = np.flatnonzero(model.geom_type == mujoco.mjtGeom.mjGEOM_PLANE)[0]
    shapes = np.concatenate([foot_shapes(model, site) for site in sites])
    pairs = product([floor, *solids], shapes)
    return min(float(mujoco.mj_geomDistance(model, data, *pair, 1.0, None)) for pair in pairs)


def soften_soles(robot: Robot, model: Any, sites: Array, sink: float) -> None:
    """Make one sole, with a contact at each corner, sink by `sink` under the whole weight, m.

    At rest a contact gives force = depth k / ((1 - impedance) inverse mass). In a pyramidal cone
    each of four edges does so, with 2 mu^2 (1 + mu^2) / impratio times that inverse mass.
    """
    for sole, site in zip(robot.soles, sites, strict=True):
        shapes = foot_shapes(model, site)
        pairs = np.isin(model.pair_geom1, shapes) | np.isin(model.pair_geom2, shapes)
        per_corner = robot.weight / sink / len(sole.corners)
        k = per_corner * (1 - IMPEDANCE) * model.body_invweight0[model.site_bodyid[site], 0]
        if model.opt.cone == import_mujoco().mjtCone.mjCONE_PYRAMIDAL:
            mu = (
                model.pair_friction[pairs][0, 0]
                if pairs.any()
                else model.geom_friction[shapes[0], 0]
            )
            k *= mu**2 * (1 + mu**2) / (2 * model.opt.impratio)
        solref = -k, -min(SOLE_DAMPING * k, 1 / TIME_STEP)
        model.geom_solref[shapes] = model.pair_solref[pairs] = solref
        model.geom_solimp[shapes, :2] = model.pair_solimp[pairs, :2] = IMPEDANCE
        model.geom_priority[shapes] = model.geom_priority.max() + 1
