import numpy as np
import pytest

from humanoid_motion_opt.control.lead import ServoLead, ZmpLead


@pytest.mark.parametrize(("delay", "learnt"), [(0.0, 0.0), (0.005, 0.005), (0.05, 0.008)])
def test_the_lead_settles_on_the_delay_within_its_bound(delay, learnt):
    lead, rates = ServoLead(np.array([800.0, 100.0]), 0.008), np.array([3.0, 5.0])
    for time in np.arange(0, 3, 0.002):
        errors = np.sin(rates * time) - np.sin(rates * (time - delay + lead.time))
        lead.advance(errors, rates * np.cos(rates * time), 0.002)
    assert lead.time == pytest.approx(learnt, abs=1e-4)


def test_a_moving_zmp_is_sent_ahead_and_a_jump_at_a_touchdown_is_spread():
    lead = ZmpLead(0.012, 0.03, 0.04)
    for time in np.arange(100) * 0.002:
        ahead = lead.advance(0.5j * time, [True, False], 0.002)
    assert ahead == pytest.approx(0.5j * (time + 0.012))
    after = np.array([lead.advance(0.3j, [True, True], 0.002).imag for _ in range(100)])
    assert after[0] < 0.2
    assert after.max() < 0.32
    assert after[-1] == pytest.approx(0.3)
