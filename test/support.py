"""Helpers that tests share."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

from humanoid_motion_opt.robot.load import load_robot

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"

preset = cache(load_robot)


def data_file(relative):
    """A third-party input; the test is skipped where that folder is absent."""
    if not DATA.is_dir():
        pytest.skip("the third-party inputs are not in ../shared/data")
    return DATA / relative


def assert_jacobian(function, jacobian, x, *, seed=0, step=1e-6, tolerance=1e-5):
    """`jacobian(direction)` agrees with central differences of `function` at `x`."""
    rng = np.random.default_rng(seed)
    for _ in range(3):
        direction = rng.normal(size=np.shape(x))
        expected = (function(x + step * direction) - function(x - step * direction)) / (2 * step)
        scale = max(np.abs(expected).max(), 1e-3)
        np.testing.assert_allclose(jacobian(direction), expected, rtol=0, atol=tolerance * scale)
