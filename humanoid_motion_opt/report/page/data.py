"""What the page's scripts draw, as JSON. `data.js` reads it."""

from base64 import b64encode
from typing import Any

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.report.body import Part, body_parts, shades
from humanoid_motion_opt.report.charts import Chart
from humanoid_motion_opt.report.content import COLOURS, LINE_COLOURS, Content
from humanoid_motion_opt.report.solids import from_above, surface
from humanoid_motion_opt.report.tracks import ActorTrack, RobotTrack
from humanoid_motion_opt.robot.collision.obstacles import WORLD
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.scene import Scene

_DETAIL = 0.02
_PAINTS = ("input", "result", "failed", "passed", "solid")


def page_data(content: Content) -> dict[str, Any]:
    """Tracks have one row for each of `frames` instants, evenly from `start` to `end`."""
    robot, frames = content.robot, content.result.clock.frames
    tracks = {"input": content.source, "result": content.result}
    return {
        "colours": COLOURS,
        "lineColours": LINE_COLOURS,
        "shades": {
            name: (255 * shades(COLOURS[name], 64)).astype(int).tolist() for name in _PAINTS
        },
        "labels": content.labels,
        "start": frames[0],
        "end": frames[-1],
        "frames": len(frames),
        "robot": _robot(robot),
        "scene": _scene(robot.scene),
        "tracks": {role: _track(content, role, track) for role, track in tracks.items() if track},
        "ground": content.ground.tolist(),
        "charts": [_chart(chart) for chart in content.charts],
        "times": {
            role: _packed(curve.time) for role, curve in content.charts[0].views[0].curves.items()
        },
        "failing": [span for check in content.certificate.checks for span in check.intervals],
    }


def _packed(values: Array, kind: str = "f4") -> dict[str, str]:
    """A flat typed array. Unlike JSON's numbers, it can hold NaN."""
    with np.errstate(over="ignore"):
        return {f"${kind}": b64encode(values.astype(f"<{kind}").tobytes()).decode()}


def _robot(robot: Robot) -> dict[str, Any]:
    """`axes` says which link shows each joint or body that a violation may name."""
    tree, parts = robot.tree, body_parts(robot, _DETAIL)
    links = tree.link_poses(robot.standing[None])[:, 0]
    axes = {part.name: part.axis for part in parts}
    axes |= {role: frame.axis for role, frame in robot.bodies.items()}
    axes |= dict(zip(robot.joint_names, tree.joint_axes, strict=True))
    # A link with no shape of its own shows in the next one that it moves.
    drawn = np.isin(np.arange(len(tree.parents)), [part.axis for part in parts])
    shown = {name: np.flatnonzero(tree.moves[:, axis] & drawn) for name, axis in axes.items()}
    named = [(name, links[0]) for name, links in shown.items() if links.size]
    feet = [("feet", sole.frame.axis) for sole in robot.soles]
    return {
        "parents": tree.parents,
        "basis": _packed(tree.transform_basis),
        "height": max(float(part.placed(links)[..., 2].max()) for part in parts),
        "parts": [_part(part) for part in parts],
        "axes": [(name, int(axis)) for name, axis in (*named, *feet)],
    }


def _scene(scene: Scene) -> dict[str, Any]:
    faces, greys = from_above(scene)
    solids = [_part(Part(solid.name, WORLD, surface(solid))) for solid in scene.solids]
    return {"solids": solids, "tops": _packed(faces), "greys": greys}


def _part(part: Part) -> dict[str, Any]:
    corners, faces = np.unique(part.triangles.reshape(-1, 3), axis=0, return_inverse=True)
    kind = "u2" if len(corners) < 1 << 16 else "u4"
    return {"axis": int(part.axis), "corners": _packed(corners), "faces": _packed(faces, kind)}


def _track(content: Content, role: str, track: RobotTrack | ActorTrack) -> dict[str, Any]:
    if isinstance(track, ActorTrack):
        rods = {"rods": _packed(track.ends), "radii": track.radii.tolist()}
        height = float((track.ends[..., 2].max(axis=(0, 2)) + track.radii).max())
        return {"com": _packed(track.com), "footprints": [], "height": height, **rods}
    zmp = None
    if track.evidence:
        points, label = content.zmp_path(role)
        zmp = {"time": _packed(track.zmp[0]), "points": _packed(points), "label": label}
    return {
        "com": _packed(track.com),
        "level": _packed(track.level),
        "zmp": zmp,
        "angles": _packed(content.robot.tree.axis_positions(track.q)),
        "footprints": [
            vars(item) | {"corners": item.corners.tolist()} for item in track.footprints
        ],
    }


def _chart(chart: Chart) -> dict[str, Any]:
    views = [
        {
            "name": view.name,
            "unit": view.unit,
            "limits": view.limits,
            "extent": view.extent,
            "curves": {
                role: {"low": _packed(curve.low), "high": _packed(curve.high)}
                for role, curve in view.curves.items()
            },
        }
        for view in chart.views
    ]
    return {"title": chart.title, "views": views, "guide": chart.guide}
