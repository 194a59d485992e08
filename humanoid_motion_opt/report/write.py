"""Write a report in the form that its file's extension names."""

from collections.abc import Sequence
from pathlib import Path

from humanoid_motion_opt.capture.actor import Actor
from humanoid_motion_opt.certificate.certificate import Certificate
from humanoid_motion_opt.dynamics.hands import with_payload
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.atomic import atomic_path, check_output, write_text
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.report.content import Content
from humanoid_motion_opt.report.page import page
from humanoid_motion_opt.robot.robot import Robot


def check_report_output(path: str | Path) -> None:
    """Raise unless a report can be written at `path`. Call it before long work."""
    if Path(path).suffix.lower() not in (".html", ".png", ".gif"):
        raise InputError(f"cannot write {path}: a report's extension must be .gif, .html or .png")
    check_output(path)


def write_report(
    path: str | Path,
    robot: Robot,
    motion: Motion,
    *,
    source: Motion | Actor | None = None,
    certificate: Certificate | None = None,
    title: str = "Motion",
    notes: Sequence[str] = (),
) -> Certificate:
    """Draw a motion beside the `source` that it was made from, and give the certificate shown.

    Without a `certificate`, the motion is checked here. It may fail.
    """
    check_report_output(path)
    content = Content.of(with_payload(robot, motion), motion, source, certificate, title, notes)
    suffix = Path(path).suffix.lower()
    if suffix == ".html":
        write_text(path, page(content))
    else:
        # Matplotlib takes half a second to import.
        from humanoid_motion_opt.report.animation import save_animation
        from humanoid_motion_opt.report.figure import save_figure

        with atomic_path(path) as scratch:
            (save_animation if suffix == ".gif" else save_figure)(content, scratch)
    return content.certificate
