"""Array types, and the small vector algebra that NumPy does slowly or not at all.

Six-vectors put the linear part first: a twist is (v, omega), a wrench is (force, moment).
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from humanoid_motion_opt.monitor import poll

Array: TypeAlias = NDArray[Any]


def cross(a: Array, b: Array) -> Array:
    """Cross product over the last axis, with broadcasting."""
    out = np.empty(np.broadcast_shapes(a.shape, b.shape))
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        out[..., i] = a[..., j] * b[..., k] - a[..., k] * b[..., j]
    return out


def skew(a: Array) -> Array:
    """The matrices with `skew(a) @ b == cross(a, b)`."""
    out = np.zeros((*a.shape, 3))
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        out[..., i, j] = -a[..., k]
        out[..., j, i] = a[..., k]
    return out


def matvec(matrices: Array, vectors: Array) -> Array:
    """Stacked matrix-vector products."""
    return (matrices @ vectors[..., None])[..., 0]


def transpose(matrices: Array) -> Array:
    """Stacked transposes."""
    return np.swapaxes(matrices, -1, -2)


def runs(mask: Array) -> list[tuple[int, int]]:
    """The (start, stop) index ranges in which a boolean vector is true."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], mask.astype(int), [0]])))
    return [(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]


def smoothstep(x: Array) -> Array:
    """The quintic from 0 to 1 on [0, 1], with no speed or acceleration at either end."""
    x = np.clip(x, 0.0, 1.0)
    return x**3 * (10.0 + x * (6.0 * x - 15.0))


def saturated(values: Array, most: float) -> Array:
    """Small values as they are, and none beyond `most`."""
    return most * np.tanh(values / max(most, 1e-9))


def whole_turns(angles: Array | float) -> Array:
    """The nearest multiples of 2 pi."""
    return 2 * np.pi * np.round(np.asarray(angles) / (2 * np.pi))


def interp_columns(at: Array, time: Array, values: Array) -> Array:
    """`np.interp` of each column of (n, m): straight lines, which hold both ends."""
    return np.column_stack([np.interp(at, time, column) for column in values.T])


def in_chunks(compute: Callable[[slice], Sequence[Array]], count: int) -> list[Array]:
    """Join what `compute` gives for slices of `count` instants, to bound its working memory.

    A cancel or a time limit takes effect between two slices.
    """
    parts = []
    for start in range(0, count, 1000):
        poll()
        parts.append(compute(slice(start, start + 1000)))
    return [np.concatenate(arrays) for arrays in zip(*parts, strict=True)]
