"""The solids of a scene, as shapes that a `Probe` can test."""

from functools import lru_cache

from humanoid_motion_opt.robot.collision.shape import Shape
from humanoid_motion_opt.robot.scene import Scene

WORLD = -1
"""The axis of what is fixed in the world."""


@lru_cache(maxsize=4)
def obstacles(scene: Scene) -> tuple[Shape, ...]:
    """One for each solid, with its name as `link`."""
    return tuple(
        Shape(
            solid.name,
            WORLD,
            solid.solid_to_world,
            solid.kind,
            solid.size,
            solid.triangles if solid.kind == "mesh" else None,
        )
        for solid in scene.solids
    )
