from dataclasses import replace

import numpy as np
from PIL import Image, ImageSequence
from report_samples import standing
from support import preset

from humanoid_motion_opt.report import animation, write_report

ROBOT = preset("humanoid30")


def played(path):
    """The frames as (frames, rows, columns, RGB), and how long they take, s."""
    with Image.open(path) as gif:
        frames = [
            (np.asarray(frame.convert("RGB"), int), frame.info["duration"])
            for frame in ImageSequence.Iterator(gif)
        ]
    return np.array([pixels for pixels, _ in frames]), sum(time for _, time in frames) / 1e3


def test_the_result_moves_beside_its_input_in_real_time(tmp_path):
    still = standing(np.linspace(0, 0.4, 21))
    positions = still.positions.copy()
    positions[:, still.joint_names.index("right_shoulder_pitch")] -= 4 * still.time
    write_report(tmp_path / "a.GIF", ROBOT, replace(still, positions=positions), source=still)
    frames, seconds = played(tmp_path / "a.GIF")
    assert seconds == 0.48
    left, right = np.split(frames[:, 25:], 2, axis=2)
    assert (left[..., 0] > left[..., 2] + 50).sum(axis=(1, 2)).min() > 3000
    assert (right[..., 2] > right[..., 0] + 50).sum(axis=(1, 2)).min() > 3000
    assert (left[0] == left[-1]).all()
    assert (right[0] != right[-1]).any(axis=2).sum() > 500
    verdict = frames[0, :25, -100:]
    assert (verdict[..., 0] > verdict[..., 1] + 80).sum() > 50  # red: it starts at full speed


def test_a_long_motion_plays_faster(tmp_path, monkeypatch):
    monkeypatch.setattr(animation, "_MOST_FRAMES", 3)
    write_report(tmp_path / "a.gif", ROBOT, standing(np.linspace(0, 2.4, 25)))
    frames, seconds = played(tmp_path / "a.gif")
    assert (len(frames), seconds) == (4, 0.32)
