"""Formats that the package does not read. Each is refused by its name, with a way out."""

import re
from pathlib import PurePath

from humanoid_motion_opt.errors import InputError

_ARRAYS = "save its arrays with numpy.savez or as CSV, in the program that wrote it"
_MARKERS = "which holds markers and no skeleton; solve it to a skeleton, and export that as BVH"
_SKELETON = "export its animation as BVH, FBX or glTF"
_PICKLE = f"a Python pickle, which is never loaded because it could run any code; {_ARRAYS}"
_PATTERN = "export it from Choreonoid as an HRPSYS sequence file set (.pos)"
_CHOREONOID = rb"(?ms).*?^type: *[\"']?"
_ZIP = rb"(?s)PK\x03\x04.{26}[^\0]*"  # up to within the name of the first member
NPZ = _ZIP + rb"\.npy"

_BY_CONTENT = {
    _ZIP + rb"/data\.pkl": f"a PyTorch file, and so {_PICKLE}",
    NPZ: "a NumPy archive (.npz), where text is expected",
    rb"PK\x03\x04": "a ZIP archive, as .xlsx and .ods files are; unpack it, or save it as CSV",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook; save it as CSV",
    rb"\x93NUMPY": "a bare NumPy array, which does not say what it holds; save it as CSV",
    rb"\x80[\x02-\x05]|\([dl]p[01]\r?\n|c(numpy|copy_reg)[\w.]*\r?\n": _PICKLE,
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file; save it as CSV with writematrix",
    rb"\x89HDF\r\n": f"an HDF5 file; {_ARRAYS}",
    rb"PAR1[\x00-\x1f]": "a Parquet table; save it as CSV",
    rb"\x1f\x8b|\xfd7zXZ|\x28\xb5\x2f\xfd|BZh\d1AY|7z\xbc\xaf|Rar!": "compressed; unpack it first",
    rb"#ROSBAG V": "a ROS 1 bag; turn it into a ROS 2 bag with rosbags-convert",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with 'git lfs pull'",
    rb"[\x01-\x08]\x50": f"a C3D file, {_MARKERS}",
    rb"PathFileType\s": f"a TRC file, {_MARKERS}",
    rb"(?s)<\?xml.*?<mvnx\b": "an Xsens MVNX file; export it from MVN as BVH",
    rb"Format Version\W[^\n]*Take Name": "a CSV of OptiTrack's Motive; export its skeleton as BVH",
    rb"(?ims).*?^FileType\s+htr\b": f"a Motion Analysis HTR file; {_SKELETON}",
    rb"PXR-USDC|#usda ": f"a USD file; {_SKELETON}, or a robot as URDF",
    rb"(?s)<\?xml.*?<COLLADA\b": f"a COLLADA file; {_SKELETON}",
    rb"Vocaloid Motion Data": f"a MikuMikuDance motion; {_SKELETON}",
    rb'(?s)\s*\{[^\[]*"Frames"\s*:\s*\[': "a DeepMimic motion; save it as a CSV with a header",
    rb"(?ms).*?^endheader\s": "an OpenSim motion of a human model; export it as BVH",
    _CHOREONOID + rb"(CompositeSeq|BodyMotion)\b": f"a Choreonoid body motion; {_PATTERN}",
    _CHOREONOID + rb"Multi(Value|SE3)Seq\b": f"a part of a Choreonoid body motion; {_PATTERN}",
    _CHOREONOID + rb"PoseSeq\b": f"a Choreonoid pose sequence; as a body motion, {_PATTERN}",
    rb"(?ms).*?^ +class: RootItem\b": f"a Choreonoid project; pick a motion, and {_PATTERN}",
    rb"(?ms).*?^format: *ChoreonoidBody\b": "a Choreonoid model; give the robot's URDF",
}
_BY_SUFFIX = {  # of binary files whose first bytes say nothing
    **dict.fromkeys((".pkl", ".pickle", ".joblib", ".pt", ".pth"), _PICKLE),
    ".c3d": f"a C3D file, {_MARKERS}",
    ".tak": "a take of OptiTrack's Motive; export its skeleton from Motive as BVH",
    ".mvn": "an Xsens recording; export it from MVN as BVH",
    ".blend": "a Blender scene; export its armature as BVH",
}


def refuse_foreign(head: bytes, source: str) -> None:
    """Raise if the file `source`, which begins with `head`, is in one of these formats.

    `read_text`, `decode` and `read_npz` call this. A few thousand bytes suffice. A name counts only
    for a binary file, so a table with any extension stays a table.
    """
    head = head.removeprefix(b"\xef\xbb\xbf")
    kind = next((kind for magic, kind in _BY_CONTENT.items() if re.match(magic, head)), None)
    if kind is None and re.search(rb"[\x00-\x08]", head):
        kind = _BY_SUFFIX.get(PurePath(source).suffix.lower())
    if kind is not None:
        raise InputError(f"{source} is {kind}")
