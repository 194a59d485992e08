import numpy as np
import pytest
from support import preset
from walks import short_walk

from humanoid_motion_opt.control.planar import Outline, point
from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.control.stance import (
    distributed,
    nominal_contacts,
    planned_feet,
    zero_moment_point,
)


def instants():
    robot = preset("humanoid30")
    track, outlines = Track(robot, short_walk("humanoid30")), [Outline(s, 0) for s in robot.soles]
    for time in np.linspace(0, track.end, 60):
        reference = track.at(time)
        feet = planned_feet(reference, outlines, [0j, 0j])
        for foot in feet:
            foot.grip = float(foot.stands)
        yield reference, feet, outlines


def test_nearest_point_of_a_sole_against_a_dense_outline():
    sole = preset("g1").soles[0]
    outline, corners = Outline(sole, 0), sole.corners @ [1, 1j]
    border = np.linspace(corners, np.roll(corners, 1), 2000).ravel()
    for x, y in np.random.default_rng(0).normal(0, 0.08, (200, 2)):
        inside = (sole.edges @ [x, y, 1]).min() > 0
        expected = 0 if inside else np.abs(border - complex(x, y)).min()
        assert abs(outline.nearest(complex(x, y)) - complex(x, y)) == pytest.approx(
            expected, abs=1e-4
        )


def test_the_planned_zmp_gives_the_planned_wrenches():
    for reference, feet, outlines in instants():
        wanted = distributed(feet, point(reference.zmp), outlines)
        contacts = nominal_contacts(reference, feet, wanted)
        assert [contact.effector for contact in contacts] == list(
            np.flatnonzero(reference.contacts)
        )
        for contact in contacts:
            np.testing.assert_allclose(
                contact.wrench, reference.wrenches[contact.effector], atol=0.2
            )


def test_any_demand_stays_on_the_soles_that_stand_and_a_small_one_is_met():
    rng, sole = np.random.default_rng(1), preset("humanoid30").soles[0]
    for reference, feet, outlines in instants():
        near = point(reference.zmp) + complex(*rng.uniform(-0.005, 0.005, 2))
        assert abs(zero_moment_point(distributed(feet, near, outlines)) - near) < 1e-9
        for foot in distributed(feet, near + complex(*rng.normal(0, 0.3, 2)), outlines):
            assert (sole.edges @ [foot.pressure.real, foot.pressure.imag, 1]).min() > -1e-12
            assert 0 <= foot.share <= (1 if foot.stands else 1e-3)
