"""Scene files: stairs and ramps ahead of the origin."""

import coal
import numpy as np
import yaml

from humanoid_motion_opt.formats.scene_file import in_scene


def scene_file(folder, objects):
    path = folder / "scene.yaml"
    path.write_text(yaml.safe_dump({"version": 1, "objects": objects}))
    return path


def placed(robot, folder, objects):
    return in_scene(robot, scene_file(folder, objects))


def box(name, x, z, width=1.0, **more):
    """From the floor to `z`, between the two `x`."""
    x = [float(end) for end in x]
    return {"name": name, "box": [x[1] - x[0], width, z], "xyz": [sum(x) / 2, 0, z / 2], **more}


def stairs(count, rise=0.15, tread=0.3, start=0.17, down=False):
    """Up to a landing, or down from one at the origin."""
    if down:
        return [
            box(f"stair{k}", (-0.5, start + k * tread), (count - k) * rise) for k in range(count)
        ]
    end = start + count * tread + 0.5
    return [box(f"stair{k}", (start + k * tread, end), (k + 1) * rise) for k in range(count)]


def ramp(degrees, length=1.0, start=0.2, down=False):
    """A slope of that horizontal length, up to a landing or down from one at the origin."""
    angle = float(np.radians(degrees))
    top, sign, thick = float(length * np.tan(angle)), 1 if down else -1, 0.1
    centre = [start + length / 2 - sign * thick / 2 * np.sin(angle), 0, top / 2]
    centre[2] -= thick / 2 * np.cos(angle)
    slope = {
        "name": "slope",
        "box": [float(length / np.cos(angle)), 1.0, thick],
        "xyz": [float(value) for value in centre],
        "rpy": [0, sign * angle, 0],
    }
    landing = (-0.5, start) if down else (start + length, start + length + 1.0)
    return [slope, box("landing", landing, top)]


def distances(oracle, q, solid, pose):
    """From each of the URDF's collision shapes, by its link."""
    oracle.touching(q)
    there, found = coal.Transform3s(pose[:3, :3], pose[:3, 3]), {}
    for item, here in zip(oracle.shapes.geometryObjects, oracle.results.oMg, strict=True):
        asked = coal.DistanceRequest(), coal.DistanceResult()
        distance = coal.distance(item.geometry, coal.Transform3s(here), solid, there, *asked)
        link = oracle.model.frames[item.parentFrame].name
        found[link] = min(distance, found.get(link, np.inf))
    return found
