"""A motion made ready for the supervisor: certified, placed, led into, and given its stops."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.certificate.certificate import Certificate
from humanoid_motion_opt.certificate.certify import certify
from humanoid_motion_opt.control.execution.entry import JOIN_ANGLE
from humanoid_motion_opt.control.execution.lead_in import lead_in
from humanoid_motion_opt.control.execution.placement import first_soles, placed
from humanoid_motion_opt.control.execution.status import Cause, ExecutionError
from humanoid_motion_opt.control.execution.stops import stops
from humanoid_motion_opt.control.feed_forward import with_feed_forward
from humanoid_motion_opt.control.reference import Reference, Track
from humanoid_motion_opt.dynamics.completion import configurations
from humanoid_motion_opt.dynamics.hands import require_modelled
from humanoid_motion_opt.dynamics.kinematics import pose_error
from humanoid_motion_opt.errors import HmoError, InputError
from humanoid_motion_opt.motion.motion import Motion, select
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

# A sole that is nearer to the motion's counts as being there, in CoM heights and rad.
FOOT_DISTANCE, FOOT_ANGLE = 0.004, 0.015
# A stop waits for a window to play out, so a window is short, s.
LONGEST_WINDOW = 3.0


class NotCertifiedError(HmoError):
    """The motion that was sent fails `certificate`."""

    def __init__(self, certificate: Certificate) -> None:
        super().__init__(f"not certified: {certificate.violations[0]}")
        self.certificate = certificate


@dataclass(frozen=True, eq=False)
class Plan:
    """The lead-in, if any, and the motion, which starts at time zero."""

    robot: Robot
    tracks: tuple[Track, ...]
    certificate: Certificate

    @property
    def lead_in(self) -> float:
        """s."""
        return abs(self.tracks[0].start)

    @property
    def duration(self) -> float:
        """Of the motion alone, s."""
        return self.tracks[-1].end

    def stops(self) -> Iterator[Track]:
        """In time order, each computed when asked for. The end of a lead-in is one."""
        for track in self.tracks:
            yield from stops(self.robot, track)
            if track is not self.tracks[-1]:
                yield Track(self.robot, select(track.motion, slice(-1, None)))


def prepare(robot: Robot, motion: Motion, rest: Reference, *, strict: bool = False) -> Plan:
    """The way to play `motion` from the pose `rest`. With `strict`, what is unchecked fails."""
    motion = replace(motion, time=motion.time - motion.time[0])
    motion, certificate = _certified(robot, motion, rest_at_start=True, strict=strict)
    assert motion.contacts is not None
    here = placed(robot, motion, rest.soles, np.flatnonzero(rest.contacts))

    def track_of(target: Motion) -> Track:
        _require_clear(robot, target, rest_at_start=True, strict=strict)
        return Track(robot, target)

    on_the_spot = _same_feet(robot, first_soles(robot, here), rest.soles)
    on_the_spot &= bool((motion.contacts[0] == rest.contacts).all())
    if on_the_spot and np.abs(here.positions[0] - rest.q[BASE:]).max() <= JOIN_ANGLE / 2:
        return Plan(robot, (track_of(here),), certificate)
    if not (motion.contacts[0].all() and rest.contacts.all()):
        message = "the motion starts away from the robot's pose, and a lead-in needs both feet down"
        raise ExecutionError(Cause.START_MISMATCH, message)

    def led_into(target: Motion, swing: int | None) -> Plan:
        track = track_of(target)
        way = lead_in(robot, rest.q, configurations(robot, select(target, slice(1)))[0], swing)
        return Plan(robot, (Track(robot, way), track), certificate)

    if on_the_spot:
        return led_into(here, None)
    ahead = (rest.soles[0, :2, 3] - rest.soles[1, :2, 3]) @ rest.soles[:, :2, 0].sum(axis=0)
    rear = int(ahead > 0)
    try:
        return led_into(placed(robot, motion, rest.soles, np.array([1 - rear])), rear)
    except ExecutionError:
        return led_into(placed(robot, motion, rest.soles, np.array([rear])), 1 - rear)


def prepare_window(
    robot: Robot, window: Motion, rest: Reference, *, strict: bool = False
) -> tuple[Track, Certificate]:
    """A window at its own times, on the soles of `rest`. The supervisor checks its join."""
    if window.duration > LONGEST_WINDOW:
        raise InputError(
            f"the window lasts {window.duration:g} s, and {LONGEST_WINDOW:g} s is the most"
        )
    start = window.time[0]
    window = replace(window, time=window.time - start)
    window, certificate = _certified(robot, window, rest_at_start=False, strict=strict)
    window = replace(window, time=window.time + start)
    assert window.contacts is not None
    if not window.contacts.all():
        raise InputError("a window must keep both feet on the floor")
    window = placed(robot, window, rest.soles, np.arange(2))
    _require_clear(robot, window, rest_at_start=False, strict=strict)
    return Track(robot, window), certificate


def _require_clear(robot: Robot, motion: Motion, *, rest_at_start: bool, strict: bool) -> None:
    """Among solids a certificate holds in one place only, so a placed motion is judged again."""
    if robot.scene.solids:
        motion = replace(motion, time=motion.time - motion.time[0])
        certificate = certify(robot, motion, rest_at_start=rest_at_start, strict=strict)
        if not certificate.ok:
            raise ExecutionError(
                Cause.START_MISMATCH,
                "the motion is not certified where the robot stands in the scene: "
                f"{certificate.violations[0]}",
            )


def _certified(
    robot: Robot, motion: Motion, *, rest_at_start: bool, strict: bool
) -> tuple[Motion, Certificate]:
    """The motion with the speeds, efforts and wrenches that will be played, and its certificate.

    A motion that came without them is judged twice: as it was sent, and as it is played.
    """

    def passed(motion: Motion) -> Certificate:
        certificate = certify(robot, motion, rest_at_start=rest_at_start, strict=strict)
        if not certificate.ok:
            raise NotCertifiedError(certificate)
        return certificate

    require_modelled(robot, motion)
    sent = passed(motion)
    played = with_feed_forward(robot, motion)
    if set(played.joint_names) == set(motion.joint_names) and all(
        given is not None for given in (motion.velocities, motion.efforts, motion.wrenches)
    ):
        return played, sent
    return played, replace(passed(played), notices=sent.notices)


def _same_feet(robot: Robot, soles: Array, others: Array) -> bool:
    """Height and slope are left out: the floor decides them."""
    error = np.abs(pose_error(soles, others))
    near = error[:, :2].max() <= FOOT_DISTANCE * robot.com_height
    return bool(near and error[:, 5].max() <= FOOT_ANGLE)
