import random
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from fuzzing import ROUNDS, mutated
from motion_samples import FIELDS, assert_same, random_motion
from support import ROOT, preset

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.inputs import protect_inputs
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.files.yaml_file import read_schema
from humanoid_motion_opt.formats.motion_file import read_motion, write_motion
from humanoid_motion_opt.formats.screening import screen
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
