import random
from contextlib import suppress

import numpy as np
import pinocchio as pin
import pytest
from fuzzing import ROUNDS, mutated
from support import preset

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.formats.motion_file import read_motion

SEED = """\
Frame,root_translateX,root_translateY,root_translateZ,root_rotateX,root_rotateY,root_rotateZ,\
left_knee_joint_dof,left_elbow_joint_dof
0,10.0,-20.0,78.0,3.0,-4.0,120.0,45.0,90.0
1,11.0,-20.0,78.0,3.0,-4.0,121.0,46.0,90.0
2,12.0,-20.0,78.0,3.0,-4.0,122.0,47.0,90.0
"""


@pytest.fixture
def read(tmp_path):
    def read(text, fps=120):
        (tmp_path / "m.csv").write_bytes(text.encode() if isinstance(text, str) else text)
        with collect_notices():
            return read_motion(tmp_path / "m.csv", preset("g1"), fps=fps)

    return read


@pytest.mark.parametrize(
    "text",
    [
        SEED,
        SEED.replace("_dof", "").replace("\n0,", "\n" + "-," * 8 + "-\n0,"),
        SEED.upper().replace("ROOT_ROTATE", "Root Rotate ").replace("_", " "),
        SEED.replace(",", ";").replace(".", ","),
        SEED.replace("\n1,", "\n4,").replace("\n2,", "\n8,"),
        SEED.replace("translateZ", "translateZ [m]").replace("78.0", "0.78"),
    ],
    ids=["plain", "bare names", "capitals", "decimal commas", "every fourth frame", "own unit"],
)
def test_centimetres_degrees_and_euler_angles(read, text):
    motion = read(text)
    assert motion.joint_names == ("left_knee_joint", "left_elbow_joint")
    np.testing.assert_allclose(motion.time, np.arange(3) / 120, atol=1e-9)
    np.testing.assert_allclose(motion.positions[0], [np.pi / 4, np.pi / 2])
    root = pin.XYZQUATToSE3(motion.base[2])
    np.testing.assert_allclose(root.translation, [0.12, -0.2, 0.78])
    np.testing.assert_allclose(root.rotation, pin.rpy.rpyToMatrix(np.radians([3, -4, 122])))


@pytest.mark.parametrize(
    ("text", "fps", "cause"),
    [
        (SEED, None, "BONES-SEED.*--fps.*120"),
        (SEED.replace("rotateY", "pitch"), 120, "lack root_rotateY"),
        (SEED.replace("\n2,", "\n5,"), 120, "evenly spaced"),
        (SEED.replace("78.0", "0.78"), 120, "looks like metres"),
        (SEED.replace(",4", ",0.4").replace("90.0", "1.5").replace(".0,1.5", ",1.5"), 1, "radians"),
    ],
    ids=range(5),
)
def test_what_is_wrong_is_named(read, text, fps, cause):
    with pytest.raises(InputError, match=cause):
        read(text, fps)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_fuzzed_files_load_or_raise_input_error(read):
    rng, loaded = random.Random(0), 0
    for _ in range(ROUNDS):
        with suppress(InputError):
            assert np.isfinite(read(mutated(SEED.encode(), rng)).positions).all()
            loaded += 1
    assert 0 < loaded < ROUNDS
