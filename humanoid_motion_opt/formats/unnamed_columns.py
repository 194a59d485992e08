"""Which joint each column stands for, in a file that names none."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.formats import misfits
from humanoid_motion_opt.formats.draft import Draft
from humanoid_motion_opt.formats.joint_orders import (
    G1_ORDERS,
    ROBOT_ORDERS,
    Order,
    described,
    g1_orders,
    robot_order,
)
from humanoid_motion_opt.formats.joints import UnnamedJointsError, listed, resolved_order
from humanoid_motion_opt.formats.links import joint_positions
from humanoid_motion_opt.formats.quaternions import are_unit, other_reading
from humanoid_motion_opt.robot.robot import Robot

Misfits = dict[str, float]

_FAR_OUTSIDE = 0.2  # rad or m: a joint that mostly stands this far past a limit is another joint
_SAME = 0.01  # rad or m between two readings that are one motion
_GIVE_ORDER = "name the columns with --joint-order, or with joint_order in the robot YAML"


def with_joint_names(draft: Draft, robot: Robot | None, stated: Sequence[str] | None) -> Draft:
    """The draft with the `stated` joint order, or else with the one that its values show."""
    count, where = draft.arrays["positions"].shape[1], draft.names_at
    if stated:
        order = resolved_order(stated, robot, count, where)
        if len(order) != count:
            raise InputError(
                f"{where}: {count} joint columns, but the joint order has {len(order)}"
            )
    elif robot is None:
        raise UnnamedJointsError(
            f"{where}: the file names no joints; give --robot or --joint-order"
        )
    else:
        orders = _candidates(draft, robot)
        name = _chosen(draft, robot, orders)
        order = orders[name]
        whose = f"of {robot.name}'s URDF" if name == "urdf" else f"{_told(name)}, which fits best"
        notice(f"{where}: the columns were taken in the joint order {whose}")
    return replace(draft, joint_names=order, spare=order, used=draft.used | {"joint_order"})


def _candidates(draft: Draft, robot: Robot) -> dict[str, Order]:
    """The usual orders that have the file's number of columns, one for each distinct motion."""
    columns = draft.arrays["positions"]
    count, mimics = columns.shape[1], columns.shape[1] > len(robot.joint_names)
    orders = {name: robot_order(robot, name, mimics=mimics) for name in ROBOT_ORDERS}
    if len(orders["urdf"]) != count:
        builds = " or ".join(map(described, g1_orders(robot, count)))
        raise InputError(
            f"{draft.names_at}: {count} joint columns, but robot {robot.name} has "
            f"{len(robot.joint_names)} joints; choose another --robot, or "
            f"{f'give --joint-order {builds}' if builds else _GIVE_ORDER}"
        )
    if len(robot.spec.joint_order or ()) == count:
        orders["yaml"] = tuple(robot.spec.joint_order or ())
    distinct: dict[str, Order] = {}
    for name, order in (orders | g1_orders(robot, count)).items():
        own = joint_positions(robot, order, columns)
        others = (joint_positions(robot, other, columns) for other in distinct.values())
        if not any(np.abs(own - other).max() <= _SAME for other in others):
            distinct[name] = order
    return distinct


def _chosen(draft: Draft, robot: Robot, orders: dict[str, Order]) -> str:
    """The order that fits clearly better than each of the others. Raises if there is none."""
    columns, base = draft.arrays["positions"], draft.arrays.get("base")
    in_degrees = np.abs(np.median(columns, axis=0)).max() >= 2 * np.pi
    if in_degrees or (base is not None and not are_unit(base[:, 3:])):
        return "urdf"  # `finish` explains those faults
    positions = {name: joint_positions(robot, order, columns) for name, order in orders.items()}
    outside = {name: _far_outside(robot, values) for name, values in positions.items()}
    fits = {name: _misfits(draft, robot, values) for name, values in positions.items()}
    possible = [name for name in orders if not outside[name]]
    for name in possible:
        own, usual = fits[name], name == "urdf"
        if name in G1_ORDERS or own.get("bodies", 0.0) > misfits.OTHER_MODEL:
            continue  # another build of the robot is for the user to confirm
        rivals = (fits[other] for other in (possible if usual else orders) if other != name)
        if all(_beats(own, rival, usual=usual) for rival in rivals):
            if (excess := own["limits"]) > _FAR_OUTSIDE:
                notice(
                    f"{draft.names_at}: the joints are past their limits by {excess:.2g} rad in "
                    f"all, on average; if the file has an unusual joint order, {_GIVE_ORDER}"
                )
            return name
    # Where a G1's builds are in doubt, its own order goes by the name of its build too.
    builds = {order: name for name, order in g1_orders(robot, columns.shape[1]).items()}
    labels = [builds.get(orders[name], name) if len(builds) > 1 else name for name in possible]
    choices = " or ".join(map(_told, labels))
    if "urdf" in possible:
        raise InputError(
            f"{draft.names_at}: the file names no joints, and its values do not show their order; "
            f"give --joint-order {choices}, or the names themselves"
        )
    raise InputError(
        f"{draft.names_at}: in the URDF's joint order, {listed(outside['urdf'])} would stand far "
        f"outside the limits most of the time, so the file seems to have another order"
        f"{f', perhaps {choices}' if choices else ''}; {_GIVE_ORDER}"
    )


def _told(name: str) -> str:
    return "with the robot YAML's names" if name == "yaml" else described(name)


def _far_outside(robot: Robot, positions: Array) -> list[str]:
    typical = np.median(positions, axis=0)
    excess = np.maximum(robot.limits.lower - typical, typical - robot.limits.upper)
    return [robot.joint_names[joint] for joint in np.flatnonzero(excess > _FAR_OUTSIDE)]


def _misfits(draft: Draft, robot: Robot, positions: Array) -> Misfits:
    """With the quaternion in whichever order fits better: `finish` judges that one afterwards."""
    found = {
        "limits": misfits.limit_misfit(robot, positions),
        "posture": misfits.posture_misfit(robot, positions),
        "asymmetry": misfits.asymmetry(robot, positions),
    }
    if (base := draft.arrays.get("base")) is not None:
        bases = [base, other_reading(base, draft.quaternion)] if draft.quaternion else [base]
        time = draft.arrays["time"]
        found["feet"] = min(misfits.foot_misfit(robot, time, b, positions) for b in bases)
        if (bodies := draft.bodies) is not None:
            found["bodies"] = min(misfits.body_misfit(robot, b, positions, bodies) for b in bases)
    return found


def _beats(own: Misfits, rival: Misfits, *, usual: bool) -> bool:
    """Whether one order is to be taken over another.

    The file's own bodies settle it, and next the limits and the feet. Posture and symmetry are
    weak signs, which can keep the `usual` order, the URDF's, or speak against another one.
    """
    better = {key for key in own if misfits.is_clearly_less(key, own[key], rival[key])}
    worse = {key for key in own if misfits.is_clearly_less(key, rival[key], own[key])}
    if "bodies" in better | worse:
        return "bodies" in better
    strong = {"limits", "feet"}
    if usual:
        decisive = strong if strong & (better | worse) else set(own)
        return bool(better & decisive) and not worse & decisive
    within = own["limits"] < misfits.NOISE["limits"]
    no_worse = all(own[key] < rival[key] + misfits.NOISE[key] for key in own)
    return bool(better & strong) and within and no_worse
