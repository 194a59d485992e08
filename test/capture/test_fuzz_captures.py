"""Damaged captures and packets are read, or refused as bad input."""

import io
import random
from contextlib import suppress

import numpy as np
import pytest
from capture_wire import Motive, body, rep155_transforms, xsens_packet
from capture_writers import assimp_export, sample_gltf, smpl_arrays
from fuzzing import ROUNDS, mutated
from support import preset

from humanoid_motion_opt.capture.live.natnet import NatNetDecoder
from humanoid_motion_opt.capture.live.tf_tree import TfTree
from humanoid_motion_opt.capture.live.xsens import decode_xsens
from humanoid_motion_opt.capture.load import read_capture
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.methods.stream.options import StreamOptions
from humanoid_motion_opt.methods.stream.source import Source

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
FEW_FRAMES = slice(20, 26)
ODD_NUMBERS = (0.0, -1.0, 1e-300, 1e30, 1e300, np.nan, np.inf)


def overwritten(data, rng):
    """Binary formats notice a change of length at once, so most damage here keeps it."""
    if rng.random() < 0.3:
        return bytes(mutated(data, rng))
    data = bytearray(data)
    for _ in range(rng.choice([1, 2, 8])):
        start = rng.randrange(len(data) - 4)
        data[start : start + 4] = rng.choice([rng.randbytes(4), bytes(4), b"\xff" * 4, b"\x7f" * 4])
    return bytes(data)


def fuzz_file(path, damaged, rounds=ROUNDS):
    rng, refused = random.Random(0), 0
    for _ in range(rounds):
        path.write_bytes(damaged(rng))
        try:
            with collect_notices():
                actor = read_capture(path)
            assert np.isfinite(actor.time).all() and np.isfinite(list(actor.points.values())).all()
            assert actor.head_in_chest is None or np.isfinite(actor.head_in_chest).all()
        except InputError:
            refused += 1
    assert 0 < refused < rounds


def test_smpl(tmp_path):
    sound = {k: v[FEW_FRAMES] if np.ndim(v) else np.array(v) for k, v in smpl_arrays(24).items()}

    def damaged(rng):
        """In an array, since an archive's checksum would catch the rest."""
        arrays, file = dict(sound), io.BytesIO()
        name = rng.choice(list(arrays))
        values = arrays[name] = arrays[name].copy()
        values.flat[rng.randrange(values.size)] = rng.choice(ODD_NUMBERS)
        forms = values, values, values.T, values.ravel(), values[None], values.astype(str), []
        np.savez(
            file, **arrays | {name: rng.choice(forms), "model": rng.choice(["smplx", 3, [[]]])}
        )
        return mutated(file.getvalue(), rng) if rng.random() < 0.2 else file.getvalue()

    fuzz_file(tmp_path / "a.npz", damaged)


def test_gltf(tmp_path):
    pytest.importorskip("pygltflib")
    document = sample_gltf(FEW_FRAMES)
    text, binary, keys = document.text(), document.binary(), document.data

    def damaged(rng):
        if rng.random() < 0.3:
            return mutated(text, rng) if rng.random() < 0.5 else overwritten(binary, rng)
        document = sample_gltf(FEW_FRAMES)
        if rng.random() < 0.4:
            document.data = overwritten(keys, rng)
            return document.binary()
        holder, key = document.json, rng.choice(list(document.json))
        while isinstance(holder[key], dict | list) and holder[key] and rng.random() < 0.9:
            holder = holder[key]
            key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        holder[key] = rng.choice([*ODD_NUMBERS, -1, 0, 3, 10**12, "", "STEP", None, [], {}])
        return document.text()

    fuzz_file(tmp_path / "a.gltf", damaged, ROUNDS // 3)


@pytest.mark.parametrize("kind", ["fbx", "fbxa"])
def test_fbx(tmp_path, kind):
    """Each round starts a process, so there are fewer."""
    pytest.importorskip("ufbx")
    (tmp_path / "a.glb").write_bytes(sample_gltf(FEW_FRAMES).binary())
    data = assimp_export(tmp_path / "a.glb", tmp_path / "a.fbx", kind).read_bytes()

    def damaged(rng):
        flipped = bytearray(data)
        flipped[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
        return rng.choice([flipped, mutated(data, rng), overwritten(data, rng)])

    fuzz_file(tmp_path / "a.fbx", damaged, ROUNDS // 10)


def fuzz_stream(frames_at):
    """The robot's goal stays finite whatever comes, and most of the time there is one."""
    rng, source, goals = random.Random(0), Source(preset("humanoid30"), StreamOptions()), []
    for step in range(2 * ROUNDS):
        now = 0.02 * step
        with suppress(InputError):
            for frame in frames_at(step, rng):
                source.hear_bodies(now, frame.stamp or now, frame.names, frame.poses)
        if step % 10 == 9 and (goal := source.goal(now)):
            goals.append(goal(np.array([now])))
    assert len(goals) > ROUNDS // 20 and np.isfinite(goals).all()


def test_xsens():
    def frames_at(step, rng):
        packet = xsens_packet(body(0.02 * step), step, 20 * step)
        return [decode_xsens(overwritten(packet, rng) if rng.random() < 0.5 else packet)]

    fuzz_stream(frames_at)


@pytest.mark.parametrize("version", [(3, 1), (4, 2)])
def test_natnet(version):
    motive = Motive(version, local=True)
    greeting = [motive.server_info(), motive.descriptions()]

    def frames_at(step, rng):
        packets, decoder = [*greeting, motive.frame(body(1.0), step, 0.02 * step)], NatNetDecoder()
        which = rng.choice([0, 1, 2, 2]) if step % 40 > 19 else 2
        packets[which] = overwritten(packets[which], rng) if rng.random() < 0.7 else packets[which]
        return [frame for packet in packets for frame in decoder.decode(packet)]

    fuzz_stream(frames_at)


def test_tf():
    tree, transforms = TfTree(None, {}, lambda frame: False), rep155_transforms(body(1.0), "a3f9c")

    def frames_at(step, rng):
        for child, parent, pose, _ in transforms:
            fields = [child, parent, list(pose), 100 + 0.02 * step]
            if rng.random() < 0.005:
                fields[rng.randrange(2)] = rng.choice(
                    ["", "/", "_" * 999, rng.choice(transforms)[0]]
                )
            if rng.random() < 0.02:
                fields[2][rng.randrange(7)] = rng.choice(ODD_NUMBERS)
            if rng.random() < 0.003:
                fields[3] = rng.choice([0.0, -5.0, 2e9, None])
            tree.add(*fields)
        return tree.poll(0.02 * step)

    fuzz_stream(frames_at)
