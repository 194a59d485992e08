import numpy as np
import pytest

from humanoid_motion_opt.planning.time_scaling import Demands, TimeWarp, force_demand, speed_demand

SOURCE = np.linspace(0.0, 6.0, 601)


def test_a_quick_move_is_slowed_to_its_limit_and_nothing_else_is():
    def angle(u):
        return np.tanh(8 * (u - 3))

    speeds = np.gradient(angle(SOURCE), SOURCE)[:, None]
    demands = Demands.none(SOURCE).raised(SOURCE, speed_demand(speeds, 2.0), ["speed"])
    warp = TimeWarp.meeting(SOURCE, demands.slowness)
    time = np.arange(0.0, warp.duration, 0.002)
    source = warp.source_time(time)
    assert np.abs(np.gradient(angle(source), time)).max() == pytest.approx(2.0, rel=0.01)
    np.testing.assert_allclose(warp.slowness[np.abs(SOURCE - 3) > 0.6], 1.0)
    np.testing.assert_allclose(warp.time(source), time, atol=1e-5)
    assert np.abs(np.diff(source, 2)).max() / 0.002**2 < 10
    ((start, end, factor, limit),) = (span.values() for span in demands.stretches(warp))
    assert limit == "speed" and 2.4 < start < 2.9 < 3.1 < end < 3.6
    assert (end - start) * (factor - 1) == pytest.approx(warp.duration - 6, rel=0.03)


def test_slowing_by_the_force_demand_meets_the_limit():
    rng = np.random.default_rng(0)
    static, dynamic = rng.uniform(-7, 7, 100), rng.normal(0, 30, 100)
    slowness = force_demand(static + dynamic, static, np.array(10.0))
    np.testing.assert_allclose(np.abs(static + dynamic / slowness**2), 10.0)
    assert force_demand(np.array(20.0), np.array(12.0), np.array(10.0)) == pytest.approx(2.0)


def test_each_stretch_is_blamed_on_its_own_limit():
    asked = np.array([[3.0, 2.0], [0.5, 2.0]])
    demands = Demands.none(SOURCE).raised(np.array([1.0, 4.0]), asked, ["a", "b"])
    warp = TimeWarp.meeting(SOURCE, demands.slowness)
    assert [span["limit"] for span in demands.stretches(warp)] == ["a", "b"]
    assert [span["limit"] for span in demands.stretches(warp, first=2.0)] == ["b"]
