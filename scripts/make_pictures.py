"""Draw the manual's pictures with the product itself. Arguments pick some of them by name.

It needs the `robots` extra. `benchmarks/gait.py` draws gait.png.
"""

import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import humanoid_motion_opt as hmo
from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.capture.load import read_capture
from humanoid_motion_opt.formats.keyframes import read_poses
from humanoid_motion_opt.report import write_report
from humanoid_motion_opt.report.content import COLOURS, Content
from humanoid_motion_opt.report.figure import draw_ground, save_png, styled
from humanoid_motion_opt.report.film import draw_film, drawn_parts, paint, posed, world_to_view
from humanoid_motion_opt.robot.robot import SIDES

ROOT = Path(__file__).resolve().parents[1]
GREETING = ROOT / "config" / "captures" / "greeting.bvh"
SNAPSHOTS = ROOT / "config" / "keyframes" / "three_snapshots.yaml"
preset = cache(hmo.load_robot)


@cache
def example(method: str, name: str) -> tuple:
    """The robot, a method's result on it, and what that was made from."""
    robot, source = preset(name), None
    if method == "walk":
        result = hmo.walk(robot, hmo.WalkOptions(steps=4))
    elif method == "optimize":
        source = example("walk", name)[1]
        result = hmo.optimize(robot, source)
    elif method == "adapt":
        result, source = hmo.adapt(robot, SNAPSHOTS), read_poses(SNAPSHOTS, robot).poses
    elif method == "imitate":
        result, source = hmo.imitate(robot, GREETING), read_capture(GREETING)
    elif method == "task":
        result = hmo.task(robot, "lift")
    else:
        result = hmo.gait(robot, hmo.GaitOptions(steps=4, starts=2, workers=1))
    return robot, result.motion, source


def report(method: str, name: str, path: Path) -> None:
    robot, motion, source = example(method, name)
    write_report(path, robot, motion, source=source, title=f"hmo {method} walk.csv")


def poses(method: str, name: str, path: Path) -> None:
    content = Content.of(*example(method, name))
    figure = Figure(figsize=(7.6, 1.9 if content.source is None else 2.9), dpi=100)
    draw_film(figure.add_axes((0.03, 0.04, 0.96, 0.94)), content)
    save_png(figure, path)


def frames_and_phases(path: Path) -> None:
    content = Content.of(*example("walk", "humanoid30"))
    figure = Figure(figsize=(8.4, 3.7), dpi=110)
    draw_frames(figure.add_axes((0.0, 0.0, 0.33, 1.0)), content)
    draw_ground(figure.add_axes((0.42, 0.48, 0.56, 0.43)), content)
    draw_phases(figure.add_axes((0.42, 0.08, 0.56, 0.23)), content)
    save_png(figure, path)


def draw_frames(axes: Axes, content: Content) -> None:
    """The robot after its steps, with x red, y green and z blue in each frame."""
    robot, track, view = content.robot, content.result, world_to_view(content)
    frame = int(np.searchsorted(track.clock.frames, 4.6))
    origin = track.com[frame] * [1, 1, 0]
    paint(axes, posed(robot, drawn_parts(robot), track, frame) @ view.T, "#c5ced9")
    links = robot.tree.link_poses(track.q[frame, None])[:, 0]
    placed = {"world": np.eye(4), "base": links[robot.bodies["pelvis"].axis]}
    for side, sole in zip(SIDES, robot.soles, strict=True):
        placed[f"{side} sole"] = links[sole.frame.axis] @ sole.frame.frame_to_link

    def seen(point: Array) -> Array:
        return (view @ (point - origin))[:2]

    for name, pose in placed.items():
        for axis, colour in zip(pose[:3, :3].T, ("failed", "passed", "result"), strict=True):
            arrow = {"arrowstyle": "-|>", "color": COLOURS[colour], "shrinkA": 0, "lw": 1.2}
            axes.annotate("", seen(pose[:3, 3] + 0.2 * axis), seen(pose[:3, 3]), arrowprops=arrow)
        offset = {"base": (-58, 4), "left sole": (22, 14)}.get(name, (-16, -19))
        axes.annotate(name, seen(pose[:3, 3]), offset, textcoords="offset points", size=8)
    axes.set(xlim=(-0.7, 0.65), ylim=(-0.2, 1.6), aspect="equal")
    axes.set_axis_off()


def draw_phases(axes: Axes, content: Content) -> None:
    time = content.result.clock.frames
    for footprint in content.result.footprints:
        start, length = footprint.start, footprint.end - footprint.start
        axes.barh(-footprint.foot, length, 0.6, start, color=COLOURS["result"], zorder=2)
    both = content.result.schedule.contacts(time).all(axis=1)
    axes.fill_between(time, -1.6, 0.6, where=both, color=COLOURS["rule"], lw=0)
    axes.set(xlim=time[[0, -1]], ylim=(-1.6, 0.6), yticks=[0, -1])
    axes.set_yticklabels([f"{side} foot" for side in SIDES])
    axes.xaxis.set_major_formatter("{x:g} s")
    axes.set_title("Contact phases: stance is blue, and double support is grey")


PICTURES: dict[str, Callable[[Path], None]] = {
    "report.png": partial(report, "optimize", "talos"),
    "tutorial.png": partial(report, "optimize", "humanoid30"),
    "imitate.gif": partial(report, "imitate", "humanoid30"),
    "frames.png": frames_and_phases,
    "poses_walk.png": partial(poses, "walk", "humanoid30"),
    "poses_optimize.png": partial(poses, "optimize", "talos"),
    "poses_adapt.png": partial(poses, "adapt", "pointmass11"),
    "poses_imitate.png": partial(poses, "imitate", "g1"),
    "poses_task.png": partial(poses, "task", "humanoid30"),
    "poses_gait.png": partial(poses, "gait", "biped12"),
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PICTURES):
        sys.exit(f"no picture {', '.join(unknown)}; there are {', '.join(PICTURES)}")
    for file in sys.argv[1:] or PICTURES:
        with styled():
            PICTURES[file](ROOT / "docs" / "images" / file)
        print(f"wrote docs/images/{file}")
