"""One motion from the `JointState` messages that a robot's drivers send on one topic.

Each driver names its own joints, and has its own rate and perhaps its own clock. Messages carry no
sender, so those that name the same joints count as one publisher's.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.samples import SPARSEST
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.limits import MAX_JOINTS, check_size
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.formats.draft import Draft
from humanoid_motion_opt.formats.joints import is_ignored, listed
from humanoid_motion_opt.motion.splines import through

_OTHER_CLOCK = 1.0  # s; no message is this late
_JUMP = 0.05  # rad or m


class JointState(NamedTuple):
    """A message, its place for errors, and its stamp and time of recording (if known), ns."""

    names: list[str]
    positions: Sequence[float]
    where: str
    stamp: int
    received: int | None


@dataclass(frozen=True, eq=False)
class Publisher:
    """Samples at rising times, s. `lag` is how much later the recorder's clock read, if known."""

    names: list[str]
    time: Array
    positions: Array
    places: Array
    lag: float | None

    @property
    def moves(self) -> Array:
        """Which of its joints move."""
        return np.ptp(self.positions, axis=0) != 0


def merge_joint_states(states: Sequence[JointState], source: str, ignore: Sequence[str]) -> Draft:
    """All joints, at the instants of the publisher that gives the most samples of motion."""
    groups: dict[frozenset[str], list[JointState]] = {}
    for state in states:
        groups.setdefault(frozenset(state.names), []).append(state)
    names = list(dict.fromkeys(name for group in groups.values() for name in group[0].names))
    check_size(source, samples=len(states), joints=len(names))
    if len(groups) > MAX_JOINTS:
        raise InputError(f"{source} names {len(groups):,} sets of joints; {MAX_JOINTS} is the most")
    skipped = [name for name in names if is_ignored(name, ignore)]
    publishers = [_publisher(group, states[0], skipped, source) for group in groups.values()]
    publishers = [publisher for publisher in publishers if publisher.names]
    if not publishers:
        raise InputError(f"{source}: there are no joints with positions")
    main = max(publishers, key=lambda p: (p.moves.sum() * len(p.time), len(p.time)))
    publishers = [_on_clock_of(main, publisher, source) for publisher in publishers]
    rows = _shared_rows(main, publishers)
    time, places = main.time[rows], main.places[rows]
    columns: dict[str, Array] = {}
    moving: set[str] = set()
    for publisher in sorted(publishers, key=lambda p: (p is not main, -len(p.time))):
        values = main.positions[rows] if publisher is main else _resampled(publisher, time, source)
        for name, moves, column in zip(publisher.names, publisher.moves, values.T, strict=True):
            if name in columns and np.abs(column - columns[name]).max() > _JUMP:
                which = "the one in which it moves" if moves != (name in moving) else "the busier"
                notice(f"{source}: two publishers disagree on {name}; {which} was read")
            if name not in columns or (moves and name not in moving):
                columns[name] = column
            if moves:
                moving.add(name)
    if len(publishers) > 1:
        notice(
            f"{source}: the joints of {len(publishers)} publishers were joined, at the instants of "
            f"the one with {listed(main.names, 2)}"
        )
    notice(f"{source}: only the positions of the joint states were read")
    names = [name for name in names if name in columns]
    arrays = {"time": time - time[0], "positions": np.array([columns[name] for name in names]).T}
    return Draft(source, names, arrays, lambda row: places[row], places[0], skipped=skipped)


def _publisher(
    states: list[JointState], first: JointState, skipped: list[str], source: str
) -> Publisher:
    """Times count from the stamp of the topic's `first` message."""
    names = states[0].names
    if len(set(names)) < max(len(state.names) for state in states):
        twice = next(s for s in states if len(set(s.names)) < len(s.names))
        raise InputError(f"{twice.where}: a joint is given twice")
    positions = np.array([_in_order(state, names) for state in states], dtype=float)
    places = np.array([state.where for state in states], dtype=object)
    unmeasured = [
        name for name, column in zip(names, positions.T, strict=True) if np.isnan(column).all()
    ]
    if unmeasured:
        notice(f"{source}: left out {listed(unmeasured)}, whose position is always NaN")
    kept = [column for column, name in enumerate(names) if name not in (*skipped, *unmeasured)]
    names, positions = [names[column] for column in kept], positions[:, kept]
    if (bad := ~(np.abs(positions) < 1e12)).any():
        row, column = np.argwhere(bad)[0]
        value = str(positions[row, column]).replace("nan", "NaN")
        raise InputError(f"{places[row]}: {value} in positions of {names[column]} is not usable")
    time, lag = np.array([(state.stamp - first.stamp) / 10**9 for state in states]), None
    if first.received is not None:
        received = np.array([((s.received or 0) - first.received) / 10**9 for s in states])
        if not np.ptp(time) and np.ptp(received) and names:
            notice(f"{source}: the stamp of {listed(names, 2)} stalls; the recorder's was used")
            time = received
        lag = float(np.median(received - time))
    if names:
        _check_one_sender(names, time, positions, places)
    rows = _rising_rows(time, positions, places, source) if names else np.arange(1)
    return Publisher(names, time[rows], positions[rows], places[rows], lag)


