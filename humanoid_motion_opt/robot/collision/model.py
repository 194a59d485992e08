"""All that is known about a robot's collisions, prepared once."""

from collections import Counter, OrderedDict
from functools import cached_property
from hashlib import sha256
from itertools import combinations
from threading import Lock

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.monitor import poll
from humanoid_motion_opt.robot.collision.cache import remembered
from humanoid_motion_opt.robot.collision.capsules import Capsules, fit_capsules
from humanoid_motion_opt.robot.collision.pairs import LinkPair, named_pairs, unlikely_pairs
from humanoid_motion_opt.robot.collision.probe import Probe
from humanoid_motion_opt.robot.collision.shape import Shape
from humanoid_motion_opt.robot.collision.urdf_shapes import read_shapes
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

# Links up to this many joints apart belong to one hip, shoulder, wrist or waist.
NEIGHBOURS = 3
# Visual shapes and estimates are not drawn to clear the links this few joints away.
_BLIND = {"collision": 1, "visual": 2, "inertia": NEIGHBOURS}
# Neighbours that stand nearer than this slide on each other; of the height of the centre of mass.
_GRAZING = 0.0015
_ROBOTS_KEPT = 8
_TOUCHING = "touching when standing"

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
        self._touching: dict[ShapePair, bool] = {}
        moves = robot.tree.moves
        self.joints_apart: Array = (moves[:, None] ^ moves).sum(axis=-1)
        self._named = named_pairs(robot, self._meet_at_zero)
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
        return self._named.get(names)

    def _meet_at_zero(self, links: LinkPair) -> bool:
        """Whether two links touch with all joints at zero, or as near to it as they go."""
        limits, own = self.robot.limits, [shape for shape in self.shapes if shape.link in links]
        q = np.concatenate([np.zeros(BASE), np.clip(0.0, limits.lower, limits.upper)])
        probe = Probe(self.robot.tree, q)
        return any(
            probe.near(a, b, 0.0)
            for a, b in combinations(own, 2)
            if self.joints_apart[a.axis, b.axis] > 1
        )

    def touches_standing(self, a: Shape, b: Shape) -> bool:
        """Whether two shapes do not count: they meet when standing, or are neighbours and graze."""
        if (a, b) not in self._touching:
            self._touching[a, b] = self._graze(Probe(self.robot.tree, self.robot.standing), a, b)
        return self._touching[a, b]

    def _graze(self, probe: Probe, a: Shape, b: Shape) -> bool:
        poll()
        neighbours = self.joints_apart[a.axis, b.axis] <= NEIGHBOURS
        return probe.near(a, b, _GRAZING * self.robot.com_height if neighbours else 0.0)

    @cached_property
    def left_out(self) -> dict[str, int]:
        """How many pairs of URDF links are left out, wholly or in part, by cause.

        The causes are "robot YAML", "SRDF", "MJCF", "touching when standing" and "stand-in at a
        joint". Links that are fixed to each other or one joint apart are no pair.
        """

        def touching() -> dict[str, Array]:
            probe = Probe(self.robot.tree, self.robot.standing)
            return {"touching": np.array([self._graze(probe, *pair) for pair in pairs], dtype=bool)}

        pairs = [pair for shapes in self.pairs.values() for pair in shapes]
        flags = remembered("touching", self.digest, touching)["touching"]
        self._touching |= dict(zip(pairs, flags.tolist(), strict=True))
        causes = {
            frozenset((a.link, b.link)): cause
            for a, b in combinations(sorted(self.shapes, key=lambda shape: shape.axis), 2)
            if self.joints_apart[a.axis, b.axis] > 1
            and (cause := self.reason_left_out(a, b) or (self._touching[a, b] and _TOUCHING))
        }
        return dict(Counter(causes.values()).most_common())

    @cached_property
    def left_out_note(self) -> str:
        """A sentence that says how many pairs are left out and why, if there are any."""
        links = {shape.link: shape.axis for shape in self.shapes}
        axes = list(links.values())
        total = int((self.joints_apart[np.ix_(axes, axes)] > 1).sum()) // 2
        causes = ", ".join(f"{cause}: {count}" for cause, count in self.left_out.items())
        count = sum(self.left_out.values())
        return causes and f"{count} of {total} pairs of links are left out ({causes})"

    def counted(self, a: int, b: int) -> list[ShapePair]:
        """The pairs of shapes that count between two links."""
        return [pair for pair in self.pairs[a, b] if not self.touches_standing(*pair)]

    @cached_property
    def unlikely(self) -> Array:
        """`unlikely[a, b]`: by the SRDF, no shapes of these two links ever touched."""
        named, unlikely = unlikely_pairs(self.robot), np.zeros(self.joints_apart.shape, dtype=bool)
        for links, pairs in self.pairs.items():
            unlikely[links] = all(frozenset((a.link, b.link)) in named for a, b in pairs)
        return unlikely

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
        for array in (
            robot.standing,
            robot.limits.lower,
            robot.limits.upper,
            self.unlikely,
            *meshes,
        ):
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
