"""ROS messages as plain data, and the motion that they hold. YAML files and bags share this."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.files.limits import check_size
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.files.text import excerpt
from humanoid_motion_opt.formats.draft import Draft
from humanoid_motion_opt.formats.joint_states import JointState, merge_joint_states
from humanoid_motion_opt.motion.motion import Motion

Message = dict[str, Any]
Locate = Callable[[Message], str]

POINT_KEYS = {
    "positions": "positions",
    "velocities": "velocities",
    "accelerations": "accelerations",
    "efforts": "effort",
}
RECEIVED = "\0received"  # where a bag's message has its time of recording, ns; no YAML key is this
_NANO = 10**9
_STAMP_KEYS = {"sec": _NANO, "nanosec": 1, "secs": _NANO, "nsecs": 1}
_SHORTENED = "'ros2 topic echo' shortened this list; record it again with --full-length"


def points_of(motion: Motion) -> Iterator[Message]:
    """The motion's `JointTrajectoryPoint`s, with time from its start."""
    columns = {key: getattr(motion, field) for field, key in POINT_KEYS.items()}
    for row, time in enumerate(motion.time - motion.time[0]):
        point: Message = {key: np.zeros(0) if v is None else v[row] for key, v in columns.items()}
        sec, nanosec = divmod(round(float(time) * _NANO), _NANO)
        yield point | {"time_from_start": {"sec": sec, "nanosec": nanosec}}


def read_messages(
    messages: Sequence[Message], source: str, locate: Locate, ignore: Sequence[str] = ()
) -> Draft:
    """One JointTrajectory, perhaps repeated, or a stream of JointStates or single points."""
    first = messages[0]
    if "name" in first:
        return merge_joint_states(_joint_states(messages, source, locate), source, ignore)
    if len(messages) > 1 and all(len(_items(m, "points", locate)) == 1 for m in messages):
        return _read_stream(messages, source, locate)
    points = _points(first, locate)
    names = _names(first, locate(first))
    draft = _draft(
        source, names, points, _elapsed(points, locate), lambda r: locate(points[r]), locate(first)
    )
    for other in messages[1:]:
        again = read_messages([other], source, locate)
        same = (np.array_equal(v, again.arrays.get(f, ())) for f, v in draft.arrays.items())
        if again.joint_names != names or not all(same):
            raise InputError(f"{locate(other)}: a second, different trajectory; record only one")
    return draft


def read_base(message: Message, time: Array, locate: Locate) -> Array:
    """Position and x y z w quaternion from a MultiDOFJointTrajectory with these instants."""
    points = _points(message, locate)
    own_time = _elapsed(points, locate)
    if len(own_time) != len(time) or np.abs(own_time - time).max() > 1e-6:
        raise InputError(f"{locate(message)}: the base and the joints must have the same instants")
    rows = []
    for point in points:
        try:
            (pose,) = point["transforms"]
            row = [pose["translation"][k] for k in "xyz"] + [pose["rotation"][k] for k in "xyzw"]
        except (KeyError, TypeError, ValueError):
            cause = "the base needs one transform, with translation x y z and rotation x y z w"
            raise InputError(f"{locate(point)}: {cause}") from None
        if cause := _fault(row, 7):
            raise InputError(f"{locate(point)}: the transform {cause}")
        rows.append(row)
    return np.array(rows, dtype=float)


def _joint_states(messages: Sequence[Message], source: str, locate: Locate) -> list[JointState]:
    """Only positions: drivers fill the rest with NaN, and a measured effort is no feed-forward."""
    states = []
    for message in messages:
        where, positions = locate(message), message.get("position")
        if isinstance(positions, (list, np.ndarray)) and not len(positions):
            notice(f"{source}: left out the messages that hold no positions")
            continue
        names = _names(message, where, "name")
        if cause := _fault(positions, len(names)):
            raise InputError(f"{where}: position {cause}")
        assert positions is not None
        stamp, received = _stamp(message, where), message.get(RECEIVED)
        states.append(JointState(names, positions, where, stamp, received))
    return states


