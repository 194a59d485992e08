"""Masses and inertias of a URDF: checked, and mended where no rigid body could have them."""

import xml.etree.ElementTree as ET
from collections.abc import Iterator

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError, listed
from humanoid_motion_opt.robot.doubt import Doubt
from humanoid_motion_opt.robot.urdf_xml import number, numbers, put

_ENTRIES = {f"i{'xyz'[i]}{'xyz'[j]}": (i, j) for i in range(3) for j in range(i, 3)}
_ROUNDING = 1e-4  # of the largest moment: what a file's few digits explain
_LARGEST_GYRATION = 1.0  # m


def mass_of(link: ET.Element) -> float:
    """A link's mass, kg."""
    return number(link, "inertial/mass", "value")


def mend_inertias(links: list[ET.Element]) -> Iterator[str]:
    """Give every link a valid inertia, in place. Yields warnings."""
    mended, swollen = [], []
    for link in links:
        inertial, mass, name = link.find("inertial"), mass_of(link), link.attrib["name"]
        if inertial is None:
            continue
        if mass < 0:
            raise InputError(f"link '{name}' has a negative mass")
        tensor = np.zeros((3, 3))
        for key, (i, j) in _ENTRIES.items():
            tensor[i, j] = tensor[j, i] = number(link, "inertial/inertia", key)
        moments, directions = np.linalg.eigh(tensor)
        valid = _possible(moments)
        if (valid != moments).any():
            tensor = directions * valid @ directions.T
        if np.abs(valid - moments).max() > _ROUNDING * np.abs(moments).max():
            mended.append(name)
        if valid[2] > max(mass * _LARGEST_GYRATION**2, 1e-3):
            swollen.append(name)
        place = {key: numbers(link, "inertial/origin", key, "0 0 0") for key in ("xyz", "rpy")}
        put(inertial, "origin", **place)
        put(inertial, "mass", value=mass)
        put(inertial, "inertia", **{key: tensor[at] for key, at in _ENTRIES.items()})
    if not any(map(mass_of, links)):
        raise InputError("no link has a mass; torques need an <inertial> in each link")
    if mended:
        yield f"the inertia of {listed(mended)} is impossible, and was raised to a valid one"
    if swollen:
        yield Doubt(
            f"the inertia of {listed(swollen)} is far too large for the mass; it is used as given"
        )


def _possible(moments: Array) -> Array:
    """Rising principal moments, raised until none is negative or exceeds the other two's sum."""
    moments = np.maximum(moments, 0.0)
    excess = moments[2] - moments[0] - moments[1]
    if excess > 1e-12 * moments[2]:
        moments[:2] += 0.500001 * excess
    return moments
