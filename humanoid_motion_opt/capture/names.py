"""Body roles from the names of joints. A joint lies at the start of the bone it is named after."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Literal

ActorRole = Literal[
    "head",
    "left_shoulder", "left_elbow", "left_wrist", "left_hand",
    "right_shoulder", "right_elbow", "right_wrist", "right_hand",
    "left_hip", "left_knee", "left_ankle", "left_toe",
    "right_hip", "right_knee", "right_ankle", "right_toe",
]  # fmt: skip
ARM = ("shoulder", "elbow", "wrist")
LEG = ("hip", "knee", "ankle")
TRUNK = ("left_hip", "right_hip", "left_shoulder", "right_shoulder")
LIMBS = [[f"{side}_{part}" for part in limb] for limb in (LEG, ARM) for side in ("left", "right")]

# The first word that a skeleton has wins, and no joint is taken twice: "shoulder" is the clavicle
# beside an "arm", "leg" is the shank beside an "upleg", and "foot" is the toe beside an "ankle".
_WORDS = {
    "shoulder": "upperarm uparm uarm armupper humerus shldr shldrbend bicep arm shoulder",
    "elbow": "elbow forearm lowerarm lowarm loarm farm armlower radius forearmbend",
    "wrist": "wrist hand",
    "hand": "middle1 handmiddle1 middle01 mid1 handtip hand",
    "knee": "knee shin calf lowerleg lowleg loleg leglower tibia shank leg",
    "hip": "upleg upperleg legupper thigh thighbend femur leg hip",
    "ankle": "ankle foot",
    "toe": "toebase toe toes toe0 ball footindex forefoot bigtoe foot",
}
_SIDES = {"l": "left", "left": "left", "lft": "left", "r": "right", "right": "right", "rt": "right"}
_KNOWN = {word for words in _WORDS.values() for word in words.split()}
_FILLERS = {"joint", "jnt", "bone", "bind", "def", "jt", "j"}


def side_and_word(name: str) -> tuple[str | None, str | None]:
    """("left", "forearm") from `mixamorig7:LeftForeArm`, `Bip01 L Forearm`, `lforearm #0`, ..."""
    name = re.sub(r"\s*#\d+$|\.\d{3}$", "", re.split(r"[:|]", name)[-1])
    tokens = [t.lower() for t in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|/", name)]
    sides = [_SIDES[token] for token in tokens if token in _SIDES]
    tokens = [token for token in tokens if token not in _SIDES and token not in _FILLERS]
    for start in range(len(tokens)):
        rest = "".join(tokens[start:])
        if rest in _KNOWN or rest == "head":
            return sides[-1] if sides else None, rest
        for prefix, side in _SIDES.items():
            if rest.startswith(prefix) and rest[len(prefix) :] in _KNOWN:
                return side, rest[len(prefix) :]
    return None, None


def roles_from_names(names: Sequence[str]) -> dict[str, int]:
    """The index of the name that plays each role, for the roles that the names reveal."""
    names = _without_common_ending(names)
    free: dict[tuple[str | None, str | None], int] = {}
    for index in sorted(range(len(names)), key=lambda index: len(names[index])):
        free.setdefault(side_and_word(names[index]), index)
    roles = {"head": free[None, "head"]} if (None, "head") in free else {}
    for side in ("left", "right"):
        for part, words in _WORDS.items():
            for word in words.split():
                if (side, word) in free:
                    roles[f"{side}_{part}"] = free.pop((side, word))
                    break
    return roles


def names_on_side(names: Sequence[str], side: str) -> list[int]:
    """The names that have a twin on the other side, as `LUArm` has in `RUArm`."""
    other, known = "right" if side == "left" else "left", {name.lower() for name in names}
    return [
        index
        for index, name in enumerate(map(str.lower, names))
        if any(
            name[: match.start()] + twin + name[match.end() :] in known
            for word, twin in ((side, other), (side[0], other[0]))
            for match in re.finditer(word, name)
        )
    ]


def _without_common_ending(names: Sequence[str]) -> Sequence[str]:
    """`l_elbow` from `l_elbow_a3f9c`, where most names end in that ID and it says nothing else."""
    endings = Counter(name.rpartition("_")[2] for name in names if "_" in name)
    for ending, count in endings.most_common(1):
        if 2 * count > len(names) > 2 and ending.lower() not in _SIDES:
            return _without_common_ending([name.removesuffix(f"_{ending}") for name in names])
    return names
