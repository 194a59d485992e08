"""Which joint of a skeleton plays which role: by name where that fits the shape, else by shape."""

from collections.abc import Mapping

from humanoid_motion_opt.capture.animation import Animation
from humanoid_motion_opt.capture.names import ARM, LEG, LIMBS, roles_from_names
from humanoid_motion_opt.capture.shape import roles_from_shape
from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.robot.robot import SIDES


def find_roles(animation: Animation, given: Mapping[str, str]) -> dict[str, list[int]]:
    """The joints whose mean position is each role's. `given` maps roles to names, and wins."""
    for name in given.values():
        if name not in animation.names:
            raise InputError(f"{animation.source}: {unknown_name('joint', name, animation.names)}")
    chosen = {role: animation.names.index(name) for role, name in given.items()}
    roles = roles_from_names(animation.names) | chosen
    doubtful = [
        limb
        for limb in LIMBS
        if not set(limb) <= set(chosen) and not _is_limb(animation, [roles.get(r) for r in limb])
    ]
    if doubtful:
        by_shape = roles_from_shape(animation)
        if missing := [r for limb in doubtful for r in limb if r not in by_shape | chosen]:
            raise InputError(
                f"{animation.source}: neither names nor shape show which joints are "
                f"{', '.join(missing)}; name them in a skeleton map"
            )
        notice(f"{animation.source}: the limbs were found from the skeleton's shape")
        roles = {role: roles[role] for role in roles.keys() & {"head"}} | by_shape | chosen
    joints = {role: [joint] for role, joint in roles.items()}
    for side in SIDES:
        for end, (_, middle, last) in (("toe", LEG), ("hand", ARM)):
            role, joint = f"{side}_{end}", roles[f"{side}_{last}"]
            if role not in chosen:
                least = 0.1 * animation.distance(joint, roles[f"{side}_{middle}"])
                beyond = [
                    other
                    for other in animation.descendants(joint)
                    if animation.distance(joint, other) > least
                    and "thumb" not in animation.names[other].lower()
                ]
                if end == "toe" and beyond:
                    beyond = [roles[role] if roles.get(role) in beyond else beyond[0]]
                joints[role] = beyond
    return {role: found for role, found in joints.items() if found}


def _is_limb(animation: Animation, joints: list[int | None]) -> bool:
    """Whether three joints follow one another, with two bones of like length between them."""
    first, middle, last = joints
    if first is None or middle is None or last is None:
        return False
    upper, lower = animation.distance(first, middle), animation.distance(middle, last)
    in_order = first in animation.lineage(middle) and middle in animation.lineage(last)
    return in_order and 0.35 * upper < lower < 2 * upper
