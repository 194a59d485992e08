import csv
import re
from dataclasses import replace

import numpy as np
import pytest
from motion_samples import assert_same, random_motion
from scipy.spatial.transform import Rotation
from support import data_file, preset

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.formats.motion_file import read_motion, write_motion
from humanoid_motion_opt.motion.motion import Motion

MOTION = random_motion(rows=60)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    path = tmp_path_factory.mktemp("csv") / "clean.csv"
    write_motion(MOTION, path)
    return path.read_text()


@pytest.fixture
def read(tmp_path):
    def read(text, robot="humanoid30", encoding="utf-8", **options):
        (tmp_path / "m.csv").write_bytes(text.encode(encoding))
        return read_motion(tmp_path / "m.csv", robot and preset(robot), **options)

    return read


def each_row(change):
    def apply(text):
        rows = [change(row, line.split(",")) for row, line in enumerate(text.splitlines())]
        return "".join(",".join(cells) + "\n" for cells in rows)

    return apply


def columns(pattern, change, unit=""):
    """Apply `change(row, value)` to the columns whose name matches, and mark their unit."""

    def apply(text):
        hits = [bool(re.fullmatch(pattern, name)) for name in text.split("\n")[0].split(",")]

        def edit(row, cell):
            return str(change(row, float(cell))) if row else cell + unit

        return each_row(
            lambda row, cells: [
                edit(row, c) if hit else c for c, hit in zip(cells, hits, strict=True)
            ]
        )(text)

    return apply


def cell(pattern, line, text):
    return columns(pattern, lambda row, value: text if row == line - 1 else value)


def header(change):
    return lambda text: change(text[: text.index("\n")]) + text[text.index("\n") :]


def wxyz(text):
    return text.replace("base_qx,base_qy,base_qz,base_qw", "base_qy,base_qz,base_qw,base_qx")


