"""The soles' paths in the result's time."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array, in_chunks, matvec, smoothstep, transpose
from humanoid_motion_opt.dynamics.completion import sole_corners
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.methods.imitate.footsteps import Step, standing_places, step_times
from humanoid_motion_opt.motion.schedule import Schedule, Stance
from humanoid_motion_opt.planning.swing import swing_arch
from humanoid_motion_opt.planning.time_scaling import TimeWarp
from humanoid_motion_opt.retarget.reach import STRIDE_BEND, Reach, transforms
from humanoid_motion_opt.robot.base_pose import on_floor
from humanoid_motion_opt.robot.robot import SIDES, Robot
from humanoid_motion_opt.robot.tree import BASE, Frame

_CLEARANCE = 0.055  # of the height of the centre of mass
_FLOURISH_RAMP = 0.6  # s
_STIFF = 0.05  # rad


@dataclass(frozen=True, eq=False)
class Leg:
    """A leg as a strut, whose `length` is the most that leaves the knee bent, m.

    Its ends are fixed in thigh and shank. Where the axes of a hip or an ankle do not meet, they
    wander in the pelvis and in the sole: `hip` and `ankle` are homogeneous points there, (n, 4).
    """

    hip: Array
    ankle: Array
    length: float

    @classmethod
    def of(cls, robot: Robot, foot: int, q: Array) -> "Leg":
        """Near the configurations `q`."""
        pelvis, sole = robot.bodies["pelvis"], robot.soles[foot].frame
        hip = robot.bodies.get(f"{SIDES[foot]}_hip", pelvis)
        ankle = robot.bodies.get(f"{SIDES[foot]}_ankle", sole)
        poses = np.tile(robot.standing, (2, 1))
        for joint, sign, straight in robot.knees:
            bend = min(STRIDE_BEND, sign * (robot.standing[BASE + joint] - straight))
            poses[1, BASE + joint] = straight + sign * bend
        if knee := robot.bodies.get(f"{SIDES[foot]}_knee"):
            hip = _fixed_in(robot, robot.tree.parents[knee.axis], hip)
            ankle = _fixed_in(robot, knee.axis, ankle)
        bent = Kinematics(robot, poses)
        length = np.linalg.norm(bent.position(hip) - bent.position(ankle), axis=1).max()

        def ends(rows: slice) -> list[Array]:
            pose = Kinematics(robot, q[rows]).pose
            return [
                np.linalg.solve(pose(a), pose(b))[..., 3] for a, b in ((pelvis, hip), (sole, ankle))
            ]

        in_pelvis, in_sole = in_chunks(ends, len(q))
        return cls(in_pelvis, in_sole, float(length))

    def span(self, pelvis_to_world: Array, sole_to_world: Array) -> Array:
        """From the ankle to the hip, (n, 3)."""
        return (matvec(pelvis_to_world, self.hip) - matvec(sole_to_world, self.ankle))[:, :3]


def _fixed_in(robot: Robot, axis: int, frame: Frame) -> Frame:
    """The frame of another link that coincides with `frame` in the standing pose."""
    link_to_world = robot.standing_pose(Frame(axis, np.eye(4)))
    return Frame(axis, np.linalg.solve(link_to_world, robot.standing_pose(frame)))


@dataclass(frozen=True, eq=False)
class Feet:
    """Plain steps, and how far each leg departs from them to do as the actor's does.

    places: (x, y, yaw) of both soles, (n, 2, 3).
    clearance: the least height of each sole, (n, 2), m.
    freedom: from 0 on the plain path to 1 on the actor's, (n, 2).
    """

    robot: Robot
    schedule: Schedule
    places: Array
    clearance: Array
    freedom: Array

    @classmethod
    def of(cls, robot: Robot, steps: list[Step], warp: TimeWarp, time: Array) -> "Feet":
        """The steps at the warp's pace, at the instants `time`."""
        current = standing_places(robot)
        places = np.tile(current, (len(time), 1, 1))
        clearance, freedom = np.zeros((2, len(time), 2))
        stances = [[Stance(0.0, time[-1], on_floor(*place))] for place in current]
        spans = warp.time(np.array([(step.start, step.end) for step in steps]).reshape(-1, 2))
        for step, (start, end) in zip(steps, spans.round(2).tolist(), strict=True):
            if not step.flourish:  # it is safer to spend a slow passage on both feet
                spare = round(max(end - start - 2 * step_times(robot)[0], 0.0) / 2, 2)
                start, end = start + spare, end - spare
            foot, rows = step.foot, slice(*np.searchsorted(time, [start, end]))
            phase = (time[rows] - start) / (end - start)
            way = smoothstep(phase)[:, None] * (step.place - current[foot])
            places[rows, foot], places[rows.stop :, foot] = current[foot] + way, step.place
            depth = np.minimum(time[rows] - start, end - time[rows])
            lift = swing_arch(time[rows], start, end, longest=1.0)
            clearance[rows, foot] = _CLEARANCE * robot.com_height * lift
            ramp = min(_FLOURISH_RAMP * max(1.0, (end - start) / 2) ** 0.5, (end - start) / 2)
            freedom[rows, foot] = step.flourish * smoothstep(depth / ramp)
            stances[foot][-1] = replace(stances[foot][-1], end=start)
            stances[foot].append(Stance(end, time[-1], on_floor(*step.place)))
            current[foot] = step.place
        schedule = Schedule((tuple(stances[0]), tuple(stances[1])))
        return cls(robot, schedule, places, clearance, freedom)

    @cached_property
    def plain(self) -> Array:
        """Sole-to-world transforms on the plain path, (n, 2, 4, 4)."""
        x, y, yaw = self.places.reshape(-1, 3).T
        poses = transforms(np.c_[x, y, self.clearance.ravel()], np.outer(yaw, [1, 0, 0]))
        return poses.reshape(-1, 2, 4, 4)

    def soles(self, legs: list[Leg], pelvis_to_world: Array, free: Array, reach: Reach) -> Array:
        """Sole-to-world transforms (n, 2, 4, 4), given where the actor's legs would put them.

        A free sole stays on its own side of the other, in reach, and off the floor. It keeps its
        heading if the legs cannot twist the pelvis.
        """
        soles, narrow, axes = self.plain.copy(), reach.narrow, [1, 1, reach.twist > _STIFF]
        for foot, side in enumerate((1, -1)):
            plain, other = soles[:, foot], self.places[:, 1 - foot]
            share, wanted = self.freedom[:, foot, None], free[:, foot, :3, 3].copy()
            outward = side * np.c_[-np.sin(other[:, 2]), np.cos(other[:, 2])]
            crossing = narrow - ((wanted[:, :2] - other[:, :2]) * outward).sum(axis=1)
            wanted[:, :2] += _positive(crossing, 0.1 * narrow)[:, None] * outward
            turn = Rotation.from_matrix(free[:, foot, :3, :3] @ transpose(plain[:, :3, :3]))
            turn = Rotation.from_rotvec(share * turn.as_rotvec() * axes).as_matrix()
            plain[:, :3, :3] = turn @ plain[:, :3, :3]
            plain[:, :3, 3] += share * (wanted - plain[:, :3, 3])
            leg, length = legs[foot].span(pelvis_to_world, plain), legs[foot].length
            span = np.linalg.norm(leg, axis=1, keepdims=True)
            plain[:, :3, 3] += (
                smoothstep(3 * share) * _positive(span - length, 0.01 * length) * leg / span
            )
            sunk = self.clearance[:, foot, None] - sole_corners(self.robot, plain, foot)[..., 2]
            softness = 0.03 * self.robot.com_height * share[:, 0] + 1e-12
            deepest = softness * np.logaddexp.reduce(sunk / softness[:, None], axis=1)
            plain[:, 2, 3] += _positive(deepest, softness)
        return soles

    def needed_dip(self, legs: list[Leg], pelvis_to_world: Array) -> Array:
        """How far the pelvis must come down for both legs to reach their plain paths, (n,), m."""
        dip = np.zeros(len(pelvis_to_world))
        for foot in (0, 1):
            leg, length = legs[foot].span(pelvis_to_world, self.plain[:, foot]), legs[foot].length
            level = np.linalg.norm(leg[:, :2], axis=1).clip(max=0.8 * length)
            over = leg[:, 2] - np.sqrt(length**2 - level**2)
            dip = np.maximum(dip, over * (1 - self.freedom[:, foot] ** 2))
        return dip


def _positive(values: Array, softness: Array | float) -> Array:
    """max(values, 0) without its kink."""
    return softness * np.logaddexp(values / softness, 0.0)
