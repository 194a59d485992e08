"""Samples that were saved with few decimals, freed of the noise that differencing would amplify.

Six decimals at 500 Hz read as a quarter of a rad/s^2, which is centimetres of ZMP.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import solveh_banded

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.monitor import poll

_HARMLESS = 0.02  # A rounding unit over the squared period that is left as it is, per s^2.
_MISS = 0.75  # Of a rounding unit. The true curve itself misses by up to a half.
_MOST_DIGITS = 8
_TINY = 1e-3  # Writers may give smaller numbers an exponent, and with it more decimals.
_FEWEST_SAMPLES = 12
_PASSES = 30


def rounding_units(values: Array) -> Array:
    """The last digit that each column of (n, m) was saved with; zero if it is exact or constant.

    The digits are counted over the whole table, both as decimals and as significant ones, so a
    column of round numbers among precise ones counts as precise.
    """
    moving = np.ptp(values, axis=0) > 0
    table, units = values[:, moving], np.zeros(values.shape[1])
    table = np.where(np.abs(table) < _TINY, 0.0, table)
    decades = 10.0 ** np.ceil(np.log10(np.maximum(np.abs(table), 1e-12)))
    for scale in (np.ones((1, 1)), decades):
        poll()
        scaled = table / scale
        for digits in range(_MOST_DIGITS if table.size else 0, -1, -1):
            if np.abs(scaled - scaled.round(digits)).max(initial=0.0) > 1e-12:
                break
            units[moving] = np.maximum(units[moving], scale.max(axis=0) * 10.0**-digits)
    return units


def unrounded(time: Array, values: Array, coarsest: float = 1e-4) -> Array:
    """A smooth curve's samples (n, m) that are less than a rounding unit from every given one.

    So a real jerk stays wherever the digits show it. Columns whose unit is above `coarsest` are
    left as they are, and so are those in which it does no harm.
    """
    if len(time) < _FEWEST_SAMPLES:
        return values
    if values.ndim != 2:
        return unrounded(time, values.reshape(len(time), -1), coarsest).reshape(values.shape)
    units, period = rounding_units(values), float(np.median(np.diff(time)))
    noisy = np.flatnonzero((units > _HARMLESS * period**2) & (units < 1.01 * coarsest))
    if not noisy.size:
        return values
    jerk, smooth = _third_differences(time / period), values.astype(float)
    roughness = jerk.T @ jerk
    band = np.array([np.pad(roughness.diagonal(k), (0, k)) for k in range(4)])
    for column in noisy:
        poll()
        # Noise below this frequency, in rad/s, makes a few mrad/s^2.
        cutoff = max(200.0 * (1e-6 / units[column]) ** 0.4, 30.0)
        weight = max((cutoff * period) ** 6, 1e-10)
        slope = jerk.T @ (jerk @ values[:, column])
        smooth[:, column] -= _noise(band, slope, weight, _MISS * units[column])
    return smooth


def _third_differences(time: Array) -> sparse.csr_matrix:
    matrix = sparse.identity(len(time), format="csr")
    for order in (1, 2, 3):
        matrix = sparse.diags(order / (time[order:] - time[:-order])) @ (matrix[1:] - matrix[:-1])
    return matrix


def _noise(band: Array, slope: Array, weight: float, most: float) -> Array:
    """The e with the least |jerk(samples - e)|^2 + sum(w e^2); w rises wherever |e| > `most`."""
    weights = np.full(len(slope), weight)
    for _ in range(_PASSES):
        weighted = band.copy()
        weighted[0] += weights
        noise = solveh_banded(weighted, slope, lower=True, check_finite=False)
        excess = np.abs(noise) / most
        if excess.max() <= 1:
            break
        weights *= np.where(excess > 1, 2 * excess, 1.0)
    return noise.clip(-most, most)