JOINTS = r"(left|right|waist|neck)_\w+"
SAME = {
    "no final newline": str.rstrip,
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: re.sub(r"(\d)\.", r"\1,", text.replace(",", ";")),
    "quoted decimal commas": each_row(
        lambda r, cs: [f'"{c.replace(".", ",")}"' if r else c for c in cs]
    ),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", "   "),
    "padding": lambda text: text.replace(",", " , "),
    "titles": lambda text: "Walk 3 of 12\nExported,2024,5\n,,,\n\n" + text,
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n"),
    "comments and a footer": lambda text: text.replace("\n", "\n# time, 1, 2\n", 2) + "End\n",
    "numpy header": lambda text: "# " + text,
    "numpy header and spaces": lambda text: "# " + text.replace(",", " "),
    "capitals and words": header(lambda names: names.upper().replace("_", " ")),
    "units row": header(lambda names: names + "\ns" + ",rad" * 30),
    "reversed": each_row(lambda _, cells: cells[::-1]),
    "pandas index": each_row(lambda row, cells: [str(row - 1) if row else "", *cells]),
    "empty columns": each_row(lambda _, cells: ["", *cells, "", ""]),
    "remarks": each_row(lambda row, cells: [*cells, "step two" if row else "Remarks"]),
    "minus sign": lambda text: text.replace("-", "\u2212"),
    "truth values": columns("contact_.*", lambda _, value: str(bool(value)).upper()),
    "offset time": columns("time", lambda _, time: time + 5.015),
    "unix time": columns("time", lambda _, time: time + 1.7e9),
    "sign flips": columns("base_q.", lambda row, value: value * (-1) ** row),
    "marked milliseconds": columns("time", lambda _, time: time * 1e3, " (ms)"),
    "marked millimetres": columns("base_[xyz]", lambda _, value: value * 1e3, "[mm]"),
}
WRONG = {
    r"line \d+: \w+ is .* looks like degrees": columns(JOINTS, lambda _, v: np.degrees(v)),
    r"left_knee is .* looks like degrees": columns("left_knee", lambda _, v: np.degrees(v)),
    r"line 2: base_z .* millimetres": columns("base_[xyz]", lambda _, value: value * 1e3),
    r"line 3: .* milliseconds": columns("time", lambda _, time: time * 1e3),
    r"line \d+: .*wxyz": wxyz,
    r"line 1: unknown joint 'left_kne'; did you mean left_knee": lambda t: t.replace(
        "left_knee", "left_kne"
    ),
    r"line 1: .*lack base_qw": header(lambda names: names.replace("base_qw", "base_w")),
    r"line 1: .*'Left Knee' is given twice": header(
        lambda n: n.replace("right_knee,", "Left Knee,")
    ),
    r"line 1: .*no column 'time'.*--fps": each_row(lambda _, cells: cells[1:]),
    r"line 1: .*give left_knee.velocity a unit": columns("left_knee", lambda _, v: v, " [deg]"),
    r"line 1: 'deg' is no unit of base_x": columns("base_x", lambda _, v: v, " [deg]"),
    r"line 1: there is no header": lambda text: text.partition("\n")[2],
    r"line 2: .*where the header has": lambda text: re.sub(r"(\d)\.", r"\1,", text),
    r"line 2: .*is no row of numbers": header(lambda names: names + "\n0,0"),
    r"line 7: left_knee is NaN": cell("left_knee", 7, "nan"),
    r"line 7: left_knee is empty": cell("left_knee", 7, ""),
    r"line 7: time is '#REF!'": cell("time", 7, "#REF!"),
    r"line 7: .*is '1_0'": cell("com_x", 7, "1_0"),
    r"line 7: .*thousands": cell("com_x", 7, '"1,234"'),
    r"line 7: .*not a usable number": cell("left_knee", 7, 1e300),
    r"line 7: time runs backwards": cell("time", 7, 0.01),
    r"line 7: time stays at": cell("time", 7, 0.04),
    r"line 7: a contact is 0.5": cell("contact_left", 7, 0.5),
    r"line 7: .*quaternion has length": cell("base_qx", 7, 2),
    r"limit is 1800 s.*line 61": cell("time", 61, 1e9),
    r"line 61: .*the file is cut off": lambda text: text[:-500],
    r"line 61: the file is cut off in the number": lambda text: text[:-6],
    r"line 62: time is 'time'": lambda text: text + text,
    r"has no rows": lambda text: text.partition("\n")[0],
    r"is empty": lambda text: "\n",
}


@pytest.mark.parametrize("name", SAME)
def test_saved_another_way_gives_the_same_motion(clean, read, name):
    assert_same(read(SAME[name](clean)), MOTION)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_excel_on_windows(clean, read, encoding):
    text = "Marche n° 1\n" + SAME["decimal commas"](clean)
    assert_same(read(text.replace("\n", "\r\n"), encoding=encoding), MOTION)


@pytest.mark.parametrize("cause", WRONG)
def test_what_is_wrong_is_named_with_its_line(clean, read, cause):
    with pytest.raises(InputError, match=cause):
        read(WRONG[cause](clean))


@pytest.mark.parametrize("cause", [c for c in WRONG if re.search(r"\\w\+ is|millim|wxyz", c)])
def test_wrong_units_show_without_a_robot(clean, read, cause):
    with pytest.raises(InputError, match=cause):
        read(WRONG[cause](clean), robot=None)


@pytest.mark.parametrize("yaw", np.linspace(-150, 150, 7))
def test_wxyz_shows_at_any_heading_and_a_bow_is_not_taken_for_it(yaw, tmp_path):
    def saved(pitch, roll_by):
        turn = np.roll(Rotation.from_euler("ZY", [yaw, pitch], degrees=True).as_quat(), roll_by)
        write_motion(replace(MOTION, base=np.tile([0, 0, 0.7, *turn], (60, 1))), tmp_path / "m.csv")
        return read_motion(tmp_path / "m.csv", preset("humanoid30"))

    assert saved(70, 0).base is not None
    with pytest.raises(InputError, match="wxyz"):
        saved(0, 1)


