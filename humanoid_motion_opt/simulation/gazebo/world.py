"""A flat floor, with the systems that the robot's sensors need."""

import xml.etree.ElementTree as ET

from humanoid_motion_opt.robot.robot import GRAVITY, Robot
from humanoid_motion_opt.simulation.gazebo.elements import add, document
from humanoid_motion_opt.simulation.gazebo.servos import RATE

_SYSTEMS = {
    "physics": "Physics",
    "user-commands": "UserCommands",
    "scene-broadcaster": "SceneBroadcaster",
    "imu": "Imu",
    "forcetorque": "ForceTorque",
}


def world_sdf(robot: Robot) -> str:
    """SDF text of the world, without the robot."""
    sdf = ET.Element("sdf", version="1.8")
    world = add(sdf, "world", name="floor")
    add(world, "gravity", [0, 0, -GRAVITY])
    physics = add(world, "physics", name="default", type="dart")
    add(physics, "max_step_size", 1 / RATE)
    add(physics, "real_time_factor", 1)
    for library, name in _SYSTEMS.items():
        add(world, "plugin", filename=f"gz-sim-{library}-system", name=f"gz::sim::systems::{name}")
    sun = add(world, "light", name="sun", type="directional")
    add(sun, "diffuse", [0.8, 0.8, 0.8, 1])
    add(sun, "direction", [-0.5, 0.2, -0.9])
    floor = add(world, "model", name="floor")
    add(floor, "static", True)
    link = add(floor, "link", name="floor")
    collision, visual = (add(link, tag, name=tag) for tag in ("collision", "visual"))
    for shape in collision, visual:
        plane = add(shape, "geometry/plane")
        add(plane, "normal", [0, 0, 1])
        add(plane, "size", [100, 100])
    add(visual, "material/diffuse", [0.7, 0.7, 0.7, 1])
    friction = add(collision, "surface/friction/ode")
    add(friction, "mu", robot.spec.friction)
    add(friction, "mu2", robot.spec.friction)
    return document(sdf)
