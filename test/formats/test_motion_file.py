import random
import re
from contextlib import suppress
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from fuzzing import ROUNDS, mutated
from motion_samples import FIELDS, assert_same, random_motion
from robot_files import moving
from support import ROOT, preset

from humanoid_motion_opt.dynamics.hands import with_payload
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.inputs import protect_inputs
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.files.yaml_file import read_schema
from humanoid_motion_opt.formats.keyframes import read_poses
from humanoid_motion_opt.formats.motion_file import (
    Format,
    check_motion_output,
    read_motion,
    write_motion,
)
from humanoid_motion_opt.formats.options import ReadOptions
from humanoid_motion_opt.formats.screening import screen
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.spec import RobotSpec

TRAJECTORY = ("time", "positions", "velocities", "accelerations", "efforts")
KEPT = {
    ("m.csv", None): FIELDS,
    ("m.tsv", None): FIELDS,
    ("m.csv", "lafan1"): ("time", "positions", "base"),
    ("m.pos", None): ("time", "positions", "base", "zmp"),
    ("m.yaml", None): TRAJECTORY,
    ("m.mcap", None): (*TRAJECTORY, "base"),
    ("m.db3", None): (*TRAJECTORY, "base"),
    ("bag", "rosbag2"): (*TRAJECTORY, "base"),
}


def needs(fields):
    if set(fields) == {*TRAJECTORY, "base"}:
        pytest.importorskip("rosbags")


@pytest.mark.parametrize(("name", "format"), KEPT)
@pytest.mark.parametrize("seed", range(4))
def test_round_trip(tmp_path, name, format, seed):
    needs(KEPT[name, format])
    rng = np.random.default_rng(seed)
    robot = ("humanoid30", "talos")[seed % 2]
    motion = random_motion(seed, rows=[1, 2, 30, 50][seed], rate=30, robot=robot)
    if format != "lafan1":
        motion = replace(
            motion, time=np.append(0, np.cumsum(rng.uniform(0.001, 0.1, 49)))[: len(motion.time)]
        )
    write_motion(motion, tmp_path / name, preset(robot), format=format)
    assert_same(read_motion(tmp_path / name, preset(robot)), motion, KEPT[name, format], 2e-9)
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize(
    ("name", "format"), [key for key in KEPT if key[0] not in ("bag", "m.tsv")]
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_fuzzed_files_load_or_raise_input_error(tmp_path, name, format):
    needs(KEPT[name, format])
    robot, rng = preset("humanoid30"), random.Random(0)
    write_motion(random_motion(rows=3, rate=30), tmp_path / name, robot, format=format)
    originals = {path: path.read_bytes() for path in sorted(tmp_path.iterdir())}
    refused = 0
    for _ in range(ROUNDS):
        path = rng.choice(list(originals))
        path.write_bytes(mutated(originals[path], rng))
        try:
            with collect_notices():
                motion = read_motion(tmp_path / name, rng.choice([robot, robot, None]))
            assert np.isfinite(motion.positions).all()
        except InputError as error:
            assert "m." in str(error)
            refused += 1
        path.write_bytes(originals[path])
    assert 0 < refused < ROUNDS


def test_fuzzed_robot_yaml_loads_or_raises_input_error(tmp_path):
    original, rng = (ROOT / "config" / "robots" / "g1.yaml").read_bytes(), random.Random(0)
    loaded = 0
    for _ in range(ROUNDS):
        (tmp_path / "r.yaml").write_bytes(mutated(original, rng))
        with suppress(InputError), collect_notices():
            loaded += read_schema(tmp_path / "r.yaml", RobotSpec).version
    assert 0 < loaded < ROUNDS


@pytest.mark.parametrize(("name", "format"), [key for key in KEPT if key[0] in ("m.csv", "m.yaml")])
def test_a_file_cut_anywhere_never_gives_other_values(tmp_path, name, format):
    robot, path, motion = preset("humanoid30"), tmp_path / name, random_motion(rows=12, rate=30)
    write_motion(motion, path, robot, format=format)
    data = path.read_bytes()
    for size in range(len(data) - 70, len(data)):
        path.write_bytes(data[:size])
        with suppress(InputError), collect_notices() as notices:
            found = read_motion(path, robot)
            if not any("cut off" in notice for notice in notices):
                assert_same(found, motion, KEPT[name, format])


@pytest.mark.parametrize(("name", "other"), [("m.pos", "m.waist"), ("m.mcap", "m.mcap")])
def test_no_part_of_an_input_is_overwritten(tmp_path, name, other):
    pytest.importorskip("rosbags")
    robot = preset("humanoid30")
    write_motion(random_motion(), tmp_path / name, robot)
    with protect_inputs(), pytest.raises(InputError, match="would overwrite the input"):
        write_motion(read_motion(tmp_path / name, robot), tmp_path / other, robot)


def test_unknown_extensions_and_captures_are_explained(tmp_path):
    with pytest.raises(InputError, match=r"one of \.csv"):
        write_motion(random_motion(), tmp_path / "m.xlsx")
    with pytest.raises(InputError, match="hmo imitate"):
        read_motion(tmp_path / "m.BVH")


def test_a_motion_from_a_service_is_screened_like_a_file():
    motion, robot = random_motion(), preset("humanoid30")
    shouted = replace(
        motion, joint_names=[n.upper() for n in motion.joint_names], time=motion.time + 1
    )
    assert_same(screen(shouted, robot, "the request"), motion)
    with pytest.raises(InputError, match=r"the request, point \d+: .* degrees"):
        screen(replace(motion, positions=np.degrees(motion.positions)), robot, "the request")


@pytest.mark.parametrize(
    ("name", "format", "used"),
    [
        ("m.csv", None, ()),
        ("m.csv", "lafan1", ("fps", "joint_order", "quaternion")),
        ("m.pos", None, ("joint_order",)),
        ("m.yaml", None, ()),
        ("m.mcap", None, ("topic",)),
        ("m.npz", None, ("quaternion",)),
    ],
)
def test_an_option_with_no_effect_gives_a_notice(tmp_path, name, format, used):
    if "topic" in used:
        pytest.importorskip("rosbags")
    robot, path = preset("humanoid30"), tmp_path / name
    write_motion(random_motion(rate=30), path, robot, format=format)
    options = {"fps": 30, "joint_order": "urdf", "topic": "joint_trajectory"}
    options["quaternion"] = "wxyz" if name == "m.npz" else "xyzw"
    expected = {f"--{key.replace('_', '-')}" for key in options.keys() - used}
    ignored = ["neck_*", "tail"]
    for read in (
        lambda: read_motion(path, robot, ignore_columns=ignored, **options),
        lambda: read_poses(path, robot, None, ReadOptions(ignore_columns=ignored, **options)),
    ):
        with collect_notices() as notices:
            read()
        told = {text.partition(" has no effect")[0] for text in notices if "no effect" in text}
        assert told == expected | {"--ignore-columns tail"}
        assert f"{path} lacks neck_yaw, neck_pitch, which hold the standing pose" in notices


def renamed(robot, old, new):
    return load_robot(urdf=robot.urdf.replace(f'"{old}"', f'"{new}"'))


@pytest.mark.parametrize(
    ("name", "format", "options", "cause"),
    [
        *(("m", format, {"loaded": True}, "only a CSV") for format in get_args(Format)[1:]),
        ("m.pos", None, {"joint_order": "left_knee,right_knee"}, "order lacks left_hip_yaw"),
        ("m.csv", "lafan1", {"joint_order": "left_knee,left_knee"}, "a joint twice"),
        ("m.pos", None, {"joint_order": "isac"}, "unknown joint order"),
        ("m.pos", None, {"joint_order": "g1-23dof"}, "order lacks"),
        ("m.csv", None, {"joint": "zmp_x"}, "cannot hold a joint named 'zmp_x'"),
        ("taken", "rosbag2", {}, "never replaced"),
        ("m.csv", "npz", {}, "unknown format"),
    ],
)
def test_what_the_writer_refuses_is_refused_in_advance(tmp_path, name, format, options, cause):
    if format == "rosbag2":
        pytest.importorskip("rosbags")
    robot, order = preset("biped12"), options.get("joint_order")
    if "joint" in options:
        robot = renamed(robot, "left_knee", options["joint"])
    motion = replace(random_motion(robot="biped12"), joint_names=robot.joint_names)
    if "loaded" in options:
        motion = replace(motion, grips=np.ones((20, 2, 6)))
    (tmp_path / "taken").touch()
    with pytest.raises(InputError, match=cause):
        check_motion_output(
            tmp_path / name, format, robot, joint_order=order, loaded="loaded" in options
        )
    with pytest.raises(InputError, match=cause):
        write_motion(motion, tmp_path / name, robot, format=format, joint_order=order)
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]


