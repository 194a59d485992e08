"""What a stream may look like, and what is kept of it."""

import tracemalloc

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from stream_rig import NAMES, PARTS, pose
from support import preset

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.methods.stream.channels import Channels
from humanoid_motion_opt.methods.stream.options import StreamOptions
from humanoid_motion_opt.methods.stream.source import Source
from humanoid_motion_opt.robot.tree import BASE

ROBOT = preset("humanoid30")


def goal_of(poses, names=NAMES, first=None, **options):
    source = Source(ROBOT, StreamOptions(**options))
    for time in np.arange(30) / 100:
        source.hear_bodies(time, time, names, first if first is not None and time < 0.1 else poses)
    return [source.goal(time)(np.array([time]))[0] for _ in range(6)][-1]


def test_size_unit_up_axis_and_heading_make_no_difference():
    poses = pose(1.0, squat=0.5)
    other = poses.copy()
    other[:, :3] = 700 * Rotation.from_euler("zx", [3.1, -np.pi / 2]).apply(poses[:, :3])
    np.testing.assert_allclose(goal_of(other), goal_of(poses), atol=1e-6)


def test_an_upper_body_is_enough():
    rows = [row for row, name in enumerate(NAMES) if name[-4:] != "Foot" and name[-4:] != "tLeg"]
    goal, whole = goal_of(pose(1.0)[rows], [NAMES[row] for row in rows]), goal_of(pose(1.0))
    np.testing.assert_allclose(goal, whole, atol=1e-6)


def test_the_head_turns_from_where_it_first_faced():
    def with_head(yaw):
        turn = Rotation.from_euler("z", yaw) * Rotation.from_rotvec([1.0, 2.0, 0.5])
        return np.vstack([pose(), np.r_[1.0, 0.0, 1.7, turn.as_quat()]])

    goal = goal_of(with_head(0.4), [*NAMES, "Head"], with_head(0.0))
    neck = ROBOT.tree.joints_between(ROBOT.bodies["chest"], ROBOT.bodies["head"])
    np.testing.assert_allclose(goal[BASE + neck], [0.4, 0.0], atol=0.02)


def test_a_skeleton_map_names_the_bodies(tmp_path):
    names = [name.replace("LeftUpLeg", "m7") for name in NAMES]
    with pytest.raises(InputError, match="left_hip; name them in a skeleton map"):
        goal_of(pose(), names)
    path = tmp_path / "map.yaml"
    path.write_text("version: 1\nroles: {left_hip: m7}\n")
    np.testing.assert_allclose(goal_of(pose(), names, skeleton_map=path), goal_of(pose()))


@pytest.mark.parametrize(
    ("names", "values", "message"),
    [
        (NAMES, pose()[1:], "11 poses for 12 names"),
        (NAMES, np.nan * pose(), "hidden"),
        (NAMES, np.ones((12, 7)), "on top of each other"),
        (["left_elbow"], np.zeros(2), "2 positions for 1 names"),
        (["left_elbo"], np.zeros(1), "did you mean left_elbow"),
        (["left_elbow"], np.full(1, np.nan), "no angle"),
    ],
)
def test_a_useless_frame_names_its_cause(names, values, message):
    source = Source(ROBOT, StreamOptions())
    with pytest.raises(InputError, match=message):
        (source.hear_bodies if values.ndim == 2 else source.hear_joints)(0.0, 0.0, names, values)
    assert source.goal(0.0) is None


@pytest.mark.parametrize("rate", [30, 240])
def test_value_and_rate_are_those_of_a_parabola(rate):
    channels = Channels(0.05, 80.0, 0.25)
    for time in np.arange(-20, 1) / rate:
        channels.add(time + 3.0, time, np.array([[1.0 + 2.0 * time + 3.0 * time**2]]))
    value, speed, acceleration = channels.estimate()[:, 0, 0]
    assert (value, speed) == (pytest.approx(1.0, abs=2e-3), pytest.approx(2.0, abs=0.15))
    assert 0.5 < acceleration < 6.1  # it is shrunk on purpose
    assert channels.time == pytest.approx(3.0)


def test_frames_do_not_pile_up():
    channels, sizes = Channels(0.05, 80.0, 0.25), []
    tracemalloc.start()
    for frame in range(600):
        channels.add(frame / 240, frame / 240, np.ones((20, 3)))
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] - sizes[200] < 400 * 100  # a frame that is kept takes 600 bytes


def with_collarbones(names):
    """The pose with two more bodies, a tenth of the way from the neck to each shoulder."""
    left, right = (pose(1.0)[NAMES.index(f"{side}Arm")] for side in ("Left", "Right"))
    collars = [0.55 * left + 0.45 * right, 0.45 * left + 0.55 * right]
    return np.vstack([pose(1.0), collars]), [*names, "LeftShoulder", "RightShoulder"]


def checked(poses, names):
    source = Source(ROBOT, StreamOptions())
    for time in np.arange(12) / 100:
        source.hear_bodies(time, time, names, poses)
    return source.roles


@pytest.mark.parametrize(
    ("words", "found"),
    [(("UArm", "FArm"), 0), (("Brazo", "Codo"), 4), (("Brazo", "ForeArm"), 2)],
)
def test_shape_finds_the_arm_that_names_miss(words, found):
    names = [n.replace("tArm", f"t{words[0]}").replace("ForeArm", words[1]) for n in NAMES]
    np.testing.assert_allclose(goal_of(*with_collarbones(names)), goal_of(pose(1.0)), atol=1e-9)
    roles = checked(*with_collarbones(names))
    assert (len(roles.found), roles.lost) == (found, [])


def test_a_limb_that_is_lost_is_named_and_stands():
    names = [name.replace("LeftForeArm", "m7") for name in NAMES]
    assert checked(pose(1.0), names).lost == ["no name or shape shows which joint is left_elbow"]
    wrong = pose(1.0)
    wrong[NAMES.index("LeftForeArm"), 0] += 2.0  # a prop that has the elbow's name
    assert "do not have the shape of a left arm" in checked(wrong, NAMES).lost[0]
    arm = [BASE + i for i, name in enumerate(ROBOT.joint_names) if "left_shoulder" in name]
    np.testing.assert_allclose(goal_of(wrong)[arm], ROBOT.standing[arm], atol=0.02)


def test_short_legs_keep_their_names_beside_bodies_that_would_fit():
    short, legs = pose(), [NAMES.index(f"{s}{p}") for s in ("Left", "Right") for p in PARTS[:3]]
    short[legs, 2] = 0.94 + 0.5 * (short[legs, 2] - 0.94)
    poles = short[[legs[1], legs[4]]] + [0.35, 0, 0, 0, 0, 0, 0]
    roles = checked(np.vstack([short, poles]), [*NAMES, "LeftPole", "RightPole"])
    assert (roles.found, roles.lost) == ([], [])
