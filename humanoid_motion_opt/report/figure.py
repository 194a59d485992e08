"""The report as one figure, the size of a sheet of A4."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from PIL import Image

from humanoid_motion_opt.report.charts import Chart
from humanoid_motion_opt.report.content import COLOURS, LINE_COLOURS, Content, against, words
from humanoid_motion_opt.report.film import draw_film
from humanoid_motion_opt.report.solids import from_above

_SIZE, _DPI = (11.7, 8.3), 130
_STYLE = {
    "font.size": 7.5,
    "text.color": COLOURS["ink"],
    "axes.edgecolor": COLOURS["rule"],
    "axes.labelcolor": COLOURS["faint"],
    "axes.titlelocation": "left",
    "axes.titlesize": 8.5,
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": COLOURS["rule"],
    "legend.frameon": False,
    "xtick.color": COLOURS["faint"],
    "ytick.color": COLOURS["faint"],
}
_MAXIMUM_COVERAGE = 1  # Pillow's choice of palette that keeps the rare colours of thin lines.
_LINES = 44  # of text, at most, beside the pictures


def save_figure(content: Content, path: Path) -> None:
    """Write the report's figure as a PNG."""
    with styled():
        save_png(draw_figure(content), path)


@contextmanager
def styled() -> Iterator[None]:
    """Draw in the report's style, whatever the user's own settings of Matplotlib are."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def rendered(figure: Figure) -> Image.Image:
    """The figure's pixels. It needs no display."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3])


def save_png(figure: Figure, path: Path) -> None:
    """Write a PNG of 256 colours, which is a third of the size."""
    picture = rendered(figure).quantize(method=_MAXIMUM_COVERAGE)
    picture.save(path, "png", dpi=(figure.dpi, figure.dpi))


def draw_figure(content: Content) -> Figure:
    """Poses, footprints and charts on the left; certificate and figures on the right."""
    figure = Figure(figsize=_SIZE, dpi=_DPI)
    status = "passed" if content.certificate.ok else "failed"
    figure.text(0.02, 0.96, _literal(content.title, 70), size=14, weight="bold")
    figure.text(0.02, 0.937, _literal(content.facts, 100), size=9, color=COLOURS["faint"])
    badge = {"boxstyle": "round,pad=0.55", "color": COLOURS[status]}
    figure.text(0.975, 0.952, content.verdict, size=10, color="w", ha="right", bbox=badge)
    draw_film(figure.add_axes((0.035, 0.575, 0.65, 0.345)), content)
    draw_ground(figure.add_axes((0.045, 0.365, 0.64, 0.175)), content)
    grid = figure.add_gridspec(
        2, 3, left=0.045, right=0.685, bottom=0.035, top=0.305, wspace=0.22, hspace=0.55
    )
    for cell, chart in zip(range(6), content.charts, strict=True):
        _draw_chart(figure.add_subplot(grid[cell]), chart, content)
    _draw_text(figure.add_axes((0.705, 0.02, 0.28, 0.9)), content)
    return figure


def _literal(text: str, most: int) -> str:
    """A user's text, cut to size. Matplotlib would read dollar signs as mathematics."""
    text = "".join(letter if letter.isprintable() else "?" for letter in text)
    return (text if len(text) <= most else f"{text[: most - 1]}…").replace("$", r"\$")


