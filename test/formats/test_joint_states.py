"""Bags as robots record them."""

import random
import shutil
from contextlib import suppress

import numpy as np
import pytest
import yaml
from fuzzing import ROUNDS, mutated

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.formats.motion_file import read_motion

CURVES = {"hip": np.sin, "knee": np.cos, "neck": lambda time: np.sin(5 * time) / 2}
LEGS = np.arange(101) / 100
EPOCH = 17 * 10**17


def sent(names, times, stamps=None, curves=CURVES):
    """(time of recording, stamp, positions by name) of one publisher's messages."""
    pairs = zip(times, times if stamps is None else stamps, strict=True)
    return [(time, stamp, {n: float(curves[n](time)) for n in names}) for time, stamp in pairs]


@pytest.fixture
def record(tmp_path):
    rosbag2 = pytest.importorskip("rosbags.rosbag2")
    from rosbags.typesys import Stores, get_typestore

    store, kind = get_typestore(Stores.ROS2_HUMBLE), "sensor_msgs/msg/JointState"
    types, empty = store.types, np.zeros(0)

    def record(messages, **options):
        shutil.rmtree(tmp_path / "bag", ignore_errors=True)
        with rosbag2.Writer(tmp_path / "bag", version=9) as writer:
            connection = writer.add_connection("/joint_states", kind, typestore=store)
            for time, stamp, joints in sorted(messages, key=lambda message: message[0]):
                clock = divmod(EPOCH + round(float(stamp) * 1e9), 10**9)
                header = types["std_msgs/msg/Header"](
                    types["builtin_interfaces/msg/Time"](*clock), ""
                )
                values = np.array([value for value in joints.values() if value is not None])
                data = store.serialize_cdr(
                    types[kind](header, [*joints], values, empty, empty), kind
                )
                writer.write(connection, EPOCH + round(float(time) * 1e9), data)
        with collect_notices() as notices:
            return read_motion(tmp_path / "bag", **options), " ".join(notices)

    return record


def assert_follows(motion, names, start=0.0, tolerance=1e-7):
    assert sorted(motion.joint_names) == sorted(names)
    expected = [CURVES[name](start + motion.time) for name in motion.joint_names]
    np.testing.assert_allclose(motion.positions.T, expected, atol=tolerance)


@pytest.mark.parametrize("clock", [0.0, -1.6e9], ids=["one clock", "a board's own clock"])
def test_publishers_at_their_own_rates_are_joined(record, clock):
    head = 0.004 + np.arange(60) / 60
    motion, notices = record(sent(["hip", "knee"], LEGS) + sent(["neck"], head, head + clock))
    np.testing.assert_allclose(motion.time, np.arange(98) / 100, atol=1e-9)
    assert_follows(motion, CURVES, 0.01, 1e-5 if clock else 1e-7)
    assert "2 publishers were joined" in notices and ("recorder's clock" in notices) == bool(clock)


def test_a_gripper_that_reports_now_and_then_is_held_and_never_overshoots(record):
    gripper = sent(["neck"], [0.3, 0.4, 0.5, 0.7], curves={"neck": lambda time: time > 0.45})
    motion, notices = record(sent(["hip", "knee"], LEGS) + gripper)
    opening = motion.positions[:, motion.joint_names.index("neck")]
    assert motion.duration == 1 and opening[0] == 0 and opening[-1] == 1
    assert (np.diff(opening) >= 0).all() and "no message gives neck for up to 0.3 s" in notices


def test_a_driver_wins_over_a_publisher_of_default_positions(record):
    defaults = sent(CURVES, np.arange(201) / 200, curves=dict.fromkeys(CURVES, lambda _: 0))
    motion, notices = record(defaults + sent(["hip", "knee"], LEGS))
    np.testing.assert_allclose(motion.positions.T, [np.sin(LEGS), np.cos(LEGS), 0 * LEGS])
    assert "disagree on knee; the one in which it moves" in notices


@pytest.mark.parametrize(
    ("messages", "rows", "told"),
    [
        (sent(["hip"], np.repeat(LEGS, 2)), 101, "101 of 202 messages, which repeat a stamp"),
        (sent(["hip"], LEGS, np.arange(101) // 4 / 25), 26, "repeat a stamp"),
        (sent(["hip"], LEGS, 0 * LEGS), 101, "the recorder's was used"),
        ([(0.525, *m[1:]) if m[0] == 0.5 else m for m in sent(["hip"], LEGS)], 101, "out of order"),
        ([*sent(["hip"], LEGS), (0.5, 0.5, {"wheel": None})], 101, "hold no positions"),
        ([(t, s, j | {"toe": np.nan}) for t, s, j in sent(["hip"], LEGS)], 101, "toe, whose"),
    ],
    ids=["sent twice", "coarse clock", "stalled clock", "late", "speeds only", "unmeasured"],
)
def test_what_drivers_do(record, messages, rows, told):
    motion, notices = record(messages)
    assert len(motion.time) == rows and told in notices
    assert_follows(motion, ["hip"])


@pytest.mark.parametrize(
    ("messages", "cause"),
    [
        (sent(["hip"], LEGS, np.where(LEGS < 0.5, 9 + LEGS, LEGS)), "message 51: .*clock reset"),
        (
            sent(["knee"], LEGS) + sent(["knee"], LEGS[::10] + 0.005, curves={"knee": lambda _: 0}),
            "knee keeps jumping.*two nodes",
        ),
        ([*sent(["hip"], LEGS), (2.0, 2.0, {"hip": np.nan})], "message 102: NaN in .* of hip"),
    ],
    ids=["reset", "two of one joint", "NaN"],
)
def test_what_cannot_be_read_is_named(record, messages, cause):
    with pytest.raises(InputError, match=cause):
        record(messages)


def test_an_ignored_publisher_spoils_nothing(record):
    messages = sent(["hip"], LEGS) + sent(["neck"], LEGS, 9 - 9 * LEGS)
    motion, notices = record(messages, ignore_columns="neck")
    assert_follows(motion, ["hip"])
    assert "no effect" not in notices


def echoed(messages):
    return yaml.safe_dump_all(
        {"header": {"stamp": float(stamp)}, "name": [*joints], "position": [*joints.values()]}
        for _, stamp, joints in sorted(messages, key=lambda message: message[0])
    ).encode()


def test_echoed_messages_have_no_second_clock_to_align_by(tmp_path):
    (tmp_path / "m.yaml").write_bytes(echoed(sent(["hip"], LEGS) + sent(["neck"], LEGS, LEGS + 9)))
    with pytest.raises(InputError, match="stamps of neck do not overlap"):
        read_motion(tmp_path / "m.yaml")


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_fuzzed_streams_load_or_raise_input_error(tmp_path):
    original = echoed(sent(["hip", "knee"], LEGS[:6]) + sent(["neck"], LEGS[:8:2] + 0.001))
    rng, loaded = random.Random(0), 0
    for _ in range(ROUNDS):
        (tmp_path / "m.yaml").write_bytes(mutated(original, rng))
        with suppress(InputError), collect_notices():
            assert np.isfinite(read_motion(tmp_path / "m.yaml").positions).all()
            loaded += 1
    assert 0 < loaded < ROUNDS
