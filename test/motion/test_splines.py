"""Splines through samples, against the closed forms that the samples came from."""

import numpy as np
import pytest
from scipy.interpolate import BSpline

from humanoid_motion_opt.motion.rounding import rounding_units
from humanoid_motion_opt.motion.schedule import Schedule, Stance
from humanoid_motion_opt.motion.splines import fit, knots_for, through

SAVED = {
    "six decimals": lambda values: values.round(6),
    "four decimals": lambda values: values.round(4),
    "six digits": np.vectorize(lambda value: float(f"{value:.6g}")),
}


def waves(time):
    """Two columns, and their second derivatives."""
    swing = np.sin(np.outer(time, [3.0, 7.0]) + 1) * [0.5, 0.2]
    return swing + np.array([1.2, 0.0]), -swing * [9.0, 49.0]


def test_exact_samples_are_met_exactly():
    time = np.arange(1001) / 1000
    values, accelerations = waves(time)
    spline = through(time, values.round(10))
    np.testing.assert_allclose(spline(time), values.round(10), rtol=0, atol=1e-13)
    np.testing.assert_allclose(spline(time, 2), accelerations, atol=0.01)


@pytest.mark.parametrize("count", [1, 2, 3, 5, 6])
def test_a_few_samples_are_enough(count):
    time = np.arange(count) / 100
    np.testing.assert_allclose(through(time, waves(time)[0])(time), waves(time)[0], atol=1e-12)


@pytest.mark.parametrize("jitter", [0.0, 0.3])
@pytest.mark.parametrize("rate", [200, 500, 2000])
@pytest.mark.parametrize("saved", SAVED)
def test_rounding_does_not_show_as_acceleration(saved, rate, jitter):
    time = (np.arange(2 * rate) + jitter * np.random.default_rng(0).uniform(-1, 1, 2 * rate)) / rate
    values, accelerations = waves(time)
    given = SAVED[saved](values)
    spline = through(time, given)
    assert np.all(np.abs(spline(time) - given) <= 0.751 * rounding_units(given))
    inner = slice(rate // 10, -rate // 10)
    allowed = 0.3 if saved == "four decimals" else 0.1
    assert np.abs(spline(time, 2) - accelerations)[inner].max() < allowed


def test_a_step_in_acceleration_stays_sharp():
    time = np.arange(1001) / 500
    values = waves(time)[0] + 5 * np.maximum(time[:, None] - 1, 0) ** 2
    found = through(time, values.round(6))(time, 2) - waves(time)[1]
    assert np.abs(found[480:497]).max() < 1
    assert np.abs(found[504:520] - 10).max() < 1


def test_a_glitch_of_twenty_last_digits_still_shows():
    time = np.arange(1001) / 500
    values, accelerations = waves(time)
    values[500] += 2e-5
    found = through(time, values.round(6))(time, 2) - accelerations
    assert np.all(found[500] < -0.8 * 2 * 2e-5 * 500**2)


def test_units_come_from_the_whole_table():
    values = waves(np.arange(100) / 100)[0]
    assert rounding_units(SAVED["six digits"](values)) == pytest.approx([1e-5, 1e-6])
    step, constant = np.repeat([0.0, 0.001], 50), np.full(100, np.pi)
    table = np.column_stack([values.round(6), step, constant])
    assert rounding_units(table) == pytest.approx([1e-6, 1e-6, 1e-6, 0])
    table[7, 0] = -6.928952e-05
    assert rounding_units(table) == pytest.approx([1e-6, 1e-6, 1e-6, 0])
    assert not rounding_units(np.column_stack([values, step])).any()


def test_knots_are_triple_at_changes_of_support_and_hold_a_cubic_lift_off():
    place = np.eye(4)
    schedule = Schedule(((Stance(0, 2, place),), (Stance(0, 0.73, place), Stance(1.1, 2, place))))
    knots = knots_for(schedule, 0.1, instants=[0.33])
    assert [np.sum(np.isclose(knots, t)) for t in (0, 0.33, 0.73, 1.1, 2)] == [6, 1, 3, 3, 6]

    def lift(time):
        return np.maximum(time[:, None] - 0.73, 0) ** 3

    time = np.linspace(0, 2, 101)
    np.testing.assert_allclose(BSpline(knots, fit(knots, lift), 5)(time), lift(time), atol=1e-9)
