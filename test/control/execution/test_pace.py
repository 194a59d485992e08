import numpy as np
import pytest

from humanoid_motion_opt.control.execution.pace import Pace


def paced(gaps):
    pace = Pace(0.002)
    for gap in gaps:
        pace.record(gap)
    return pace


@pytest.mark.parametrize("seed", range(3))
def test_lateness_is_the_mean_age_of_the_command_beyond_half_a_period(seed):
    gaps = np.random.default_rng(seed).choice([0.002, 0.004, 0.015], 900, p=[0.8, 0.1, 0.1])
    steps = np.cumsum(gaps)
    instants = np.linspace(steps[-1] - 1, steps[-1], 200_000, endpoint=False)
    ages = instants - steps[np.searchsorted(steps, instants, "right") - 1]
    assert paced(gaps).lateness == pytest.approx(ages.mean() - 0.001, abs=1.2e-4)


def test_a_stall_is_forgotten_after_a_second():
    steady = [0.002] * 600
    assert paced(steady).rate == pytest.approx(500)
    assert paced([*steady, 1e9, *steady[:400]]).lateness > 0.1
    assert paced([*steady, 1e9, *steady]).lateness < 1e-9
