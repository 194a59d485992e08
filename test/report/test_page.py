import numpy as np
import pinocchio as pin
import pytest
from browser import chromium
from report_samples import standing, twitching
from robot_files import moving
from scenes import box, placed
from support import ROOT, preset
from walks import short_walk

from humanoid_motion_opt.capture.load import read_capture
from humanoid_motion_opt.dynamics.completion import configurations
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.report import write_report
from humanoid_motion_opt.robot.load import load_robot

ROBOT = preset("humanoid30")
RIGHT_ARROW = "\ue014"


@pytest.fixture(scope="module")
def running():
    with chromium() as browser:
        yield browser


@pytest.fixture
def browser(running):
    yield running
    assert running.complaints() == []


@pytest.fixture(scope="module")
def failing(tmp_path_factory):
    """The page of a twitching walk beside the good one, and its certificate."""
    path = tmp_path_factory.mktemp("report") / "failing.html"
    return path, write_report(path, ROBOT, twitching(), source=short_walk("humanoid30"))


def colours(browser, canvas):
    """How many of a canvas's pixels are amber, blue and red, in its left and right half."""
    return browser.value(
        f"""[0, 1].map((half) => {{
          const canvas = document.querySelector('{canvas}'), width = canvas.width >> 1;
          const pen = canvas.getContext('2d');
          const {{data}} = pen.getImageData(half * width, 0, width, canvas.height);
          const counts = {{amber: 0, blue: 0, red: 0}};
          for (let i = 0; i < data.length; i += 4) {{
            const [r, g, b] = [data[i], data[i + 1], data[i + 2]];
            if (data[i + 3] < 200) continue;
            if (b > r + 50) counts.blue++;
            else if (r > b + 50) counts[g > b + 30 ? 'amber' : 'red']++;
          }}
          return counts;
        }})"""
    )


def scene(browser):
    return browser.value("document.getElementById('scene').toDataURL()")


def now(browser):
    return browser.value("document.getElementById('time').valueAsNumber")


def test_the_input_is_drawn_beside_the_result_and_in_every_chart(browser, failing):
    browser.open(failing[0])
    left, right = colours(browser, "#scene")
    assert left["amber"] > 5000 > 100 > left["blue"]
    assert right["blue"] > 5000 > 100 > right["amber"]
    for canvas in ("#ground", *(f"#charts section:nth-child({n + 1}) canvas" for n in range(6))):
        assert min(half["blue"] for half in colours(browser, canvas)) > 20
    assert colours(browser, "#charts canvas")[0]["amber"] > 0
    assert browser.value("performance.getEntriesByType('resource')") == []
    assert browser.value("document.getElementById('verdict').textContent").startswith("NOT")


def test_a_click_on_a_violation_goes_to_its_instant_and_its_joint(browser, failing):
    path, certificate = failing
    browser.open(path)
    assert browser.value("document.querySelectorAll('.violation').length") == len(
        certificate.violations
    )
    assert colours(browser, "#scene")[1]["red"] == 0
    browser.click(".violation[data-check=joint_speed]")
    assert now(browser) == pytest.approx(certificate["joint_speed"].violations[0].time)
    assert browser.value("document.querySelector('#charts select').value") == "left_elbow"
    assert colours(browser, "#scene")[1]["red"] > 100


def test_the_slider_the_keys_the_mouse_and_play_move_the_picture(browser, failing):
    browser.open(failing[0])
    seen, middle = {scene(browser)}, twitching().duration / 2
    browser.click("#time")
    assert now(browser) == pytest.approx(middle, abs=0.02)
    seen.add(scene(browser))
    browser.type("#time", 5 * RIGHT_ARROW)
    assert now(browser) == pytest.approx(middle + 0.1, abs=0.02)
    seen.add(scene(browser))
    browser.drag("#scene", 80)
    assert len(seen | {scene(browser)}) == 4
    browser.click("#play")
    browser.value("new Promise((done) => setInterval(() => playback === null && done(), 50))")
    assert now(browser) == pytest.approx(2 * middle)


def test_the_page_poses_the_links_as_pinocchio_does(browser, failing):
    browser.open(failing[0])
    motion, model = twitching(), ROBOT.tree.model
    row, data = 260, model.createData()
    drawn = browser.value(f"linkPoses(rowAt(DATA.tracks.result.angles, {motion.time[row]}))")
    pin.forwardKinematics(model, data, configurations(ROBOT, motion)[row])
    expected = [pose.homogeneous.ravel() for pose in data.oMi[1:]]
    np.testing.assert_allclose(drawn, expected, atol=1e-3)


def test_an_actor_is_drawn_beside_the_robot(browser, tmp_path):
    actor = read_capture(ROOT / "config" / "captures" / "greeting.bvh")
    write_report(tmp_path / "a.html", ROBOT, standing(np.arange(0, 1, 0.05)), source=actor)
    browser.open(tmp_path / "a.html")
    left, right = colours(browser, "#scene")
    assert min(left["amber"], right["blue"]) > 5000


@pytest.mark.parametrize(
    "motion",
    [standing([0.0]), standing([0.0, 0.1], lift=0.3), standing([5.0, 5.1, 5.2], lift=-0.2)],
    ids=["one pose", "in the air", "under the floor"],
)
def test_odd_motions_are_drawn(browser, tmp_path, motion):
    write_report(tmp_path / "a.html", ROBOT, motion, source=motion)
    browser.open(tmp_path / "a.html")
    assert colours(browser, "#scene")[1]["blue"] > 5000


def test_names_from_files_stay_text(browser, tmp_path):
    name = "</script><!--<i>arm</i> & \"$x\" 'é'"
    quoted = name.replace("&", "&amp;").replace("<", "&lt;").replace('"', "&quot;")
    urdf = (ROOT / "urdf" / "humanoid30.urdf").read_text()
    for old in ("humanoid30", "left_elbow"):
        urdf = urdf.replace(f'name="{old}"', f'name="{quoted}"')
    (tmp_path / "robot.urdf").write_text(urdf, encoding="utf-8")
    walk = twitching()
    names = [name if joint == "left_elbow" else joint for joint in walk.joint_names]
    motion = Motion(walk.time[260:340], names, walk.positions[260:340])
    robot = load_robot(tmp_path / "robot.urdf")
    write_report(tmp_path / "a.html", robot, motion, title=name, notes=[name, "\udcff"])
    browser.open(tmp_path / "a.html")
    browser.click(".violation[data-check=joint_speed]")
    assert browser.value("document.querySelectorAll('i').length") == 0
    for selector in ("title", "h1", "#notes li", ".chosen .where", "#charts option:checked"):
        assert browser.value(f"document.querySelector('{selector}').textContent") == name


def test_a_wall_is_drawn_and_the_robot_shows_through_it(browser, tmp_path):
    robot = placed(ROBOT, tmp_path, [box("wall", (-3, 3), 3.0, width=0.1, xyz=[0, -1, 1.5])])
    write_report(tmp_path / "wall.html", robot, moving(ROBOT, 0.1))
    browser.open(tmp_path / "wall.html")
    corner, middle = browser.value(
        """[0.3, 0.5].map((share) => {
          const {canvas} = scene, pen = canvas.getContext('2d');
          return [...pen.getImageData(share * canvas.width, 0.4 * canvas.height, 1, 1).data];
        })"""
    )
    assert corner[3] > 150 and corner[0] > corner[2]
    assert middle[2] > middle[0]
