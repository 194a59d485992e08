from dataclasses import replace

import numpy as np
import pytest
from capture_samples import actor, evenly
from scipy.spatial.transform import Rotation
from support import data_file

from humanoid_motion_opt.capture.footwork import Footwork
from humanoid_motion_opt.capture.load import read_capture


def test_the_sample_has_the_three_steps_that_it_was_drawn_with():
    footwork = Footwork.of(evenly(actor()))
    found = [(s.foot, *footwork.time[[s.start, s.stop]]) for s in footwork.swings()]
    np.testing.assert_allclose(found, [(0, 0.3, 0.85), (1, 1.0, 1.55), (0, 1.7, 2.25)], atol=0.11)
    assert not footwork.flights() and not footwork.in_place


def test_a_jump_is_a_flight():
    still = evenly(actor(), 3.0, 5.0)
    rise = np.maximum(0.3 - 4.9 * (still.time - 4) ** 2, 0.0)
    ((start, end),) = Footwork.of(still.moved(np.outer(rise, [0, 0, 1]))).flights()
    assert (start, end) == pytest.approx((3.77, 4.23), abs=0.06)


def test_a_walk_on_the_spot_is_given_back_its_travel():
    walk = evenly(read_capture(data_file("mocap/cmu/07_05.amc")))
    held = Footwork.of(walk.moved(-walk.middle("hip") * [1, 1, 0]))
    travels = [np.linalg.norm(f.places[-1] - f.places[0]) for f in (held, Footwork.of(walk))]
    assert held.in_place and travels[0] == pytest.approx(travels[1], rel=0.15)
    assert [swing.foot for swing in held.swings()] == [0, 1] * 3


def test_a_run_has_flights_and_never_two_swings_at_once():
    footwork = Footwork.of(evenly(read_capture(data_file("mocap/cmu/09_06.amc"))))
    edges = [edge for swing in footwork.swings() for edge in (swing.start, swing.stop)]
    assert len(footwork.flights()) == 3 and edges == sorted(edges)


def test_lying_down_is_a_tumble_and_no_flight():
    shown = evenly(actor(), 3.0, 6.0)
    tilt = np.pi / 2 * np.clip(shown.time - 4.0, 0, 1)
    fall, feet = Rotation.from_rotvec(np.outer(tilt, shown.chest[0, :, 1])), shown.middle("ankle")
    points = {role: fall.apply(p - feet) + feet for role, p in shown.points.items()}
    footwork = Footwork.of(replace(shown, points=points))
    np.testing.assert_allclose(footwork.tumbles(), [[4.87, 5.975]], atol=0.05)
    assert not footwork.flights() and not Footwork.of(shown).tumbles()
