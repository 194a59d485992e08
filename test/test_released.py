"""Programs written against a release keep working, and what it stored still opens whole.

Each folder of ../shared/released holds one release's `surface.txt` and samples of its files.
"""

import csv
import dataclasses
import fnmatch
import inspect
import re

import numpy as np
import pytest
import yaml
from capture_samples import GREETING
from support import ROOT, preset

import humanoid_motion_opt as hmo
from humanoid_motion_opt.capture.load import read_capture
from humanoid_motion_opt.capture.skeleton_map import SkeletonMap
from humanoid_motion_opt.cli.main import main
from humanoid_motion_opt.files.yaml_file import read_schema
from humanoid_motion_opt.formats.keyframes import read_poses
from humanoid_motion_opt.methods.task.source import load_task

RELEASES = sorted(path.parent for path in ROOT.parent.glob("shared/released/*/surface.txt"))
ABSENT = pytest.param(None, marks=pytest.mark.skip(reason="../shared/released holds no release"))
pytestmark = pytest.mark.parametrize(
    "release", [pytest.param(folder, id=folder.name) for folder in RELEASES] or [ABSENT]
)

SIDES = ("left", "right")
WRENCH = [f"{side}.{part}" for side in SIDES for part in ("fx", "fy", "fz", "mx", "my", "mz")]
COLUMNS = {
    "time": ["time"],
    "base": [f"base_{part}" for part in ("x", "y", "z", "qx", "qy", "qz", "qw")],
    "contacts": [f"contact_{side}" for side in SIDES],
    "com": ["com_x", "com_y", "com_z"],
    "zmp": ["zmp_x", "zmp_y"],
    "wrenches": [f"wrench_{part}" for part in WRENCH],
    "source_time": ["source_time"],
    "payload": [f"payload_{side}" for side in SIDES],
    "grips": [f"grip_{part}" for part in WRENCH],
}
PER_JOINT = {
    "positions": "",
    "velocities": ".velocity",
    "accelerations": ".acceleration",
    "efforts": ".effort",
}


def surface(release, pattern):
    """The groups of each line of the release's surface that matches."""
    found = re.findall(f"^{pattern}$", (release / "surface.txt").read_text(), re.MULTILINE)
    assert found
    return found


def test_the_surface_holds_only_kinds_of_line_that_are_tested(release):
    kinds = set(surface(release, r"(\w+)\W.*"))
    assert kinds <= {"python", "hmo", "interfaces", "launch", "parameter"}


def test_python_names_and_fields(release):
    for name, field in surface(release, r"python (\w+)(?:\.(\w+))?"):
        assert name in hmo.__all__
        item = getattr(hmo, name)
        fields = {*dir(item), *getattr(item, "model_fields", ())}
        fields |= set(getattr(item, "__dataclass_fields__", ()))
        assert not field or field in fields, f"{name}.{field}"
        if name.endswith("Error"):
            assert issubclass(item, hmo.HmoError)


def test_python_arguments_keep_their_places_and_new_ones_are_optional(release):
    calls = {}
    for name, argument, place in surface(release, r"python (\w+)\((\w+)(?: at (\d+))?\)"):
        calls.setdefault(name, {})[argument] = place
    for name, arguments in calls.items():
        signature = inspect.signature(getattr(hmo, name))
        signature.bind(**dict.fromkeys(arguments))
        for argument, place in arguments.items():
            if place:
                parameter = list(signature.parameters.values())[int(place)]
                assert parameter.name == argument, name
                assert parameter.kind == parameter.POSITIONAL_OR_KEYWORD, f"{name}({argument})"


def test_new_fields_of_options_and_records_are_optional(release):
    released = surface(release, r"python (\w+)\.(\w+)")
    for name in {name for name, _ in released}:
        item = getattr(hmo, name)
        if dataclasses.is_dataclass(item):
            parameters = inspect.signature(item).parameters.values()
            required = [p.name for p in parameters if p.default is p.empty]
        else:
            required = [key for key, field in item.model_fields.items() if field.is_required()]
        assert {(name, field) for field in required} <= set(released)
        assert not (name.endswith("Options") and required)


def test_flags(release, capsys):
    flags = {}
    for command, flag in surface(release, r"hmo ([\w ]+) (--\S+)"):
        flags.setdefault(command, set()).add(flag)
    for command, released in flags.items():
        with pytest.raises(SystemExit):
            main([*command.split(), "--help"])
        listing = re.findall(r"^  (-.*?)(?:  |$)", capsys.readouterr().out, re.MULTILINE)
        assert released <= set(re.findall(r"--[\w-]+", " ".join(listing))), command


def test_ros_types_keep_exactly_their_fields(release):
    built = (ROOT / "interfaces" / "CMakeLists.txt").read_text()
    for path, fields in surface(release, r"(interfaces/\S+): (.*)"):
        lines = [line.partition("#")[0].split() for line in (ROOT / path).read_text().splitlines()]
        found = [" ".join(words) for words in lines if words and "=" not in "".join(words)]
        assert found == fields.split("; "), path
        assert "GLOB" in built or path.removeprefix("interfaces/") in built


