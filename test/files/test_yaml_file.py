import re
from typing import Annotated, Literal

import pytest
import yaml
from pydantic import Field
from support import ROOT

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.yaml_file import parse_schema, parse_yaml
from humanoid_motion_opt.options import Options, Schema

BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60))


class Kick(Schema):
    kind: Literal["kick"]
    speed: float = 1.0


class Lift(Schema):
    kind: Literal["lift"]
    mass: float = 1.0


class Plan(Schema):
    version: Literal[1]
    steps: tuple[Annotated[Kick | Lift, Field(discriminator="kind")], ...] = ()
    feet: dict[Literal["left", "right"], Kick | None] = Field(default_factory=dict)


@pytest.mark.parametrize("path", sorted((ROOT / "config" / "robots").glob("*.yaml")), ids=str)
def test_agrees_with_pyyaml(path):
    assert parse_yaml(path.read_text(), "f") == yaml.safe_load(path.read_text())


def test_merges_agree_with_pyyaml():
    text = "a: &a {x: 1, y: 2}\nb: &b {y: 3, z: 4}\nc: {x: 0, <<: [*a, *b]}"
    assert parse_yaml(text, "f") == yaml.safe_load(text)


def test_scalars_mean_what_they_look_like():
    text = "{1: [1e-3, 010, no, 1:30, '5', 2024-01-02, TRUE, ~]}"
    assert parse_yaml(text, "f") == {"1": [0.001, 10, "no", "1:30", "5", "2024-01-02", True, None]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: the key 'a' is given twice"),
        ("a: !!python/object/apply:os.getcwd []", "line 1: the tag"),
        ("[" * 100_000, "limit of 64 levels"),
        ("- " * 70 + "1", "limit of 64 levels"),
        (BOMB, "aliases stand for more"),
        ("a: &a [*a]", "no finished anchor"),
        ("a: 1\n---\na: 2", "line 3: a second YAML document"),
        ("a:\n\tb: 1", "line 2: .* tab"),
        ("a: 1\nb: \x07", "line 2: a control character"),
        ("#" * 5_000_000, "limit of 4 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_refused_text(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_yaml(text, "f")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "steps:\n- kind: kick\n- kind: lift\n  x: 2",
            "5: steps[1]: unknown key 'x'; use kind, mass",
        ),
        (
            "feet:\n  left: {kind: kick, sped: 1}",
            "3: feet.left: unknown key 'sped'; did you mean speed?",
        ),
        ("feet:\n  lft:", "3: feet: unknown key 'lft'; did you mean left?"),
        ("feet:\n  left: {}", "3: feet.left: the key 'kind' is missing"),
        (
            "steps:\n- kind: kick\n  speed: 1,5",
            "4: steps[0].speed: should be a number, and is '1,5'",
        ),
        ("steps:\n- {kind: kick, speed: .nan}", "3: steps[0].speed: should be a finite number"),
    ],
)
def test_schema_errors_give_line_key_and_choices(text, message):
    with pytest.raises(InputError, match=re.escape(f"plan.yaml, line {message}")):
        parse_schema(f"version: 1\n{text}", Plan, "plan.yaml")


def test_options_in_a_file_get_a_line_too():
    class Settings(Options):
        rate: float = 1.0

    with pytest.raises(InputError, match="f, line 2: unknown key 'rat'"):
        parse_schema("rate: 2\nrat: 2", Settings, "f")
