import numpy as np
import pytest
import yaml
from support import data_file, preset

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.formats.keyframes import parse_keyframes, read_poses
from humanoid_motion_opt.robot.tree import BASE

OURS = """version: 1
poses:
  reach: {"*_elbow": -1.0, left_elbow: -1.5}
keyframes:
  - {time: 1, pose: reach, support: left}
  - {time: 2.5, pose: standing}
"""
PLAY_MOTION = """play_motion:
  motions:
    nod:
      joints: [neck_pitch, neck_yaw]
      points:
      - {positions: [0.1, 0.2], time_from_start: 1.0}
      - {positions: [0.3, 0.], time_from_start: 3}
"""
PLAY_MOTION_2 = """/play_motion2:
  ros__parameters:
    motions:
      nod: {joints: [neck_pitch, neck_yaw], positions: [0.1, 0.2, 0.3, 0], times_from_start: [1, 3]}
"""
TRAJECTORY = """# the poses of a nod
joint_names: [neck_pitch, neck_yaw]
points:
- {positions: [0.1, 0.2], time_from_start: {sec: 1, nanosec: 0}}
- {positions: [0.3, 0.0], time_from_start: {sec: 3, nanosec: 0}}
"""


def test_poses_have_names_times_and_supports_and_otherwise_stand():
    robot = preset("humanoid30")
    keyframes = parse_keyframes(OURS, robot, None, "keys")
    expected = np.tile(robot.standing[BASE:], (2, 1))
    expected[0, [robot.joint_index("left_elbow"), robot.joint_index("right_elbow")]] = -1.5, -1.0
    assert keyframes.names == ("reach", "standing")
    assert keyframes.poses.time.tolist() == [1.0, 2.5]
    assert keyframes.poses.contacts.tolist() == [[True, False], [True, True]]
    np.testing.assert_array_equal(keyframes.poses.positions, expected)


@pytest.mark.parametrize("text", [PLAY_MOTION, PLAY_MOTION_2, TRAJECTORY], ids=["1", "2", "ros"])
def test_other_formats_keep_their_first_time(text, tmp_path):
    (tmp_path / "nod.yaml").write_text(text)
    given = read_poses(tmp_path / "nod.yaml", preset("humanoid30"))
    poses = getattr(given, "poses", given)
    assert poses.joint_names == ("neck_pitch", "neck_yaw")
    assert poses.time.tolist() == [1.0, 3.0]
    assert poses.positions.tolist() == [[0.1, 0.2], [0.3, 0.0]]


def test_pals_library_reads_as_pyyaml_reads_it():
    path = data_file("patterns/talos/talos_motions.yaml")
    motions = yaml.safe_load(path.read_text())["play_motion"]["motions"]
    for name in ("bow", "squat", "hands_up", "picture_pose_low"):
        poses, points = read_poses(path, preset("talos"), name).poses, motions[name]["points"]
        assert list(poses.joint_names) == motions[name]["joints"]
        assert poses.positions.tolist() == [point["positions"] for point in points]
        assert poses.time.tolist() == [point["time_from_start"] for point in points]
    with pytest.raises(InputError, match="several motions; give --motion: hands_front, "):
        read_poses(path, preset("talos"))


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (OURS.replace("left_elbow", "left_elbw"), None, "line 3: unknown joint 'left_elbw'"),
        (OURS.replace("pose: reach", "pose: reech"), None, "line 5: .* did you mean reach"),
        (OURS.replace("2.5", "0.5"), None, "line 6: time runs backwards, from 1 s to 0.5 s"),
        (OURS.replace("support: left", "support: none"), None, "line 5: .*support"),
        (OURS.replace("-1.0", "-60").replace("-1.5", "-90"), None, "looks like degrees"),
        (OURS.replace("version: 1\n", ""), None, "add 'version: 1'"),
        (OURS, "nod", "no play_motion file"),
        (PLAY_MOTION, "nob", "unknown motion 'nob'; did you mean nod"),
        (PLAY_MOTION.replace("0.3, 0.", "0.3"), None, "line 7: 'positions' has 1 values"),
        (PLAY_MOTION.replace("0.3", "far"), None, "line 7: 'far' in 'positions' is not a number"),
        (PLAY_MOTION.replace(", time_from_start: 3", ""), None, "'time_from_start' is missing"),
        (PLAY_MOTION.replace("0.3", ".nan"), None, "line 7: NaN in positions of neck_pitch"),
        (PLAY_MOTION.replace("neck_yaw", "neck_jaw"), None, "unknown joint 'neck_jaw'"),
        ("", None, "is empty"),
    ],
    ids=lambda value: "" if value is None or "\n" in value else value,
)
def test_a_mistake_is_named_with_its_line(text, name, message):
    with pytest.raises(InputError, match=message):
        parse_keyframes(text, preset("humanoid30"), name, "keys")


def test_times_in_milliseconds_are_named_and_a_long_hold_is_not(tmp_path):
    def read(*times):
        keys = ", ".join(f"{{time: {time}, pose: standing}}" for time in times)
        (tmp_path / "k.yaml").write_text(f"version: 1\nkeyframes: [{keys}]\n")
        with collect_notices() as notices:
            read_poses(tmp_path / "k.yaml", preset("humanoid30"))
        return " ".join(notices)

    assert "times 0, 750, 1500 look like milliseconds" in read(0, 750, 1500)
    assert "milliseconds" in read(750)
    with pytest.raises(InputError, match="is time in milliseconds"):
        read(2000, 5000)
    assert not read(0, 2, 600)