def test_launch_files_and_parameters(release):
    """`make lint` holds the parameter file against the node itself."""
    for path in surface(release, r"(launch/\S+)"):
        assert (ROOT / path).is_file()
    text = (ROOT / "config" / "motion_server.yaml").read_text()
    declared = yaml.safe_load(text)["/**/motion_server"]["ros__parameters"]
    unset = re.findall(r"^    # ([\w.]+):$", text, re.MULTILINE)
    released = surface(release, r"parameter \S+ros__parameters\.(\S+)")
    assert set(released) <= {*declared, *unset}


def stored_columns(path):
    with path.open(newline="") as file:
        header, *rows = csv.reader(file)
    return dict(zip(header, np.array(rows, dtype=float).T, strict=True))


def assert_holds(motion, stored, fields):
    """The fields equal the stored columns, whose names are returned."""
    names = COLUMNS | {
        field: [joint + suffix for joint in motion.joint_names]
        for field, suffix in PER_JOINT.items()
    }
    for field in fields:
        expected = np.column_stack([stored[name] for name in names[field]])
        values = getattr(motion, field).reshape(len(expected), -1)
        np.testing.assert_allclose(values, expected, rtol=0, atol=2e-9, err_msg=field)
    return {name for field in fields for name in names[field]}


@pytest.mark.parametrize("name", ["step.csv", "grip.csv"])
def test_every_column_of_a_motion_csv_is_read_and_written_again(release, name, tmp_path):
    robot = hmo.load_robot(release / "robot.yaml") if name == "step.csv" else preset("humanoid30")
    stored = stored_columns(release / name)
    for motion in (hmo.read_motion(release / name), hmo.read_motion(release / name, robot)):
        fields = [field for field in COLUMNS | PER_JOINT if getattr(motion, field) is not None]
        assert assert_holds(motion, stored, fields) == set(stored)
    hmo.write_motion(motion, tmp_path / name)
    assert list(stored_columns(tmp_path / name)) == list(stored)


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        ("step.pos", ["positions", "base", "zmp"]),
        ("step.yaml", [*PER_JOINT]),
        ("step.mcap", [*PER_JOINT, "base"]),
    ],
)
def test_the_other_motion_files_hold_the_same_step(release, name, fields):
    if name.endswith(".mcap"):
        pytest.importorskip("rosbags")
    robot = hmo.load_robot(release / "robot.yaml")
    motion = hmo.read_motion(release / name, robot)
    assert sorted(motion.joint_names) == sorted(robot.joint_names)
    stored = stored_columns(release / "step.csv")
    if name.endswith(".yaml"):  # it may be stored at a lower rate
        spans = (release / name).read_text().count("time_from_start") - 1
        stored = {key: column[:: (len(column) - 1) // spans] for key, column in stored.items()}
    assert_holds(motion, stored, ["time", *fields])


def assert_kept(loaded, stored, where=""):
    """Every value of plain YAML data is in the object that was loaded from it."""
    if isinstance(stored, dict):
        for key in stored.keys() - {"version"}:
            value = loaded[key] if isinstance(loaded, dict) else getattr(loaded, key)
            assert_kept(value, stored[key], f"{where}.{key}")
    elif isinstance(stored, list):
        for index, pair in enumerate(zip(loaded, stored, strict=True)):
            assert_kept(*pair, f"{where}[{index}]")
    else:  # a bare name stands for a link's frame, or for a list of one
        assert getattr(loaded, "link", loaded) in (stored, (stored,)), where


def stored_yaml(path):
    return yaml.safe_load(path.read_text())


def test_the_robot_yaml_opens_whole_and_its_step_is_still_certified(release):
    robot = hmo.load_robot(release / "robot.yaml")
    assert_kept(robot.spec, stored_yaml(release / "robot.yaml"))
    masses = re.findall(r'<mass value="(.*?)"', (release / "robot.urdf").read_text())
    assert robot.mass == pytest.approx(sum(map(float, masses)))
    assert hmo.check(robot, hmo.read_motion(release / "step.csv", robot)).ok


def test_the_task_footsteps_and_skeleton_map_open_whole(release):
    assert_kept(load_task(release / "task.yaml").spec, stored_yaml(release / "task.yaml"))
    footsteps, skeleton_map = release / "footsteps.yaml", release / "skeleton_map.yaml"
    assert_kept(hmo.WalkOptions(footsteps=footsteps), stored_yaml(footsteps))
    assert_kept(read_schema(skeleton_map, SkeletonMap), stored_yaml(skeleton_map))
    assert "head" in read_capture(GREETING, skeleton_map=skeleton_map).points


def test_the_keyframes_open_whole(release):
    robot, stored = preset("humanoid30"), stored_yaml(release / "keyframes.yaml")
    keyframes = read_poses(release / "keyframes.yaml", robot)
    poses = keyframes.poses
    assert list(keyframes.names) == [key["pose"] for key in stored["keyframes"]]
    assert poses.time.tolist() == [key["time"] for key in stored["keyframes"]]
    for row, key in enumerate(stored["keyframes"]):
        expected = dict(zip(robot.joint_names, robot.standing[6:], strict=True))
        for pattern, angle in stored["poses"].get(key["pose"], {}).items():
            expected |= dict.fromkeys(fnmatch.filter(robot.joint_names, pattern), angle)
        assert dict(zip(poses.joint_names, poses.positions[row], strict=True)) == expected
        support = key.get("support", "both")
        assert poses.contacts[row].tolist() == [support in (side, "both") for side in SIDES]
