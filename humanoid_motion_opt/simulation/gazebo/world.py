"""A flat floor and the scene's solids, with the systems that the robot's sensors need."""

import re
import xml.etree.ElementTree as ET
from pathlib import Path
from typing import Any

import numpy as np

from humanoid_motion_opt.robot.robot import GRAVITY, Robot
from humanoid_motion_opt.robot.scene import Solid
from humanoid_motion_opt.simulation.gazebo.elements import add, document, xyz_rpy
from humanoid_motion_opt.simulation.gazebo.mirrored_meshes import obj_text
from humanoid_motion_opt.simulation.gazebo.servos import RATE

_SYSTEMS = {
    "physics": "Physics",
    "user-commands": "UserCommands",
    "scene-broadcaster": "SceneBroadcaster",
    "imu": "Imu",
    "forcetorque": "ForceTorque",
}


def world_files(robot: Robot, path: Path) -> dict[Path, str]:
    """The SDF text of the world without the robot, and beside it those of the scene's meshes."""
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
    _add_friction(collision, robot.spec.friction)
    files = {}
    for number, solid in enumerate(robot.scene.solids):
        mesh = path.with_name(f"solid_{number}.obj")
        if solid.kind == "mesh":
            files[mesh] = obj_text(solid.triangles)
        # The number keeps the name apart from the floor's, the robot's and SDF's reserved ones.
        name = f"solid_{number}_" + re.sub("[^A-Za-z0-9]", "_", solid.name)
        _add_solid(add(world, "model", name=name), solid, mesh, robot.spec.friction)
    return files | {path: document(sdf)}


def _add_solid(model: ET.Element, solid: Solid, mesh: Path, floor_friction: float) -> None:
    add(model, "static", True)
    add(model, "pose", np.concatenate(list(xyz_rpy(solid.solid_to_world).values())))
    link = add(model, "link", name="solid")
    collision, visual = (add(link, tag, name=tag) for tag in ("collision", "visual"))
    measures: dict[str, dict[str, Any]] = {
        "box": {"size": solid.size},
        "cylinder": dict(zip(("radius", "length"), solid.size, strict=False)),
        "sphere": {"radius": solid.size[:1]},
        "mesh": {"uri": f"file://{mesh}"},
    }
    for shape in collision, visual:
        geometry = add(shape, f"geometry/{solid.kind}")
        for tag, value in measures[solid.kind].items():
            add(geometry, tag, value)
    add(visual, "material/diffuse", [0.75, 0.7, 0.6, 1])
    _add_friction(collision, solid.friction or floor_friction)


def _add_friction(collision: ET.Element, coefficient: float) -> None:
    friction = add(collision, "surface/friction/ode")
    add(friction, "mu", coefficient)
    add(friction, "mu2", coefficient)