def _read_stream(messages: Sequence[Message], source: str, locate: Locate) -> Draft:
    """Each message is one point, and may list the joints in an order of its own."""
    names = _names(messages[0], locate(messages[0]))
    points, stamps = [], []
    for message in messages:
        where = locate(message)
        point = dict(_points(message, locate)[0])
        if (own := message.get("joint_names")) != names:
            if sorted(own := _names(message, where)) != sorted(names):
                raise InputError(f"{where}: the joints are not those of the first message")
            for key in POINT_KEYS.values():
                if not _fault(point.get(key), len(names)):
                    point[key] = [point[key][own.index(name)] for name in names]
        stamps.append(_stamp(message, where) + _nanoseconds(point.get("time_from_start"), where))
        points.append(point)
    time = np.array([(stamp - stamps[0]) / _NANO for stamp in stamps])
    return _draft(
        source, names, points, time, lambda row: locate(messages[row]), locate(messages[0])
    )


def _draft(
    source: str,
    names: list[str],
    points: list[Message],
    time: Array,
    where: Callable[[int], str],
    names_at: str,
) -> Draft:
    check_size(source, samples=len(points), joints=len(names))
    arrays = {"time": time}
    for field, key in POINT_KEYS.items():
        rows = [point.get(key) for point in points]
        given = [
            not (row is None or (isinstance(row, (list, np.ndarray)) and len(row) == 0))
            for row in rows
        ]
        if field == "positions" or all(given):
            for index, row in enumerate(rows):
                if cause := _fault(row, len(names)):
                    raise InputError(f"{where(index)}: {key} {cause}")
            arrays[field] = np.array(rows, dtype=float)
        elif any(given) and field == "efforts":
            raise InputError(
                f"{where(given.index(False))}: effort is missing; give it in all points or none"
            )
        elif any(given):
            notice(f"{where(given.index(False))}: not every point has {key}, so none were read")
    return Draft(source, names, arrays, where, names_at)


def _fault(row: Any, count: int) -> str:
    """What keeps a value from being `count` numbers, if anything."""
    if not isinstance(row, (list, np.ndarray)):
        return "is missing" if row is None else f"must be a list, and is {excerpt(str(row))}"
    if isinstance(row, list) and not set(map(type, row)) <= {int, float, np.float64}:
        bad = next(value for value in row if type(value) not in (int, float))
        return (
            f"is cut: {_SHORTENED}"
            if bad == "..."
            else f"has {excerpt(str(bad))}, which is not a number"
        )
    return "" if len(row) == count else f"has {len(row)} values for {count} joints"


def _items(message: Message, key: str, locate: Locate) -> list[Any]:
    items = message.get(key)
    if not isinstance(items, list):
        raise InputError(f"{locate(message)}: {key} must be a list")
    if items and isinstance(items[-1], str) and items[-1] == "...":
        raise InputError(f"{locate(message)}: {key} is cut: {_SHORTENED}")
    return items


def _names(message: Message, where: str, key: str = "joint_names") -> list[str]:
    names = _items(message, key, lambda _: where)
    if not names or not all(type(name) in (str, int) for name in names):
        raise InputError(f"{where}: {key} must be a list of names")
    return [str(name) for name in names]


def _points(message: Message, locate: Locate) -> list[Message]:
    points = _items(message, "points", locate)
    if not points or not all(isinstance(point, dict) for point in points):
        raise InputError(f"{locate(message)}: points must be a list of trajectory points")
    keys = (*POINT_KEYS.values(), "transforms", "time_from_start")
    for point in points:
        if unknown := [key for key in point if key not in keys]:
            raise InputError(f"{locate(point)}: {unknown_name('key', unknown[0][:80], keys)}")
    return points


def _elapsed(points: list[Message], locate: Locate) -> Array:
    return np.array([_nanoseconds(p.get("time_from_start"), locate(p)) / _NANO for p in points])


def _stamp(message: Message, where: str) -> int:
    header = message.get("header")
    return _nanoseconds(header.get("stamp", 0) if isinstance(header, dict) else 0, where)


def _nanoseconds(stamp: Any, where: str) -> int:
    """A ROS time or duration, or plain seconds."""
    if stamp is None:
        raise InputError(f"{where}: time_from_start is missing; is the file cut off?")
    total = 0
    for key, value in (stamp if isinstance(stamp, dict) else {"sec": stamp}).items():
        if key not in _STAMP_KEYS:
            raise InputError(f"{where}: {unknown_name('key', key[:80], ('sec', 'nanosec'))}")
        if type(value) not in (int, float) or not abs(value) < 1e12:
            raise InputError(f"{where}: {key} must be a number, and is {excerpt(str(value))}")
        total += round(value * _STAMP_KEYS[key])
    return total
