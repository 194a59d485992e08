"""A row of poses for each track, drawn from back to front in parallel projection."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.tri import Triangulation

from humanoid_motion_opt.arrays import Array, cross
from humanoid_motion_opt.capture.actor import unit
from humanoid_motion_opt.report.body import Part, body_parts, capsule, shades
from humanoid_motion_opt.report.content import COLOURS, Content
from humanoid_motion_opt.report.solids import within
from humanoid_motion_opt.report.tracks import ActorTrack, RobotTrack
from humanoid_motion_opt.robot.collision.meshes import subdivided
from humanoid_motion_opt.robot.robot import Robot

_DETAIL = 0.04
_AZIMUTH, _SIDE, _ELEVATION = -0.95, -1.45, 0.2  # rad, from where the robot first faces
_AROUND = np.array([[-0.55, -0.45, -0.35], [0.55, 0.45, 2.0]])  # in heights of the centre of mass
# On bodies, and from higher up on solids, so that their tops stand out from their sides.
_LIGHTS = np.array([[-0.35, 0.55, 0.76], [-0.2, 0.82, 0.53]])


def draw_film(axes: Axes, content: Content) -> None:
    """The instants are evenly spread, but one of them is that of the first violation."""
    robot, frames = content.robot, content.result.clock.frames
    tracks = {"input": content.source, "result": content.result}
    rows = {role: track for role, track in tracks.items() if track}
    count = 7 if len(rows) == 2 else 5
    shown = np.linspace(0, len(frames) - 1, count + 2)[1:-1].round().astype(int)
    worst = None
    if violations := content.certificate.violations:
        worst = int(np.abs(frames - violations[0].time).argmin())
        shown[np.abs(shown - worst).argmin()] = worst
    parts, view = drawn_parts(robot), world_to_view(content)
    pitch = len(rows) * axes.bbox.width / axes.bbox.height / count
    poses = {
        role: [posed(robot, parts, track, frame) @ view.T for frame in shown]
        for role, track in rows.items()
    }
    solids = {
        role: [surroundings(robot, track, frame) @ view.T for frame in shown]
        for role, track in rows.items()
    }
    heights = {role: np.concatenate(row + solids[role])[..., 1] for role, row in poses.items()}
    for row, role in enumerate(reversed(rows)):
        alike = [heights[other] for other in rows if type(rows[other]) is type(rows[role])]
        low, high = min(map(np.min, alike)), max(map(np.max, alike))
        for column in range(count):
            place = np.array([(column + 0.5) * pitch, row, 0])
            for layer, colour in ((solids, "solid"), (poses, role)):
                seen = (layer[role][column] - [0, low, 0]) * 0.95 / (high - low) + place
                paint(axes, seen, COLOURS[colour])
        style = {"color": COLOURS[role], "weight": "bold", "size": 8.5, "rotation": 90}
        axes.text(0, row + 0.5, content.labels[role], style, ha="right", va="center")
    for column, frame in enumerate(shown):
        colour = COLOURS["failed" if frame == worst else "faint"]
        time = f"{frames[frame]:.2f} s"
        axes.text((column + 0.5) * pitch, -0.02, time, ha="center", va="top", color=colour)
    axes.set(xlim=(0, count * pitch), ylim=(-0.05 * len(rows), len(rows)))
    axes.set_axis_off()


def drawn_parts(robot: Robot) -> list[Part]:
    """The robot's surface in short triangles: long ones have no one depth to be sorted by."""
    return [
        Part(part.name, part.axis, subdivided(part.triangles, 3 * _DETAIL * robot.com_height))
        for part in body_parts(robot, _DETAIL)
    ]


def world_to_view(content: Content) -> Array:
    """Rows: to the right, up, and towards the viewer."""
    # Among solids the view is from the side, where a stair does not cover the feet.
    azimuth = content.result.q[0, 3] + (_SIDE if content.robot.scene.solids else _AZIMUTH)
    level = np.array([np.cos(azimuth), np.sin(azimuth), 0.0])
    near = np.cos(_ELEVATION) * level + [0, 0, np.sin(_ELEVATION)]
    right = np.array([-level[1], level[0], 0.0])
    return np.array([right, cross(near, right), near])


def posed(robot: Robot, parts: list[Part], track: RobotTrack | ActorTrack, frame: int) -> Array:
    """The triangles of one frame, with the centre of mass above the origin."""
    if isinstance(track, ActorTrack):
        rods = np.concatenate(list(map(capsule, track.ends[frame], track.radii)))
        triangles = subdivided(rods, track.radii.max())
    else:
        links = robot.tree.link_poses(track.q[frame, None])[:, 0]
        triangles = np.concatenate([part.placed(links) for part in parts])
    return triangles - foot_point(track, frame)


def foot_point(track: RobotTrack | ActorTrack, frame: int) -> Array:
    """The ground below the centre of mass."""
    return np.r_[track.com[frame, :2], track.level[frame] if isinstance(track, RobotTrack) else 0.0]


def surroundings(robot: Robot, track: RobotTrack | ActorTrack, frame: int) -> Array:
    """The triangles of the solids that are next to the robot, placed as by `posed`.

    They are drawn behind it, so that none hides it.
    """
    if isinstance(track, ActorTrack):
        return np.empty((0, 3, 3))
    origin, size = foot_point(track, frame), robot.com_height
    low, high = origin + size * _AROUND
    low[2] = max(low[2], -1e-3)
    faces = within(robot.scene, low, high) - origin
    return subdivided(faces, 2 * _DETAIL * size) if len(faces) else faces


def paint(axes: Axes, triangles: Array, colour: str) -> None:
    """Matplotlib draws a shaded mesh many times faster than as many polygons."""
    if not len(triangles):
        return
    triangles = triangles[np.argsort(triangles[..., 2].sum(axis=1))]
    normals = unit(cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]))
    solid = colour == COLOURS["solid"]
    light = (normals * np.sign(normals[:, 2:])) @ _LIGHTS[int(solid)]
    x, y, _ = triangles.reshape(-1, 3).T
    mesh = Triangulation(x, y, np.arange(len(x)).reshape(-1, 3))
    shading = ListedColormap(shades(colour, 24))
    axes.tripcolor(
        mesh, light.repeat(3), shading="gouraud", cmap=shading, vmin=0, vmax=1, clip_on=solid
    )
