"""A path between two points through free space, by RRT-Connect."""

from collections.abc import Callable

import numpy as np

from humanoid_motion_opt.arrays import Array

_SAMPLES = 400
_ALONG_EDGE = np.linspace(0.0, 1.0, 17)[1:-1, None]


def find_path(
    start: Array,
    goal: Array,
    box: tuple[Array, Array],
    is_free: Callable[[Array], Array],
    rng: np.random.Generator,
) -> Array | None:
    """The corners of a path, or None. `is_free` tells which of some points (n, d) may be visited.

    A tree grows from each end towards random points of the `box` (lower, upper), until the newest
    node of one sees the nearest node of the other.
    """

    def sees(a: Array, b: Array) -> bool:
        return bool(is_free(a + _ALONG_EDGE * (b - a)).all())

    reach = 0.25 * float(np.linalg.norm(box[1] - box[0]))
    # Each node is kept as the whole way to it from its root.
    trees = [[start]], [[goal]]
    for count in range(_SAMPLES):
        growing, other = trees[count % 2], trees[1 - count % 2]
        target = rng.uniform(*box)
        way = _nearest(growing, target)
        toward = target - way[-1]
        node = way[-1] + toward * min(1.0, reach / float(np.linalg.norm(toward)))
        if not (is_free(node[None])[0] and sees(way[-1], node)):
            continue
        growing.append([*way, node])
        rest = _nearest(other, node)
        if sees(node, rest[-1]):
            path = np.array([*way, node, *rest[::-1]])
            return path[::-1] if count % 2 else path
    return None


def _nearest(tree: list[list[Array]], point: Array) -> list[Array]:
    nodes = np.array([way[-1] for way in tree])
    return tree[int(((nodes - point) ** 2).sum(axis=1).argmin())]
