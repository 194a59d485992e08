"""Where a tree's joints and masses are in one pose, seen from any of its links.

A URDF may be rooted anywhere, so a branch follows joints in either direction.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from humanoid_motion_opt.arrays import Array, matvec
from humanoid_motion_opt.robot.tree import BASE, Frame, Tree


@dataclass(frozen=True, eq=False)
class Branch:
    """A joint and all that lies beyond it. Points and directions are in the world.

    `direction` is the axis about (or along) which a rising joint position moves the branch.
    `mass` (kg) and `com` are those of the whole branch.
    """

    axis: int
    link: int
    anchor: Array
    direction: Array
    slides: bool
    mass: float
    com: Array
    children: tuple["Branch", ...]

    @cached_property
    def length(self) -> float:
        """The longest way from joint to joint, and on to the last link's centre of mass, m."""
        ways = [distance(self.anchor, child.anchor) + child.length for child in self.children]
        return max(ways, default=distance(self.anchor, self.com))

    @cached_property
    def chain(self) -> tuple["Branch", ...]:
        """This joint and those after it, taking the heaviest way at each fork."""
        main = max(self.children, key=lambda child: (child.mass, child.length), default=None)
        return (self, *main.chain) if main else (self,)

    def __iter__(self) -> Iterator["Branch"]:
        yield self
        for child in self.children:
            yield from child

    def lever(self, point: Array) -> float:
        """Distance of a point from the joint's axis, m."""
        return float(np.linalg.norm(np.cross(point - self.anchor, self.direction)))


class Layout:
    """A tree in the configuration `q`, and then moved as a whole by the transform `move`."""

    def __init__(self, tree: Tree, q: Array, move: Array | None = None) -> None:
        self.tree, self.q = tree, q
        self.link_to_world = tree.link_poses(q[None])[:, 0]
        if move is not None:
            self.link_to_world = move @ self.link_to_world
        rotations, self.origins = self.link_to_world[:, :3, :3], self.link_to_world[:, :3, 3]
        self.centres = matvec(rotations, tree.levers) + self.origins
        self._directions = matvec(rotations, tree.screws[:, :3] + tree.screws[:, 3:])
        self._branches: dict[tuple[int, int], Branch] = {}

    @property
    def com(self) -> Array:
        """The whole robot's centre of mass."""
        return self.tree.masses @ self.centres / self.tree.masses.sum()

    def pose(self, frame: Frame) -> Array:
        """A frame's transform to the world."""
        return self.link_to_world[frame.axis] @ frame.frame_to_link

    def frame_at(self, link: int, point: Array, rotation: Array | None = None) -> Frame:
        """The frame on a link that is now at `point`, turned like the link or by `rotation`."""
        frame_to_world = self.link_to_world[link].copy()
        frame_to_world[:3, 3] = point
        if rotation is not None:
            frame_to_world[:3, :3] = rotation
        return Frame(link, np.linalg.inv(self.link_to_world[link]) @ frame_to_world)

    def branches(self, link: int, skip: int | None = None) -> tuple[Branch, ...]:
        """What hangs from a link, but for the joint whose axis is `skip`."""
        ways = [(axis, axis) for axis, parent in enumerate(self.tree.parents) if parent == link]
        if link >= BASE:
            ways.append((link, self.tree.parents[link]))
        return tuple(self._branch(axis, end) for axis, end in ways if axis != skip)

    def path(self, start: int, end: int) -> list[Branch]:
        """The joints that lead from one link to another."""
        path: list[Branch] = []
        branches = self.branches(start)
        while start != end:
            path.append(next(b for b in branches if any(part.link == end for part in b)))
            start, branches = path[-1].link, path[-1].children
        return path

    def _branch(self, axis: int, link: int) -> Branch:
        if (axis, link) not in self._branches:
            children = self.branches(link, skip=axis)
            masses = np.array([self.tree.masses[link], *(child.mass for child in children)])
            centres = np.array([self.centres[link], *(child.com for child in children)])
            self._branches[axis, link] = Branch(
                axis=axis,
                link=link,
                anchor=self.origins[axis],
                direction=self._directions[axis] * (1 if axis == link else -1),
                slides=not self.tree.screws[axis, 3:].any(),
                mass=float(masses.sum()),
                com=np.average(centres, axis=0, weights=masses + 1e-12),
                children=children,
            )
        return self._branches[axis, link]


def distance(a: Array, b: Array) -> float:
    """Between two points."""
    return float(np.linalg.norm(a - b))


def unit(vector: Array) -> Array:
    """The same direction with length one; zero stays zero."""
    return vector / max(float(np.linalg.norm(vector)), 1e-12)
