import numpy as np
import pytest

from humanoid_motion_opt.capture.acclaim import parse_acclaim
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import collect_notices

SKELETON = """# a comment
:units
  angle deg
:root
  order TX TY TZ RX RY RZ
  axis XYZ
  orientation 0 0 0
:bonedata
  begin
    name arm
    direction 1 0 0
    length 2
    axis 0 0 90 XYZ
    dof rx
    limits (-90 90)
  end
:hierarchy
  begin
    root arm
  end
"""
MOTION = ":DEGREES\n1\nroot 1 2 3 0 0 0\narm 90\n2\nroot 0 0 0 90 0 1170\narm 90\n"


def tips(motion=MOTION, skeleton=SKELETON):
    return parse_acclaim(motion, "m", skeleton, "s").positions[-1]


def test_bones_turn_about_their_own_axes_and_x_comes_first():
    # The arm's x axis is the world's y, which takes (2, 0, 0) to (0, 0, -2).
    np.testing.assert_allclose(tips(), [[1, 2, 1], [-2, 0, 0]], atol=1e-6)


def test_radians_and_rates():
    radians = MOTION.replace("DEGREES", "RADIANS").replace("1170", "90").replace("90", "1.5707963")
    np.testing.assert_allclose(tips(radians), tips(), atol=1e-6)
    assert parse_acclaim(MOTION, "m", SKELETON, "s").rate == 120
    assert parse_acclaim(MOTION, "m", SKELETON, "s", fps=60).rate == 60


def test_missing_frames_keep_the_timing_and_a_cut_one_is_dropped():
    assert len(tips(MOTION.replace("\n2\n", "\n4\n"))) == 4
    with collect_notices() as notices:
        np.testing.assert_array_equal(tips(MOTION + "3\nroot 0 0"), tips())
    assert "cut off" in notices[0]


@pytest.mark.parametrize(
    ("motion", "skeleton", "cause"),
    [
        (MOTION.replace("arm", "leg"), SKELETON, "line 4: 'leg' is not a bone of s"),
        (MOTION.replace("arm 90", "arm 90 1"), SKELETON, "line 4: expected 1 numbers"),
        (MOTION.replace("\n2\n", "\n1\n"), SKELETON, "frame 1 follows frame 1"),
        (":DEGREES\n", SKELETON, "no frames"),
        (MOTION, SKELETON.replace("root arm", "root arm\narm root"), "second parent"),
        (MOTION, SKELETON.replace("root arm", "root leg"), "no bone 'leg'"),
        (MOTION, SKELETON.replace("dof rx", "dof rw"), "line 14: channels"),
        (MOTION, SKELETON.replace("dof rx", "name hand"), "line 14: .* no `begin`"),
        (MOTION, MOTION, "no ASF skeleton"),
    ],
)
def test_damage_is_named(motion, skeleton, cause):
    with pytest.raises(InputError, match=cause):
        tips(motion, skeleton)
