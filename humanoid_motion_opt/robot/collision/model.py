"""All that is known about a robot's collisions, prepared once."""

from collections import OrderedDict
from functools import cached_property
from hashlib import sha256
from itertools import combinations
from threading import Lock

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.robot.collision.cache import remembered
from humanoid_motion_opt.robot.collision.capsules import Capsules, fit_capsules
from humanoid_motion_opt.robot.collision.pairs import named_pairs
from humanoid_motion_opt.robot.collision.probe import Probe
from humanoid_motion_opt.robot.collision.shape import Shape
from humanoid_motion_opt.robot.collision.urdf_shapes import read_shapes
from humanoid_motion_opt.robot.robot import Robot

# Links up to this many joints apart belong to one hip, shoulder, wrist or waist.
NEIGHBOURS = 3
# Visual shapes and estimates are not drawn to clear the links this few joints away.
_BLIND = {"collision": 1, "visual": 2, "inertia": NEIGHBOURS}
# Neighbours that stand nearer than this slide on each other; of the height of the centre of mass.
_GRAZING = 0.0015
_ROBOTS_KEPT = 8

ShapePair = tuple[Shape, Shape]


class CollisionModel:
    """A robot's shapes, their capsules, and the pairs that count. "Link" means a moving link.

    `pairs` maps two links, the lower axis first, to the pairs of their shapes that no name or
    adjacency leaves out. Those that touch in the standing pose are left out on demand, by
    `touches_standing`, since asking may build the search trees of their meshes.
    """

    def __init__(self, robot: Robot) -> None:
        self.robot = robot
        self.shapes = read_shapes(robot)
        self._left_out = named_pairs(robot)
        self._touching: dict[ShapePair, bool] = {}
        moves = robot.tree.moves
        self.joints_apart: Array = (moves[:, None] ^ moves).sum(axis=-1)
        self.pairs: dict[tuple[int, int], list[ShapePair]] = {}
        for a, b in combinations(sorted(self.shapes, key=lambda shape: shape.axis), 2):
            if self.reason_left_out(a, b) is None:
                self.pairs.setdefault((a.axis, b.axis), []).append((a, b))

    def reason_left_out(self, a: Shape, b: Shape) -> str | None:
        """Why two shapes are not in `pairs`."""
        apart = self.joints_apart[a.axis, b.axis]
        names = frozenset((a.link, b.link))
        if apart == 0:
            return "rigidly attached"
        if apart == 1:
            return "adjacent"
        if apart <= max(_BLIND[a.source], _BLIND[b.source]):
            return "stand-in at a joint"
        return self._left_out.get(names)

    def touches_standing(self, a: Shape, b: Shape) -> bool:
        """Whether two shapes do not count: they meet when standing, or are neighbours and graze."""
        if (a, b) not in self._touching:
            probe = Probe(self.robot.tree, self.robot.standing)
            slack = (
                _GRAZING * self.robot.com_height * (self.joints_apart[a.axis, b.axis] <= NEIGHBOURS)
            )
            self._touching[a, b] = probe.within(a, b, float(slack)) or probe.nested(a, b)
        return self._touching[a, b]

    def counted(self, a: int, b: int) -> list[ShapePair]:
        """The pairs of shapes that count between two links."""
        return [pair for pair in self.pairs[a, b] if not self.touches_standing(*pair)]

    @cached_property
    def capsules(self) -> Capsules:
        """They contain the surfaces of all shapes."""

        def fit() -> dict[str, Array]:
            return vars(fit_capsules(self.shapes, self.robot.com_height))

        return Capsules(**remembered("capsules", self.digest, fit))

    @cached_property
    def digest(self) -> str:
        """A hash of all that the capsules and pairs depend on."""
        robot = self.robot
        pairs = [(a.link, b.link) for shapes in self.pairs.values() for a, b in shapes]
        digest = sha256(repr((robot.urdf, pairs, [s.source for s in self.shapes])).encode())
        meshes = (shape.mesh for shape in self.shapes if shape.mesh is not None)
        for array in (robot.standing, robot.limits.lower, robot.limits.upper, *meshes):
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()

    @cached_property
    def capsule_pairs(self) -> Array:
        """The indices of all pairs of capsules on the links of `pairs`, (pairs, 2)."""
        counts = np.zeros(self.joints_apart.shape, dtype=bool)
        for links in self.pairs:
            counts[links] = True
        return np.argwhere(counts[np.ix_(self.capsules.axes, self.capsules.axes)])

    @cached_property
    def estimate_note(self) -> str:
        """A sentence that names the links whose shapes are estimated, if there are any."""
        links = list(dict.fromkeys(shape.link for shape in self.shapes if shape.estimated))
        more = f" and {len(links) - 3} more" if len(links) > 3 else ""
        names = ", ".join(links[:3]) + more
        return names and f"no meshes for {names}: their shapes are estimated from inertias"

    @cached_property
    def on_feet(self) -> Array:
        """For each link, whether it carries a sole or hangs from one that does."""
        left, right = (self.robot.tree.moves[:, sole.frame.axis] for sole in self.robot.soles)
        return left | right


_models: OrderedDict[object, CollisionModel] = OrderedDict()
_lock = Lock()


def collision_model(robot: Robot) -> CollisionModel:
    """The robot's model. Copies that differ only in payloads or actuators share it."""
    arrays = robot.standing, robot.limits.lower, robot.limits.upper
    files = robot.urdf, robot.urdf_path, robot.srdf_path
    key = *files, robot.spec.collision, robot.spec.soles, *(array.tobytes() for array in arrays)
    with _lock:
        if key not in _models:
            _models[key] = CollisionModel(robot)
            if len(_models) > _ROBOTS_KEPT:
                _models.popitem(last=False)
        _models.move_to_end(key)
        return _models[key]
