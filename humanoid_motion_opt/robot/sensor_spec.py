"""The `sensors` section of the robot YAML."""

from humanoid_motion_opt.options import Schema


class SensorSpec(Schema):
    """Frames and signs of the sensors that the stabilizer reads."""
