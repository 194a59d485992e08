"""How near the axes of two capsules may come before the shapes inside them do.

Capsules contain their shapes, so keeping them apart is always safe. But between links that pass
close to each other it forbids too much: the thighs of TALOS stand 12 mm apart while their capsules
overlap by 46 mm. For such links the least distances are measured on the real shapes instead.
"""

from functools import lru_cache

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.clearance import Segments
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.monitor import poll
from humanoid_motion_opt.robot.collision.cache import remembered
from humanoid_motion_opt.robot.collision.model import NEIGHBOURS, CollisionModel, ShapePair
from humanoid_motion_opt.robot.collision.probe import Probe
from humanoid_motion_opt.robot.tree import BASE, Frame

ROUNDING = 0.002
# Lengths are shares of the height of the centre of mass.
MARGIN = 0.005
_CLOSE = 0.035
_RAYS = 96
_STEPS = (0.06, 0.15, 0.3, 0.5, 0.75, 1.0)
_BISECTIONS = 4
_CHUNK = 2048


@lru_cache(maxsize=8)
def least_distances(model: CollisionModel) -> Array:
    """For each of `model.capsule_pairs`, m; minus infinity where no contact is expected."""
    return remembered("allowances", model.digest, lambda: {"least": _measure(model)})["least"]


def axis_distances(model: CollisionModel, pairs: Array, q: Array) -> Array:
    """Rounded distances between the axes of the capsules in `pairs`, (configurations, pairs)."""
    used, local = np.unique(pairs, return_inverse=True)
    segments = Segments(Kinematics(model.robot, q), model.capsules[used])
    return segments.distances(local.reshape(-1, 2), ROUNDING).T


def forbidding(model: CollisionModel, least: Array, q: Array) -> tuple[Array, set[tuple[int, int]]]:
    """`least`, raised past each configuration that touches, and the links that do.

    It rises by up to two margins, and only as far as the standing pose stays allowed.
    """
    culprits = set()
    robot, pairs, least = model.robot, model.capsule_pairs, least.copy()
    margin, radii = MARGIN * robot.com_height, model.capsules.radii[pairs].sum(axis=1)
    links, probe = model.capsules.axes[pairs], Probe(robot.tree, robot.standing)
    for a, b in np.unique(links[least < radii], axis=0):
        own, shapes = np.flatnonzero((links == (a, b)).all(axis=1)), model.counted(a, b)
        standing = axis_distances(model, pairs[own], robot.standing[None])[0]
        most = np.minimum(radii[own] + margin, standing - margin / 2)
        for start in range(0, len(q), _CHUNK):
            part = q[start : start + _CHUNK]
            distances = axis_distances(model, pairs[own], part)
            for index in np.flatnonzero((distances < radii[own] + margin).any(axis=1)):
                poll()
                probe.move(part[index])
                if not any(probe.within(*pair, margin / 4) for pair in shapes):
                    continue
                culprits.add((int(a), int(b)))
                wanted = distances[index] + 2 * margin
                if (wanted > least[own]).all():
                    known = np.where(np.isfinite(least[own]), least[own], most)
                    best = np.argmin(wanted - known + 10 * np.maximum(wanted - most, 0.0))
                    least[own[best]] = max(least[own[best]], min(wanted[best], most[best]))
    return least, culprits


def _measure(model: CollisionModel) -> Array:
    robot, pairs = model.robot, model.capsule_pairs
    margin = MARGIN * robot.com_height
    radii = model.capsules.radii[pairs].sum(axis=1)
    least = radii + margin
    if not len(pairs):
        return least
    standing = axis_distances(model, pairs, robot.standing[None])[0]
    links = model.capsules.axes[pairs]
    probe = Probe(robot.tree, robot.standing)
    # Links that stand apart and hardly ever meet enter the solver only once a motion touches.
    least[model.unlikely[links[:, 0], links[:, 1]]] = -np.inf
    for a, b in np.unique(links[standing - radii < _CLOSE * robot.com_height], axis=0):
        own = np.flatnonzero((links == (a, b)).all(axis=1))
        least[own] = radii[own] + margin
        shapes = model.counted(a, b)
        probe.move(robot.standing)
        gap = min((probe.distance(*pair, 4 * margin) for pair in shapes), default=0.0)
        if not shapes:
            least[own] = -np.inf
        elif any(shape.estimated for pair in shapes for shape in pair):
            least[own] = np.minimum(least[own], standing[own] - 0.75 * gap)
        else:
            free, contact = _explore(model, probe, shapes, min(margin, gap / 3))
            neighbours = model.joints_apart[a, b] <= NEIGHBOURS
            if neighbours and not len(contact):
                least[own] = -np.inf
                continue
            distances = axis_distances(model, pairs[own], np.concatenate([free, contact]))
            # Neighbours turn about each other, so their axes near less than their surfaces do.
            room = min(0.6 * gap, 1.5 * margin) if neighbours else 0.6 * gap
            most = np.minimum(least[own], standing[own] - room)
            least[own] = _separate(distances[: len(free)], distances[len(free) :], most)
    return least


def _explore(
    model: CollisionModel, probe: Probe, shapes: list[ShapePair], margin: float
) -> tuple[Array, Array]:
    """Clear configurations on random rays from the standing pose, and each ray's first contact."""
    robot = model.robot
    joints = robot.tree.joints_between(*(Frame(shape.axis, np.eye(4)) for shape in shapes[0]))
    start = robot.standing[BASE + joints]
    down = np.clip(robot.limits.lower[joints] - start, -np.pi, 0.0)
    up = np.clip(robot.limits.upper[joints] - start, 0.0, np.pi)
    # Most motions move a few joints far and the others little.
    rng = np.random.default_rng(0)
    shares = rng.uniform(-1, 1, (min(_RAYS, 6 * len(joints) ** 2), len(joints)))
    shares *= np.abs(shares)
    shares /= np.abs(shares).max(axis=1, keepdims=True, initial=1e-9)
    rays = np.zeros((len(shares), robot.tree.size))
    rays[:, BASE + joints] = np.abs(shares) * np.where(shares > 0, up, down)
    free, contact = [robot.standing], []

    def clear(q: Array) -> bool:
        probe.move(q)
        if any(probe.within(a, b, margin) for a, b in shapes):
            return False
        free.append(q)
        return True

    for ray in rays:
        poll()
        low = 0.0
        for high in _STEPS:
            if not clear(robot.standing + high * ray):
                for _ in range(_BISECTIONS):
                    middle = 0.5 * (low + high)
                    is_clear = clear(robot.standing + middle * ray)
                    low, high = (middle, high) if is_clear else (low, middle)
                contact.append(robot.standing + 0.5 * (low + high) * ray)
                break
            low = high
    return np.array(free), np.array(contact).reshape(-1, robot.tree.size)


def _separate(free: Array, contact: Array, most: Array) -> Array:
    """Least distances up to `most` that forbid each row of `contact`, and few rows of `free`.

    No pair may go deeper than it was seen clear. Then each contact that is still allowed raises
    the distance of the one pair that thereby forbids the fewest clear configurations.
    """
    least = np.minimum(free.min(axis=0), most)
    allowed = np.ones(len(free), dtype=bool)
    for row in contact:
        if (row > least).all():
            lost = (free[allowed] < np.minimum(row, most)).sum(axis=0)
            pair = np.argmin(lost + 1e6 * np.maximum(row - most, 0.0) + (row - least))
            least[pair] = min(row[pair], most[pair])
            allowed &= free[:, pair] >= least[pair]
    return least
