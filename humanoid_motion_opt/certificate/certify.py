"""All checks of a motion."""

from humanoid_motion_opt.certificate import balance, continuity, feet, grips, joints, stated
from humanoid_motion_opt.certificate.body_floor import check_body_floor
from humanoid_motion_opt.certificate.certificate import Certificate
from humanoid_motion_opt.certificate.evidence import Evidence, gather
from humanoid_motion_opt.certificate.self_collision import check_self_collision
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot


def check(robot: Robot, motion: Motion) -> Certificate:
    """Check a motion from rest to rest against the robot's true limits, with no reserves."""
    return certify(robot, motion)


def certify(
    robot: Robot, motion: Motion, *, rest_at_start: bool = True, rest_at_end: bool = True
) -> Certificate:
    """`check`, for a part of a longer motion too. Its joins are the caller's to check."""
    return verdict(gather(robot, motion), rest_at_start=rest_at_start, rest_at_end=rest_at_end)


def verdict(
    evidence: Evidence, *, rest_at_start: bool = True, rest_at_end: bool = True
) -> Certificate:
    """`certify`, from evidence that is at hand.

    A part of a longer motion must be judged quickly, so its clearance is only a lower bound.
    """
    return Certificate(
        (
            *joints.checks(evidence),
            *balance.checks(evidence),
            *feet.checks(evidence),
            *grips.checks(evidence),
            check_body_floor(evidence.robot, evidence.samples.time, evidence.samples.q),
            check_self_collision(
                evidence.robot, evidence.samples.time, evidence.samples.q, measure=rest_at_start
            ),
            *continuity.checks(evidence, rest_at_start, rest_at_end),
            *stated.checks(evidence),
        )
    )
