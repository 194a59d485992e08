"""The `collision` section of the robot YAML."""

from pydantic import Field

from humanoid_motion_opt.options import Schema


class CollisionSpec(Schema):
    """Which self-collisions count. Each entry is two link names or globs, in either order."""

    ignore: tuple[tuple[str, str], ...] = Field((), description="pairs that are never checked")
    keep: tuple[tuple[str, str], ...] = Field(
        (), description="pairs that are checked although the SRDF or `ignore` names them"
    )