def test_a_motion_that_merely_breaks_limits_loads(clean, read):
    bent = columns("left_knee|right_shoulder_roll", lambda _, value: value + 3.0)(clean)
    with collect_notices() as notices:
        motion = read(cell("waist_yaw", 7, 8.0)(bent))
    assert motion.positions[5, motion.joint_names.index("waist_yaw")] == 8.0
    assert "line 7: waist_yaw is 8, far out of range" in notices[0]


def test_typed_by_hand(read):
    motion = read("t, left_knee [deg]\n0, 45\n0.3, 90\n1, 45")
    np.testing.assert_allclose(motion.time, [0, 0.3, 1])
    np.testing.assert_allclose(motion.positions[:, 0], [np.pi / 4, np.pi / 2, np.pi / 4])


def test_rounded_stamps_become_even_and_uneven_ones_stay(read):
    def times(time):
        return read("time,left_knee\n" + "".join(f"{t:.3f},1\n" for t in time)).time

    np.testing.assert_allclose(times(np.arange(40) / 30), np.arange(40) / 30, rtol=1e-12)
    uneven = np.arange(40) / 100 + np.resize([0, 0.001, -0.001], 40)
    np.testing.assert_allclose(times(uneven), uneven, rtol=1e-9)


def test_fps_serves_a_file_with_no_time(read):
    np.testing.assert_allclose(read("frame,left_knee\n1,1\n2,1\n", fps=50).time, [0, 0.02])


def test_a_joint_that_the_robot_lacks_is_left_out_only_on_request(read):
    text = "time,left_knee,left_toe,right_toe\n0,1,0,0\n1,1,0,0\n"
    with pytest.raises(InputError, match=r"left_toe.*right_toe.*--ignore-columns"):
        read(text)
    assert read(text, ignore_columns="*_toe").joint_names == ("left_knee",)
    assert len(read(text, robot=None).joint_names) == 3


def test_another_robots_file_says_so(clean, read):
    with pytest.raises(InputError, match="another robot"):
        read(clean, robot="talos")


def test_too_many_joints(read):
    for count in (300, 5000):
        with pytest.raises(InputError, match=r"limit is .*256"):
            read("time" + "".join(f",j{i}" for i in range(count)) + "\n0" + ",0" * count, None)


def test_names_stay_text(tmp_path):
    names = ("=1+1", "@a", "-b", "'c", 'd,"e"', "<f>")
    write_motion(Motion(np.arange(2.0), names, np.zeros((2, 6))), tmp_path / "m.csv")
    with (tmp_path / "m.csv").open() as file:
        assert next(csv.reader(file))[1:] == ["'=1+1", "'@a", "'-b", "''c", 'd,"e"', "<f>"]
    assert read_motion(tmp_path / "m.csv").joint_names == names


@pytest.mark.parametrize("name", ["time", "a\nb", "a.effort"])
def test_a_name_that_would_be_misread_is_not_written(tmp_path, name):
    with pytest.raises(InputError, match="cannot hold a joint named"):
        write_motion(Motion(np.arange(2.0), (name,), np.zeros((2, 1))), tmp_path / "m.csv")


@pytest.mark.parametrize("name", ["g1_side", "talos_turn"])
def test_planned_walks_agree_with_numpy_and_need_no_notice(name):
    path = data_file(f"planned/{name}.csv")
    with collect_notices() as notices:
        motion = read_motion(path, preset(name.split("_")[0]))
    table = np.genfromtxt(path, delimiter=",", names=True)
    assert not notices
    np.testing.assert_array_equal(motion.positions.T, [table[n] for n in motion.joint_names])
    np.testing.assert_allclose(motion.time, table["time"], atol=1e-12)
