"""All checks of a motion."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from humanoid_motion_opt.certificate import balance, continuity, feet, grips, joints, stated
from humanoid_motion_opt.certificate.body_floor import check_body_floor
from humanoid_motion_opt.certificate.certificate import Certificate, Check
from humanoid_motion_opt.certificate.evidence import Evidence, gather
from humanoid_motion_opt.certificate.reserves import thin_margins
from humanoid_motion_opt.certificate.scene_clearance import check_scene_clearance
from humanoid_motion_opt.certificate.self_collision import check_self_collision
from humanoid_motion_opt.errors import listed
from humanoid_motion_opt.formats.scene_file import in_scene
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.scene import FLOOR
from humanoid_motion_opt.robot.tree import BASE


def check(
    robot: Robot, motion: Motion, *, strict: bool = False, scene: str | Path | None = None
) -> Certificate:
    """Check a motion from rest to rest against the robot's true limits, with no reserves.

    With `strict`, a check that cannot be made fails. `scene` is a scene YAML.
    """
    return certify(in_scene(robot, scene), motion, strict=strict)


def certify(
    robot: Robot,
    motion: Motion,
    *,
    rest_at_start: bool = True,
    rest_at_end: bool = True,
    strict: bool = False,
) -> Certificate:
    """`check`, for a part of a longer motion too. Its joins are the caller's to check."""
    evidence = gather(robot, motion)
    return verdict(evidence, rest_at_start=rest_at_start, rest_at_end=rest_at_end, strict=strict)


def verdict(
    evidence: Evidence,
    *,
    rest_at_start: bool = True,
    rest_at_end: bool = True,
    strict: bool = False,
) -> Certificate:
    """`certify`, from evidence that is at hand.

    A part of a longer motion must be judged quickly, so its clearance is only a lower bound.
    """
    checks = (
        *joints.checks(evidence),
        *balance.checks(evidence),
        *feet.checks(evidence),
        *grips.checks(evidence),
        check_body_floor(evidence.robot, evidence.samples.time, evidence.samples.q),
        check_self_collision(
            evidence.robot, evidence.samples.time, evidence.samples.q, measure=rest_at_start
        ),
        *check_scene_clearance(evidence.robot, evidence.samples),
        *continuity.checks(evidence, rest_at_start, rest_at_end),
        *stated.checks(evidence),
    )
    certificate = Certificate(checks, (*_assumptions(evidence), *thin_margins(evidence)))
    return certificate.required() if strict else certificate


def uncheckable(robot: Robot) -> tuple[Check, ...]:
    """The checks that the robot's description allows for no motion, each with its `note`."""
    robot, q = replace(robot, scene=FLOOR), np.tile(robot.standing, (2, 1))
    base = robot.tree.root_poses(q[:, :BASE])
    standing = Motion(np.array([0.0, 0.005]), robot.joint_names, q[:, BASE:], base, np.ones((2, 2)))
    return tuple(check for check in certify(robot, standing).checks if check.status == "unchecked")


def _assumptions(evidence: Evidence) -> Iterator[str]:
    """What the verdict takes for granted because the motion does not say."""
    samples = evidence.samples
    if evidence.absent_joints:
        yield (
            f"the motion lacks {listed(evidence.absent_joints, 40)}; the verdict holds only while "
            "these joints keep the standing pose"
        )
    if len(samples.own) < len(samples.time):
        yield (
            f"the samples are up to {1e3 * np.diff(samples.motion.time).max():.0f} ms apart; "
            "between them the verdict rests on a quintic interpolation, and holds only if the "
            "joints follow that curve"
        )