def draw_ground(axes: Axes, content: Content) -> None:
    """The longer side of the walk lies across the sheet, and a long walk is squeezed to fit."""
    ground = content.ground
    across = [1, 0] if np.ptp(ground[:, 1]) > np.ptp(ground[:, 0]) else [0, 1]
    faces, greys = from_above(content.robot.scene)
    axes.add_collection(PolyCollection(list(faces[..., across]), color=greys, lw=0.3))
    prints = [footprint.corners[:, across] for footprint in content.result.footprints]
    axes.add_collection(PolyCollection(prints, facecolor="#c5ced944", edgecolor="#aeb7c2", lw=0.7))
    for role, track in content.evaluated.items():
        name = f"{content.labels[role]} " if len(content.evaluated) > 1 else ""
        (zmp, label), width = content.zmp_path(role), 1.0 if role == "result" else 0.7
        axes.plot(*zmp[:, across].T, color=LINE_COLOURS[role], lw=width, label=label)
        axes.plot(*track.com[:, across].T, "--", color=COLOURS[role], lw=0.8, label=f"{name}CoM")
    spans, box = np.ptp(ground, axis=0)[across], axes.bbox
    half = np.array([max(spans[0], spans[1] * box.width / box.height), spans[1]]) / 2
    middle = ground.mean(axis=0)[across]
    (left, low), (right, high) = middle - half, middle + half
    axes.set(xlim=(left, right), ylim=(high, low) if across[0] else (low, high))
    axes.set_title(f"Footprints from above, {'y-x' if across[0] else 'x-y'} in m")
    axes.legend(ncol=4, loc="lower right", bbox_to_anchor=(1, 0.97), borderpad=0, columnspacing=1)


def _draw_chart(axes: Axes, chart: Chart, content: Content) -> None:
    view = chart.views[0]
    for role, curve in view.curves.items():
        axes.fill_between(curve.time, curve.low, curve.high, color=LINE_COLOURS[role], lw=0.9)
    for limit in view.limits:
        colour = COLOURS["faint" if chart.guide else "failed"]
        axes.axhline(limit, color=colour, lw=0.8, dashes=(4, 3), label=chart.guide)
    if chart.guide and view.limits:
        axes.legend(loc="upper right", fontsize=6, borderpad=0, borderaxespad=0)
    low, high = view.extent
    high += 0.12 * (high - low) * bool(chart.guide)
    axes.set(xlim=content.result.clock.frames[[0, -1]], ylim=(low, high), axisbelow=True)
    axes.set_title(f"{chart.title}, {'% of the limit' if view.unit == '%' else view.unit}")
    axes.xaxis.set_major_formatter("{x:g} s")
    axes.locator_params(nbins=5)
    axes.grid(axis="y", lw=0.5)


def _draw_text(axes: Axes, content: Content) -> None:
    """A failed check's place, and any check's note, take a second line while there is room."""

    def write(
        x: float, text: str, colour: str = "ink", size: float = 7, bold: bool = False
    ) -> None:
        side, weight = "right" if x > 0.5 else "left", "bold" if bold else "normal"
        axes.text(x, line, text, color=COLOURS[colour], size=size, weight=weight, ha=side)

    table, checks, line = content.table, content.checks, 0.3
    spare = _LINES - len(table) - len(checks) - 3
    write(0, "Certificate", size=8.5, bold=True)
    write(1, "worst value / limit", "faint")
    for check in checks:
        line += 1
        status, worst = check.status, check.worst
        write(0, {"passed": "✓", "failed": "✗", "unchecked": "?"}[status], status, 7.5, bold=True)
        write(0.05, words(check.name), size=7.5, bold=status == "failed")
        value = status if status == "unchecked" else against(worst) if worst else ""
        write(1, value, "faint" if status == "passed" else status)
        place = f"{worst.time:.2f} s  {worst.joint or worst.body or ''}" if worst else ""
        if (detail := place if status == "failed" else check.note) and spare > 0:
            line, spare = line + 0.8, spare - 1
            write(0.05, _literal(detail, 54), "faint")
    line += 1
    for name, *cells in table:
        line += 1
        write(0, name or "Figures", size=7 if name else 8.5, bold=not name)
        for x, cell in zip((1, 0.86, 0.7), reversed(cells), strict=False):
            write(x, cell, "ink" if name else "faint")
    axes.set(xlim=(0, 1), ylim=(max(line + 0.3, 0.75 * _LINES), -0.3))
    axes.set_axis_off()
