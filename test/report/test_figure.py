import numpy as np
from PIL import Image
from report_samples import standing, twitching
from support import preset
from walks import short_walk

from humanoid_motion_opt.report import write_report
from humanoid_motion_opt.report.content import Content
from humanoid_motion_opt.report.figure import draw_figure

ROBOT = preset("humanoid30")


def test_the_figure_shows_both_robots_and_a_failing_verdict(tmp_path):
    write_report(tmp_path / "a.PNG", ROBOT, twitching(), source=short_walk("humanoid30"))
    red, green, blue = np.asarray(Image.open(tmp_path / "a.PNG").convert("RGB"), int).T
    warm = red > blue + 50
    assert (warm & (green > blue + 30))[:1000, 80:270].sum() > 10_000
    assert (blue > red + 50)[:1000, 270:440].sum() > 10_000
    assert (warm & (green < blue + 30))[1100:, :70].sum() > 5000
    assert (tmp_path / "a.PNG").stat().st_size < 250_000


def test_every_check_is_listed_and_the_first_violation_is_among_the_poses():
    content = Content.of(ROBOT, twitching())
    texts = [text.get_text() for axes in draw_figure(content).axes for text in axes.texts]
    assert sum(text in ("✓", "✗", "?") for text in texts) == len(content.certificate.checks)
    first = content.certificate.violations[0]
    assert f"{first.time:.2f} s  {first.joint}" in texts
    assert f"{round(first.time * 50) / 50:.2f} s" in texts


def test_a_robot_in_the_air_with_a_title_that_is_no_mathematics(tmp_path):
    motion = standing([0.0, 0.1], lift=0.3)
    certificate = write_report(tmp_path / "a.png", ROBOT, motion, title="$\\oops{$ 歩く \udcff")
    assert certificate["support"].status == "failed"
    assert Image.open(tmp_path / "a.png").width > 1000
