import io
import pickle
import zipfile
import zlib

import pytest
from support import preset

import humanoid_motion_opt as hmo
from humanoid_motion_opt.capture.load import read_capture
from humanoid_motion_opt.formats.keyframes import read_poses


def zipped(name):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr(name, pickle.dumps({}))
    return data.getvalue()


FILES = {
    "a.c3d": (b"\x02\x50" + bytes(510), "C3D file.*export that as BVH"),
    "a.trc": (b"PathFileType\t4\t(X/Y/Z)\ta.trc\n1\t0.0\t1.0\n", "TRC file.*BVH"),
    "a.pkl": (pickle.dumps({"fps": 30}), "pickle.*numpy.savez"),
    "old.pkl": (pickle.dumps({"fps": 30}, 0), "pickle"),
    "joblib.pkl": (zlib.compress(pickle.dumps(list(range(999)))), "pickle"),
    "a.pt": (zipped("a/data.pkl"), "PyTorch"),
    "a.seq": (b"# made by Choreonoid\ntype: CompositeSeq\ncontent: BodyMotion\n", "HRPSYS"),
    "a.yaml": (b'type: "BodyMotion"\r\ncomponents:\r\n', "Choreonoid body motion"),
    "a.pseq": (b"# poses\n\ntype: PoseSeq\nname: a\n", "Choreonoid pose sequence.*HRPSYS"),
    "a.cnoid": (b"items:\n  id: 0\n  class: RootItem\n", "Choreonoid project"),
    "a.mot": (b"Coordinates\nnRows=1\nendheader\ntime\thip\n0\t0\n", "OpenSim"),
    "a.mvnx": (b'<?xml version="1.0"?>\n<mvnx version="4">', "MVNX"),
    "wide.trc": ("PathFileType\t4\t(X/Y/Z)\n1\t0.0\n".encode("utf-16"), "TRC file"),
    "joints.yaml": (b"type: MultiValueSeq\nframes:\n - [0.1]\n", "Choreonoid body motion"),
    "take.csv": (b"Format Version,1.23,Take Name,a\n\nFrame,Time,X\n0,0,1\n", "Motive.*BVH"),
    "a.htr": (b"# a take\n[Header]\nFileType htr\n", "HTR file.*BVH"),
    "a.usd": (b"PXR-USDC" + bytes(80), "USD file.*URDF"),
    "a.dae": (b'<?xml version="1.0"?>\n<COLLADA version="1.4.1">', "COLLADA file.*glTF"),
    "a.vmd": (b"Vocaloid Motion Data 0002" + bytes(30), "MikuMikuDance"),
    "a.txt": (b'{\n"Loop": "wrap",\n"Frames":\n[\n[0.03, 0]]}', "DeepMimic"),
    "a.mat": (b"MATLAB 5.0 MAT-file" + bytes(100), "MATLAB"),
    "a.npz": (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
}


@pytest.mark.parametrize("name", FILES)
def test_every_reader_names_the_format_and_the_way_out(tmp_path, name):
    data, cause = FILES[name]
    (tmp_path / name).write_bytes(data)
    for read in (hmo.read_motion, read_capture, lambda path: read_poses(path, preset("biped12"))):
        with pytest.raises(hmo.InputError, match=f"{name} is .*{cause}"):
            read(tmp_path / name)


def test_a_table_is_read_whatever_its_extension(tmp_path):
    (tmp_path / "a.pkl").write_text("time,knee\n0,0.1\n1,0.2\n")
    assert hmo.read_motion(tmp_path / "a.pkl").duration == 1
