"""The formats that hold ROS messages: YAML and bags."""

import numpy as np
import pytest
import yaml
from motion_samples import random_motion

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.formats.motion_file import read_motion, write_motion

ECHO = """\
header:
  stamp:
    sec: 1700000000
    nanosec: 5
  frame_id: ''
joint_names:
- hip
- knee
points:
- positions:
  - 0.1
  - 1.0e-05
  velocities: []
  accelerations: []
  effort: []
  time_from_start:
    sec: 0
    nanosec: 0
- positions:
  - 0.2
  - 0.4
  velocities: []
  accelerations: []
  effort: []
  time_from_start:
    sec: 1
    nanosec: 500000000
---
"""
MESSAGE = next(yaml.safe_load_all(ECHO))


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "m.yaml").write_text(text)
        return read_motion(tmp_path / "m.yaml")

    return read


def stream(messages):
    stamps = [{"sec": 7, "nanosec": 0}, {"sec": 8, "nanosec": 500_000_000}]
    pairs = zip(stamps, messages, strict=True)
    return yaml.safe_dump_all({"header": {"stamp": stamp}} | m for stamp, m in pairs)


@pytest.mark.parametrize(
    "text",
    [
        ECHO,
        ECHO * 3,
        "WARNING: topic [/a] does not appear to be published yet\n" + ECHO,
        ECHO.replace(" sec:", " secs:").replace("nanosec", "nsecs"),
        yaml.safe_dump({"trajectory": MESSAGE, "path_tolerance": []}),
        "joint_names: [hip, knee]\npoints:\n- {positions: [0.1, 1e-5], time_from_start: 0}\n"
        "- {positions: [0.2, 0.4], time_from_start: 1.5}",
        stream(
            [
                {"name": ["hip", "knee"], "position": [0.1, 1e-5]},
                {"name": ["knee", "hip"], "position": [0.4, 0.2]},
            ]
        ),
        stream(
            {"joint_names": ["hip", "knee"], "points": [{"positions": p, "time_from_start": 0}]}
            for p in ([0.1, 1e-5], [0.2, 0.4])
        ),
    ],
    ids=["echo", "repeated", "warning", "ROS 1", "goal", "typed", "joint states", "commands"],
)
def test_spellings_of_one_trajectory(read, text):
    motion = read(text)
    assert motion.joint_names == ("hip", "knee")
    np.testing.assert_array_equal(motion.time, [0, 1.5])
    np.testing.assert_array_equal(motion.positions, [[0.1, 1e-5], [0.2, 0.4]])


def test_a_motion_message_gives_base_and_contacts(read):
    pose = {"translation": {"x": 1, "y": 2, "z": 0.5}, "rotation": {"w": 1, "x": 0, "y": 0, "z": 0}}
    base = {"points": [{"transforms": [pose], "time_from_start": time} for time in (0, 1.5)]}
    contacts = {"contact_left": [True, True], "contact_right": [True, False]}
    motion = read(yaml.safe_dump({"trajectory": MESSAGE, "base": base} | contacts))
    np.testing.assert_array_equal(motion.base[1], [1, 2, 0.5, 0, 0, 0, 1])
    np.testing.assert_array_equal(motion.contacts, [[1, 1], [1, 0]])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("---", "- '...'\n---", "points is cut.*--full-length"),
        ("  - 0.4\n", "", "line 19: positions has 1 values for 2 joints"),
        ("0.4", ".nan", "line 19: NaN in positions of knee"),
        ("0.4", "0,4", "line 19: positions has '0,4'"),
        ("sec: 1\n", "sec: -1\n", "line 19: time runs backwards"),
        ("effort: []", "efforts: []", "line 10: unknown key 'efforts'; did you mean effort"),
        ("effort: []", "effort: [1, 2]", "line 19: effort is missing"),
        ("---\n", "---\n" + ECHO.replace("0.4", "0.5"), "line 29: a second, different"),
        (ECHO[ECHO.rindex("  time_") :], "", "line 19: .*cut off"),
        (ECHO, "play_motion: {}", "no JointTrajectory"),
    ],
    ids=range(10),
)
def test_what_is_wrong_is_named_with_its_line(read, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(ECHO.replace(old, new, 1))


def test_written_yaml_is_laid_out_as_echo_prints_it(read, tmp_path):
    write_motion(read(ECHO), tmp_path / "out.yaml")
    expected = ECHO.replace("1700000000", "0").replace("nanosec: 5\n", "nanosec: 0\n")
    assert (tmp_path / "out.yaml").read_text() == expected


@pytest.fixture
def record(tmp_path):
    """Write a bag of JointStates on some topics, with no stamps, as some drivers send them."""
    rosbag2 = pytest.importorskip("rosbags.rosbag2")
    from rosbags.typesys import Stores, get_typestore

    store, kind = get_typestore(Stores.ROS2_HUMBLE), "sensor_msgs/msg/JointState"
    header = store.types["std_msgs/msg/Header"](
        store.types["builtin_interfaces/msg/Time"](0, 0), ""
    )

    def record(*topics):
        with rosbag2.Writer(tmp_path / "bag", version=9) as writer:
            for number, topic in enumerate(topics):
                connection = writer.add_connection(topic, kind, typestore=store)
                for row in range(3):
                    values = np.array([number + row / 10]), np.zeros(0), np.array([np.nan])
                    data = store.serialize_cdr(store.types[kind](header, ["knee"], *values), kind)
                    writer.write(connection, 17 * 10**17 + row * 2_000_000, data)
        return tmp_path / "bag"

    return record


def test_recorded_joint_states(record):
    bag = record("/a/joint_states", "/b/joint_states")
    motion = read_motion(bag, topic="b/joint_states")
    np.testing.assert_allclose(motion.time, [0, 0.002, 0.004])
    np.testing.assert_allclose(motion.positions[:, 0], [1, 1.1, 1.2])
    with pytest.raises(InputError, match="choose one with --topic"):
        read_motion(bag)
    with pytest.raises(InputError, match="unknown topic '/a/joint_state'; did you mean /a/"):
        read_motion(bag, topic="/a/joint_state")


def test_a_cut_off_bag_and_a_plain_folder(tmp_path):
    pytest.importorskip("rosbags")
    path = tmp_path / "m.mcap"
    write_motion(random_motion(), path)
    path.write_bytes(path.read_bytes()[:-500])
    with pytest.raises(InputError, match="cut off"):
        read_motion(path)
    with pytest.raises(InputError, match="no metadata"):
        read_motion(tmp_path)