def test_a_payload_that_the_robots_model_has_needs_no_csv(tmp_path):
    robot = preset("humanoid30")
    motion = replace(random_motion(), payload=np.tile([0, 1.0], (20, 1)))
    with pytest.raises(InputError, match="only a CSV"):
        write_motion(motion, tmp_path / "m.pos", robot)
    with collect_notices() as notices:
        write_motion(motion, tmp_path / "m.pos", with_payload(robot, motion))
    assert "holds no payload" in notices[-1]


def test_a_placeholder_range_hides_neither_degrees_nor_a_wrapping_encoder():
    urdf = re.sub(
        r'lower="\S*" upper="\S*"', 'lower="-1000" upper="1000"', preset("humanoid30").urdf
    )
    robot, motion = load_robot(urdf=urdf), random_motion()
    with pytest.raises(InputError, match="degrees"):
        screen(replace(motion, positions=np.degrees(motion.positions)), robot, "m")
    turning, positions = 3 + motion.time, motion.positions.copy()
    neck = motion.joint_names.index("neck_yaw")
    positions[:, neck] = np.angle(np.exp(1j * turning))
    found = screen(replace(motion, positions=positions), robot, "m")
    np.testing.assert_allclose(found.positions[:, neck], turning)


def test_a_format_that_belies_the_extension_is_told(tmp_path):
    robot = preset("biped12")
    for name, format, told in (("a.npz", "csv", 1), ("a.csv", "lafan1", 0), ("b.npz", "amp", 0)):
        with collect_notices() as notices:
            write_motion(moving(robot, 0.1), tmp_path / name, robot, format=format)
        assert sum("its extension says otherwise" in text for text in notices) == told
