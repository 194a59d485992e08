import io
import re
import sys
import time

import numpy as np
import pytest
from support import preset
from walks import short_walk

import humanoid_motion_opt as hmo
from humanoid_motion_opt.cli.progress import progress_display
from humanoid_motion_opt.monitor import Progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown(monkeypatch, stream, events, totals=None):
    """What is written for events (stage, iteration, seconds), and what the last of them left."""
    monkeypatch.setattr(sys, "stderr", stream)
    with progress_display(totals) as show:
        for index, (stage, iteration, seconds) in enumerate(events):
            if index == len(events) - 1:
                time.sleep(0.11)  # The bar is drawn ten times a second at most.
            show(Progress(stage, iteration, 0.0, 0.0, seconds))
        last = stream.getvalue().split("\r")[-1].strip()
    return stream.getvalue(), last


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([("solve", 1, 1.0), ("solve", 7, 3.0)], r"solve 7 +00:03"),
        # The 20 s before the count began are no part of its pace.
        (
            [("pace", 1, 5.0), ("solved", 0, 20.0), ("solved", 25, 30.0), ("solve", 3, 35.0)],
            r"solve 3 +00:35 \|.+\|  25%, 00:25 left",
        ),
        # Nor are 400 starts from a checkpoint.
        (
            [("search", 400, 1.0), ("search", 410, 11.0)],
            r"search 410 +00:11 \|.+\|  82%, 01:30 left",
        ),
        # A second attempt has no pace yet. A count that is overdue or finished promises nothing.
        ([("solved", 0, 1.0), ("solved", 50, 5.0), ("solve", 9, 10.0)], r"solve 9 +00:10"),
        ([("solved", 0, 1.0), ("solved", 50, 5.0), ("solved", 0, 9.0)], r"solved +00:09"),
        ([("solved", 0, 1.0), ("solved", 100, 5.0), ("certify", 0, 9.0)], r"certify +00:09"),
    ],
)
def test_a_terminal_gets_one_line_that_is_erased(monkeypatch, events, expected):
    text, last = shown(monkeypatch, Terminal(), events, {"search": 500})
    assert re.fullmatch(expected, last)
    assert "\n" not in text
    assert not text.rstrip("\r").split("\r")[-1].strip()


def test_quick_work_shows_nothing_on_a_terminal(monkeypatch):
    assert shown(monkeypatch, Terminal(), [("solve", 1, 0.1), ("certify", 0, 0.4)])[0] == ""


def test_a_script_gets_a_line_a_second(monkeypatch):
    events = [("solve", 1, 0.0), ("solve", 2, 0.5), ("solved", 50, 1.1), ("certify", 0, 1.2)]
    assert shown(monkeypatch, io.StringIO(), events)[0] == "  0.0 s  solve 1\n  1.2 s  certify 0\n"


def test_a_method_counts_the_share_of_a_long_motion_that_is_solved():
    walk, events = short_walk("humanoid30"), []
    jitter = np.random.default_rng(0).normal(0, 1e-4, walk.positions.shape)
    rough = hmo.Motion(walk.time, walk.joint_names, walk.positions + jitter, walk.base)
    hmo.adapt(preset("humanoid30"), rough, progress=events.append, segment=lambda part: None)
    shares = [event.iteration for event in events if event.stage == "solved"]
    assert shares == sorted(shares) and shares[0] == 0 < shares[1] < shares[-1] == 100