def _in_order(state: JointState, names: list[str]) -> Sequence[float]:
    if state.names == names:
        return state.positions
    return [state.positions[state.names.index(name)] for name in names]


def _check_one_sender(names: list[str], time: Array, positions: Array, places: Array) -> None:
    """Two publishers of the same joints make them jump to and fro from one message to the next."""
    steps = np.diff(positions, axis=0)
    jumps = (np.abs(steps) > _JUMP) & (np.abs(steps) > 20 * np.abs(np.diff(time))[:, None])
    spikes = jumps[1:] & jumps[:-1] & (steps[1:] * steps[:-1] < 0) & (np.abs(steps[1:]) < 6)
    if spikes.sum(axis=0).max(initial=0) >= 5:
        column = int(spikes.sum(axis=0).argmax())
        row = int(spikes[:, column].argmax())
        raise InputError(
            f"{places[row + 1]}: {names[column]} keeps jumping between values such as "
            f"{positions[row, column]:.3g} and {positions[row + 1, column]:.3g}, as if two nodes "
            "published it; stop one, such as joint_state_publisher, and record again"
        )


def _rising_rows(time: Array, positions: Array, places: Array, source: str) -> Array:
    """The first message of each stamp, which is the nearest to it where a coarse clock repeats."""
    behind = np.maximum.accumulate(time) - time
    if behind.max() > _OTHER_CLOCK:
        row = int(np.argmax(behind > _OTHER_CLOCK))
        raise InputError(
            f"{places[row]}: time runs backwards by {behind[row]:g} s; was the clock reset?"
        )
    _, rows = np.unique(time.round(9), return_index=True)
    if len(rows) == 1 and np.ptp(positions, axis=0).any():
        raise InputError(f"{places[1]}: time stays the same in every message; stamp them")
    if repeats := len(time) - len(rows):
        notice(f"{source}: left out {repeats} of {len(time)} messages, which repeat a stamp")
    if behind.any():
        notice(f"{source}: messages that came out of order were sorted by their stamps")
    return rows


def _on_clock_of(main: Publisher, publisher: Publisher, source: str) -> Publisher:
    if main.lag is None or publisher.lag is None or abs(publisher.lag - main.lag) < _OTHER_CLOCK:
        return publisher
    shift = publisher.lag - main.lag
    notice(
        f"{source}: the stamps of {listed(publisher.names, 2)} are {abs(shift):.6g} s off the "
        "others, and were aligned by the recorder's clock"
    )
    return replace(publisher, time=publisher.time + shift)


def _shared_rows(main: Publisher, publishers: list[Publisher]) -> Array:
    """The main publisher's rows, but for a moment at either end that another one misses."""
    start, end = main.time[[0, -1]]
    moving = [publisher.time for publisher in publishers if publisher.moves.any()]
    first = max((time[0] for time in moving if time[0] < start + SPARSEST), default=start)
    last = min((time[-1] for time in moving if time[-1] > end - SPARSEST), default=end)
    shared = (main.time >= first) & (main.time <= last)
    return np.flatnonzero(shared | (shared.sum() < 2))


def _resampled(publisher: Publisher, time: Array, source: str) -> Array:
    """Along the quintic through dense samples, or a curve that never overshoots sparse ones."""
    own, positions, who = publisher.time, publisher.positions, listed(publisher.names, 2)
    if not publisher.moves.any():
        return np.tile(positions[0], (len(time), 1))
    if own[0] > time[-1] or own[-1] < time[0] or not (np.diff(own) > 0).all():
        raise InputError(
            f"{publisher.places[0]}: the stamps of {who} do not overlap the others; give the "
            "publishers one clock, or leave these joints out with --ignore-columns"
        )
    gaps = np.diff(own)
    if (gap := max(gaps.max(), own[0] - time[0], time[-1] - own[-1])) > SPARSEST:
        notice(f"{source}: no message gives {who} for up to {gap:.3g} s; that was filled in")
    even = gaps.max() <= min(SPARSEST, 5 * gaps.min())
    curve = through(own, positions) if even else PchipInterpolator(own, positions)
    return np.where(publisher.moves, curve(time.clip(own[0], own[-1])), positions[0])
