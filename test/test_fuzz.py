"""Damaged captures and settings are read, or refused as bad input. Motions are in `formats/`."""

import random

import numpy as np
import pytest
from capture_samples import GREETING
from collision_support import cube_stl
from fuzzing import ROUNDS, mutated
from support import ROOT, data_file, preset

from humanoid_motion_opt.capture.load import read_capture
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.formats.keyframes import read_poses
from humanoid_motion_opt.formats.scene_file import read_scene
from humanoid_motion_opt.methods.task.script import Script
from humanoid_motion_opt.methods.task.source import load_task
from humanoid_motion_opt.methods.walk import WalkOptions

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
FOOTSTEPS = b"version: 1\nfootsteps:\n- {foot: left, x: 0.15, y: 0.11, yaw: 0.2, height: 0.08}\n"


def fuzz(folder, files, read):
    """`read` gets the first of the files, one of which is damaged."""
    rng, refused = random.Random(0), 0
    for _ in range(ROUNDS):
        damaged = rng.choice(list(files))
        for name, data in files.items():
            (folder / name).write_bytes(mutated(data, rng) if name == damaged else data)
        try:
            with collect_notices():
                read(folder / next(iter(files)))
        except InputError:
            refused += 1
    assert 0 < refused < ROUNDS


def read_finite(path):
    actor = read_capture(path)
    assert np.isfinite(actor.time).all() and np.isfinite(list(actor.points.values())).all()


def test_bvh(tmp_path):
    head, _, rest = GREETING.read_bytes().partition(b"Frames:")
    frames = b"\n".join(rest.splitlines()[1:10])
    fuzz(tmp_path, {"a.bvh": head + b"Frames: 8\n" + frames}, read_finite)


def test_asf_and_amc(tmp_path):
    motion = data_file("mocap/cmu/09_06.amc").read_text().partition("\n9\n")[0].encode()
    files = {"a.amc": motion, "a.asf": data_file("mocap/cmu/09.asf").read_bytes()}
    fuzz(tmp_path, files, read_finite)


def test_keyframes(tmp_path):
    files = {"k.yaml": (ROOT / "config" / "keyframes" / "three_snapshots.yaml").read_bytes()}
    fuzz(tmp_path, files, lambda path: read_poses(path, preset("pointmass11")))


def test_tasks(tmp_path):
    files = {"t.yaml": (ROOT / "config" / "tasks" / "kick.yaml").read_bytes()}
    fuzz(tmp_path, files, lambda path: Script.of(preset("humanoid30"), load_task(path)))


def test_footsteps(tmp_path):
    fuzz(tmp_path, {"f.yaml": FOOTSTEPS}, lambda path: WalkOptions(footsteps=path))


def test_scenes(tmp_path):
    def read(path):
        assert np.isfinite(read_scene(path).ground(np.array([[0.4, 0.0]]), 0.8).height).all()

    cube_stl(tmp_path / "c.stl", 1.0)
    text = (ROOT / "config" / "scenes" / "stairs.yaml").read_bytes()
    text += b"  - {name: a, sphere: 0.1}\n  - {name: b, mesh: c.stl}\n"
    fuzz(tmp_path, {"s.yaml": text, "c.stl": (tmp_path / "c.stl").read_bytes()}, read)
