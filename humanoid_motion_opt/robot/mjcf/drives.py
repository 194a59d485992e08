"""What a compiled MJCF's actuators and equalities say about its joints."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from humanoid_motion_opt.errors import InputError, listed
from humanoid_motion_opt.robot.doubt import Doubt
from humanoid_motion_opt.robot.mjcf.file import import_mujoco


@dataclass(frozen=True)
class Drive:
    """All actuators of one joint, on the joint's side of the gear.

    `torque` is what they give in both directions, N m; it is zero where nothing drives the joint.
    `targets` is the range of positions that a servo can be sent to. Gains are zero for a motor.
    """

    torque: float
    targets: tuple[float, float] = (-np.inf, np.inf)
    kp: float = 0.0
    kd: float = 0.0


def joint_drive(model: Any, joint: int) -> Drive:
    """An actuator's force is gain ctrl + b0 + b1 length + b2 rate, with length = gear q."""
    mujoco, forces, kp, kd, targets = import_mujoco(), [], 0.0, 0.0, (-np.inf, np.inf)
    for index in _actuators(model, joint):
        motor = model.actuator(index)
        gear, gain = motor.gear[0], motor.gainprm[0]
        controls = motor.ctrlrange if motor.ctrllimited[0] else np.array([-np.inf, np.inf])
        force = np.array(motor.forcerange if motor.forcelimited[0] else [-np.inf, np.inf])
        direct = bool(motor.gaintype[0] == int(mujoco.mjtGain.mjGAIN_FIXED) and gain and gear)
        direct &= motor.dyntype[0] != int(mujoco.mjtDyn.mjDYN_INTEGRATOR)
        if direct and motor.biastype[0] == int(mujoco.mjtBias.mjBIAS_NONE):
            force = np.sort(gain * controls).clip(*force)
        elif motor.biastype[0] == int(mujoco.mjtBias.mjBIAS_AFFINE):
            offset, stiffness, damping = motor.biasprm[:3]
            kp, kd = kp - stiffness * gear**2, kd - damping * gear**2
            if direct and stiffness < 0:
                targets = tuple(np.sort((gain * controls + offset) / (-stiffness * gear)))
        forces.append(np.sort(gear * force) if gear else np.zeros(2))
    # A model with no actuators at all, or a tendon, leaves open what the joint can give.
    unknown = not model.nu or model.jnt_actfrclimited[joint] or joint in _tendon_driven(model)
    total = np.sum(forces, axis=0) if forces else np.array([-np.inf, np.inf] if unknown else [0, 0])
    if model.jnt_actfrclimited[joint]:
        total = total.clip(*model.jnt_actfrcrange[joint])
    return Drive(max(min(-total[0], total[1]), 0.0), targets, max(kp, 0.0), max(kd, 0.0))


def mimics(model: Any, joints: Collection[int], bodies: Collection[int]) -> dict[int, Any]:
    """follower: (leader, multiplier, offset), from equalities among these joints and bodies.

    A joint that is held at one position is its own leader, with multiplier zero.
    """
    mujoco, found = import_mujoco(), {}
    for index in np.flatnonzero(model.eq_active0):
        kind, first, second = model.eq_type[index], model.eq_obj1id[index], model.eq_obj2id[index]
        if kind in (int(mujoco.mjtEq.mjEQ_CONNECT), int(mujoco.mjtEq.mjEQ_WELD)):
            if model.eq_objtype[index] == int(mujoco.mjtObj.mjOBJ_SITE):
                first, second = model.site_bodyid[[first, second]]
            if first in bodies and second in bodies:
                names = " and ".join(model.body(int(body)).name for body in (first, second))
                raise InputError(f"an equality joins the bodies {names}; loops are not supported")
        elif kind == int(mujoco.mjtEq.mjEQ_JOINT) and first in joints:
            (offset, slope, *higher), zero = (
                model.eq_data[index, :5],
                model.qpos0[model.jnt_qposadr],
            )
            if second < 0:
                found[int(first)] = int(first), 0.0, zero[first] + offset
                continue
            if any(higher) or second not in joints:
                name = model.joint(int(first)).name
                raise InputError(
                    f"joint '{name}' is coupled, but not linearly to another of its own"
                )
            offset += zero[first] - slope * zero[second]
            if slope and _actuators(model, first) and not _actuators(model, second):
                first, second, slope, offset = second, first, 1 / slope, -offset / slope
            found[int(first)] = int(second), slope, offset
    return found


def unmodelled(model: Any, names: dict[int, str], passive: Collection[int]) -> Iterator[Doubt]:
    """What the MJCF has and a tree of motor-driven joints has not. `names` are the joints'."""
    mujoco = import_mujoco()
    loaded = model.tendon_limited | (model.tendon_stiffness != 0)
    active = model.eq_active0 != 0  # older MuJoCos give bytes, which would index by value
    coupled = model.eq_obj1id[active & (model.eq_type == int(mujoco.mjtEq.mjEQ_TENDON))]
    for joints, text in (
        (passive, "nothing drives {}; a free joint is taken to be locked"),
        (np.flatnonzero(model.jnt_stiffness), "the springs of {} are left out of the torques"),
        (
            _tendon_driven(model) | _on_tendons(model, [*np.flatnonzero(loaded), *coupled]),
            "the tendons on {} are left out, with their limits and actuators",
        ),
    ):
        if own := [names[joint] for joint in sorted(joints) if joint in names]:
            yield Doubt(f"in the MJCF, {text.format(listed(own))}")


def _actuators(model: Any, joint: int) -> list[int]:
    kinds = import_mujoco().mjtTrn
    direct = np.isin(
        model.actuator_trntype, [int(kinds.mjTRN_JOINT), int(kinds.mjTRN_JOINTINPARENT)]
    )
    return np.flatnonzero(direct & (model.actuator_trnid[:, 0] == joint)).tolist()


def _tendon_driven(model: Any) -> set[int]:
    pulls = model.actuator_trntype == int(import_mujoco().mjtTrn.mjTRN_TENDON)
    return _on_tendons(model, model.actuator_trnid[pulls, 0])


def _on_tendons(model: Any, tendons: Any) -> set[int]:
    """The joints that these tendons cross."""
    mujoco, joints = import_mujoco(), set[int]()
    for tendon in tendons:
        wraps = model.tendon_adr[tendon] + np.arange(model.tendon_num[tendon])
        kinds, objects = model.wrap_type[wraps], model.wrap_objid[wraps]
        joints.update(objects[kinds == int(mujoco.mjtWrap.mjWRAP_JOINT)].tolist())
        ends = [
            _above(model, b)
            for b in model.site_bodyid[objects[kinds == int(mujoco.mjtWrap.mjWRAP_SITE)]]
        ]
        crossed = {body for end in ends for body in end if not all(body in e for e in ends)}
        joints.update(np.flatnonzero(np.isin(model.jnt_bodyid, list(crossed))).tolist())
    return joints


def _above(model: Any, body: int) -> set[int]:
    """A body and those that it hangs from."""
    return {int(body)} | _above(model, model.body_parentid[body]) if body else set()
