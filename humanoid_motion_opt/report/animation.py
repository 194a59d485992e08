"""The report as a small animation: the input beside the result, over their footprints."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.report.body import shades
from humanoid_motion_opt.report.content import COLOURS, Content
from humanoid_motion_opt.report.figure import rendered, styled
from humanoid_motion_opt.report.film import (
    drawn_parts,
    foot_point,
    paint,
    posed,
    surroundings,
    world_to_view,
)
from humanoid_motion_opt.report.tracks import ActorTrack, RobotTrack

_PERIOD = 0.08  # s
_MOST_FRAMES = 200


def save_animation(content: Content, path: Path) -> None:
    """Write a GIF that loops. A long motion plays faster by a whole factor, which it states."""
    time = content.result.clock.frames
    speed = max(math.ceil(np.ptp(time) / (_PERIOD * _MOST_FRAMES) - 1e-9), 1)
    count = max(round(np.ptp(time) / (_PERIOD * speed)), 1) + 1
    frames = np.linspace(0, len(time) - 1, count).round().astype(int)
    palette = _palette(bool(content.robot.scene.solids))
    with styled():
        stage = _Stage(content, frames, f"  {speed} times as fast" if speed > 1 else "")
        first, *rest = (
            stage.picture(frame).quantize(palette=palette, dither=Image.Dither.NONE)
            for frame in frames
        )
    milliseconds = round(1e3 * _PERIOD)
    first.save(path, "gif", save_all=True, append_images=rest, duration=milliseconds, loop=0)


def _palette(solids: bool) -> Image.Image:
    """One for all frames, so that nothing flickers and a frame stores only what has changed."""
    tints = np.linspace(0, 0.85, 4)[:, None]
    colours = [np.ones((1, 3)), *(shades(COLOURS[role], 12) for role in ("input", "result"))]
    for name in ("input", "result", "failed", "passed", "faint"):
        colours.append((1 - tints) * to_rgb(COLOURS[name]) + tints)
    colours.append(np.array([to_rgb(COLOURS["rule"])]))
    colours += [shades(COLOURS["solid"], 12)] * solids
    palette = Image.new("P", (1, 1))
    palette.putpalette((255 * np.concatenate(colours)).round().astype(np.uint8).tobytes())
    return palette


class _Stage:
    """A panel for each track, whose view follows the centre of mass. `frames` will be shown."""

    def __init__(self, content: Content, frames: Array, remark: str) -> None:
        tracks = {"input": content.source, "result": content.result}
        self._content, self._remark = content, remark
        self._tracks = {role: track for role, track in tracks.items() if track}
        self._parts, self._view = drawn_parts(content.robot), world_to_view(content)
        self._figure = figure = Figure(figsize=(1.0 + 2.0 * len(self._tracks), 3.0), dpi=100)
        self._clock = figure.text(0.02, 0.95, "", size=8, color=COLOURS["faint"])
        status = "passed" if content.certificate.ok else "failed"
        verdict = content.verdict.partition(":")[0]
        figure.text(0.98, 0.95, verdict, size=8, weight="bold", color=COLOURS[status], ha="right")
        # Robots share one scale. An actor has their own, and so appears as tall as the robot.
        reach = {role: self._reach(track, frames) for role, track in self._tracks.items()}
        self._panels, width = dict[str, Axes](), 1 / len(self._tracks)
        for column, (role, track) in enumerate(self._tracks.items()):
            alike = [reach[key] for key, each in self._tracks.items() if type(each) is type(track)]
            side, top = np.max(alike, axis=0)
            axes = self._panels[role] = figure.add_axes((column * width, 0.07, width, 0.86))
            aspect = axes.bbox.width / axes.bbox.height
            height = max(1.15 * top, 2.05 * side / aspect)
            axes.set(xlim=np.array([-0.5, 0.5]) * aspect * height)
            axes.set(ylim=np.array([-0.1, 0.9]) * height)
            axes.set_axis_off()
            style = {"color": COLOURS[role], "weight": "bold", "size": 9, "ha": "center"}
            figure.text((column + 0.5) * width, 0.02, content.labels[role], style)

    def picture(self, frame: int) -> Image.Image:
        """The clock is red while a check fails."""
        content = self._content
        now = content.result.clock.frames[frame]
        spans = [span for check in content.certificate.checks for span in check.intervals]
        failing = any(start - _PERIOD / 2 <= now <= end + _PERIOD / 2 for start, end in spans)
        colour = COLOURS["failed" if failing else "faint"]
        self._clock.set(text=f"{now:.1f} s{self._remark}", color=colour)
        for role, track in self._tracks.items():
            axes = self._panels[role]
            for collection in list(axes.collections):
                collection.remove()
            paint(axes, surroundings(content.robot, track, frame) @ self._view.T, COLOURS["solid"])
            if isinstance(track, RobotTrack) and not content.robot.scene.solids:
                self._draw_footprints(axes, track, frame)
            paint(axes, self._seen(track, frame), COLOURS[role])
        return rendered(self._figure)

    def _seen(self, track: RobotTrack | ActorTrack, frame: int) -> Array:
        return posed(self._content.robot, self._parts, track, frame) @ self._view.T

    def _reach(self, track: RobotTrack | ActorTrack, frames: Array) -> Array:
        """How far the track gets to either side and upwards in the picture, m."""
        seen = (self._seen(track, frame)[..., :2] for frame in frames[:: len(frames) // 50 + 1])
        return np.max([np.abs(each).max(axis=(0, 1)) for each in seen], axis=0)

    def _draw_footprints(self, axes: Axes, track: RobotTrack, frame: int) -> None:
        outlines = [
            (footprint.corners - foot_point(track, frame)) @ self._view[:2].T
            for footprint in track.footprints
        ]
        axes.add_collection(PolyCollection(outlines, facecolor=COLOURS["rule"]), autolim=False)
