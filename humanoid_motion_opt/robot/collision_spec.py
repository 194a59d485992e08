"""The `collision` section of the robot YAML."""

from humanoid_motion_opt.options import Schema


class CollisionSpec(Schema):
    """Which self-collisions count."""
