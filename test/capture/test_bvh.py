import re

import numpy as np
import pytest
from capture_samples import GREETING, animation

from humanoid_motion_opt.capture.bvh import parse_bvh
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import collect_notices

TEXT = GREETING.read_text()


def two_joints(channels, values):
    return parse_bvh(
        f"""HIERARCHY
        ROOT a {{ OFFSET 0 0 0 CHANNELS 3 Xposition Yposition Zposition
          JOINT b #0
          {{
            OFFSET 0 2 0
            CHANNELS {len(channels.split())} {channels}
            End Site {{ OFFSET 1 0 0 }}
          }}
        }}
        MOTION
        Frames: 1
        Frame Time: .5
        10 0 0 {values}""",
        "f",
    )


@pytest.mark.parametrize(
    ("channels", "values", "tip"),
    [
        ("Zrotation Xrotation Yrotation", "90 90 0", (10, 3, 0)),
        ("Xrotation Zrotation Yrotation", "90 90 0", (10, 2, 1)),
        ("Xposition Yposition Zposition Zrotation", "0 5 0 180", (9, 5, 0)),
        ("Xposition Yposition Zposition Zrotation", "0 0 0 180", (9, 2, 0)),
    ],
)
def test_channels_apply_in_their_own_order_and_positions_replace_offsets(channels, values, tip):
    posed = two_joints(channels, values)
    assert (posed.names, posed.rate) == (("a", "b #0", "b #0/end"), 2.0)
    np.testing.assert_allclose(posed.positions[-1, 0], tip, atol=1e-6)


@pytest.mark.parametrize(
    "text",
    [TEXT.lower(), TEXT.replace(" ", "\t"), TEXT.replace("\n", " \n\n"), TEXT.replace(".", ",")],
    ids=["lower case", "tabs", "blank lines", "decimal commas"],
)
def test_spelling_does_not_matter(text):
    np.testing.assert_array_equal(parse_bvh(text, "f").positions, animation().positions)


def test_a_wrong_count_and_a_cut_frame_are_noticed():
    with collect_notices() as notices:
        posed = parse_bvh(TEXT[:-40], "f")
    assert posed.positions.shape[1] == 210
    assert "cut off" in notices[0] and "announces 211 frames and holds 210" in notices[1]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("MOTION", "", "no MOTION section"),
        ("OFFSET 0 10 0", "OFFSET 0 10", "line 8: expected 3 numbers"),
        ("Yrotation", "Wrotation", "line 5: 6 channels are announced"),
        ("}\nMOTION", "MOTION", "lacks a closing brace"),
        ("}\nMOTION", "}}\nMOTION", "does not belong here"),
        ("Frame Time: \\S+", "Frame Time: 0", "give the true rate"),
        ("Frame Time: \\S+", "Frame Time: 33.3", "give the true rate"),
        ("\n0 92.5 ", "\n0 nan ", "line 110: 'nan' is not a usable number"),
        ("\n0 92.5 ", "\n0 ", "line 110: expected"),
        ("(?s)(Frame Time: \\S+).*", r"\1", "no frames"),
        ("JOINT Spine", "JOINT x {\n" * 100, "too deep"),
    ],
)
def test_damage_is_named(old, new, cause):
    with pytest.raises(InputError, match=cause):
        parse_bvh(re.sub(old, new, TEXT, count=1), "f")
