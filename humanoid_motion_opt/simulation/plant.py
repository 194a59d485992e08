"""A robot in MuJoCo, seen as the stabilizer sees a real one: commands in, sensor readings out."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np
import pinocchio as pin
from pydantic import Field

from humanoid_motion_opt.arrays import Array, cross
from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.control.servo import Servo
from humanoid_motion_opt.control.signals import Command, Reading
from humanoid_motion_opt.errors import HmoError, InputError
from humanoid_motion_opt.options import Options
from humanoid_motion_opt.robot.base_pose import poses_from_coordinates
from humanoid_motion_opt.robot.robot import SIDES, Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.simulation.model import IMPEDANCE, TIME_STEP, model_xml
from humanoid_motion_opt.simulation.noise import SensorNoise, mass_factors

# With no new command for this long, the servos hold the last position, s.
COMMAND_TIMEOUT = 0.1
# Damping of a sole over its stiffness, s.
SOLE_DAMPING = 0.01
# A robot has fallen when its centre of mass leans further than this out over its feet, rad,
FALL_LEAN = 0.5
# or is lower than this share of its standing height.
FALL_HEIGHT = 0.3
_XYZW = np.array([1, 2, 3, 0])


class PlantOptions(Options):
    """How the simulated robot differs from the model."""

    mass_error: float = Field(
        0.0,
        ge=0,
        le=0.5,
        description="Share by which the total mass is off, up or down. Links scatter as much.",
    )
    sole_sink: float = Field(
        0.0003,
        ge=0.0001,
        le=0.01,
        description="How far one sole sinks under the whole weight, m. 0.002 is soft.",
    )
    noise: float = Field(0.0, ge=0, le=100, description="Sensor noise and bias. 1 is typical.")
    delay: float = Field(0.0, ge=0, le=1, description="From a command to the servos, s.")
    foot_sensors: bool = Field(True, description="Read the foot sensors, if the robot has any.")
    seed: int = Field(0, ge=0, description="Seed of the mass error and the noise.")


@dataclass(frozen=True, eq=False)
class Truth:
    """The simulator's own state, for reports. No controller may read it.

    base: position and x y z w quaternion of the root link. base_twist is in world axes.
    wrenches: of the ground on each sole, in the sole's frame. zmp is None in the air.
    """

    time: float
    base: Array
    base_twist: Array
    positions: Array
    velocities: Array
    torques: Array
    com: Array
    soles: Array
    wrenches: Array
    zmp: Array | None


def _mujoco() -> Any:
    try:
        import mujoco
    except ImportError:
        raise InputError("simulation needs MuJoCo: install humanoid_motion_opt[sim]") from None
    return mujoco


class Plant:
    """Starts at the configuration `q` (standing by default), holding it with its servos.

    It is at rest unless the configuration's rate `v` is given.
    """

    def __init__(
        self,
        robot: Robot,
        options: PlantOptions | None = None,
        q: Array | None = None,
        v: Array | None = None,
    ) -> None:
        self.robot = robot
        self.options = options = options or PlantOptions()
        self._mujoco = mujoco = _mujoco()
        rng = np.random.default_rng(options.seed)
        xml = model_xml(robot, mass_factors(robot, options.mass_error, rng))
        self.model = model = mujoco.MjModel.from_xml_string(xml)
        self.data = mujoco.MjData(model)
        self._noise = SensorNoise(robot, options.noise, rng) if options.noise else None
        self._servo = Servo(robot)
        feet = robot.spec.sensors.feet
        self._sensor_sign = -feet.sign if feet and options.foot_sensors else 0
        self._positions = np.array([model.joint(name).qposadr[0] for name in robot.joint_names])
        self._speeds = self._positions - 1
        self._sites = np.array([model.site(f"{side}_sole").id for side in SIDES])
        self._feet = model.site_bodyid[self._sites]
        self._pelvis = model.body(f"link{robot.bodies['pelvis'].axis}").id
        self._root = pin.Quaternion(np.array(robot.tree.root_to_base[:3, :3]))
        self._steps, self._owed, self._fallen = 0, 0.0, False
        self._commands: deque[tuple[int, Command]] = deque()
        self._pushes: list[tuple[int, Array]] = []
        self._soften_soles()
        self._place(robot.standing if q is None else q, v)

    def _soften_soles(self) -> None:
        """At rest a contact gives force = depth k / ((1 - impedance) inverse mass)."""
        for side, sole, foot in zip(SIDES, self.robot.soles, self._feet, strict=True):
            per_corner = self.robot.weight / self.options.sole_sink / len(sole.corners)
            k = per_corner * (1 - IMPEDANCE) * self.model.body_invweight0[foot, 0]
            damping = min(SOLE_DAMPING * k, 1 / TIME_STEP)
            for index in range(len(sole.corners)):
                self.model.geom(f"{side}_corner{index}").solref[:] = -k, -damping

    def _place(self, q: Array, v: Array | None) -> None:
        mujoco, model, data, tree = self._mujoco, self.model, self.data, self.robot.tree
        names = list(tree.model.names)[BASE + 1 :]
        addresses = np.array([model.joint(name).qposadr[0] for name in names])
        pose = poses_from_coordinates(q[None, :BASE])[0]
        data.qpos[:7] = pose[[0, 1, 2, 6, 3, 4, 5]]
        data.qpos[addresses] = tree.axis_positions(q)[BASE:]
        if v is not None:
            ahead = poses_from_coordinates((q + TIME_STEP * v)[None, :BASE])[0]
            moved = np.concatenate([ahead[[0, 1, 2, 6, 3, 4, 5]], data.qpos[7:]])
            mujoco.mj_differentiatePos(model, data.qvel, TIME_STEP, data.qpos, moved)
            data.qvel[addresses - 1] = tree.axis_rates(v)[BASE:]
        mujoco.mj_kinematics(model, data)
        left, right = (data.site_xpos[self._sites, 2] < 0.005 * self.robot.com_height).tolist()
        if left or right:
            data.qpos[2] -= self.options.sole_sink / (left + right)
        still = Track.still(self.robot, q, (left, right or not left))
        self._apply(still.at(0.0).command)
        self._limit_torques()
        mujoco.mj_forward(model, data)

    @property
    def time(self) -> float:
        """s."""
        return self._steps * TIME_STEP

    def send(self, command: Command) -> None:
        """The servos get it after the delay."""
        self._commands.append((self._steps + round(self.options.delay / TIME_STEP), command))

    def push(self, force: Array, duration: float) -> None:
        """From now on, push the pelvis with a force in world axes, N."""
        self._pushes.append((self._steps + round(duration / TIME_STEP), np.array(force, float)))
        self.data.xfrc_applied[self._pelvis, :3] += force

    def step(self, duration: float) -> None:
        """Let time pass. What is left of a physics step is carried over."""
        self._owed += duration / TIME_STEP
        count = int(self._owed + 1e-6)
        self._owed -= count
        stop = self._steps + count
        while self._steps < stop:
            until = min(stop, self._next_event())
            self._limit_torques()
            self._mujoco.mj_step(self.model, self.data, until - self._steps)
            self._steps = until
        if abs(self.data.time - self.time) > TIME_STEP / 2:
            raise HmoError(f"the simulation diverged at {self.time:.3f} s")

    def _next_event(self) -> int:
        """Act on all that is due, and return the step at which to look again."""
        now, commands = self._steps, self._commands
        while commands and commands[0][0] <= now:
            self._apply(commands.popleft()[1])
        if now >= self._expiry:
            self._apply(self._command.held())
        until = min(now + 2, commands[0][0]) if commands else now + 2
        if self._pushes:
            self._pushes = [push for push in self._pushes if push[0] > now]
            self.data.xfrc_applied[self._pelvis, :3] = sum(force for _, force in self._pushes)
            until = min([until, *(end for end, _ in self._pushes)])
        return until

    def _apply(self, command: Command) -> None:
        self._command = command
        self._expiry = self._steps + round(COMMAND_TIMEOUT / TIME_STEP)
        self.data.ctrl[:] = self._servo.drive(command)

    def _limit_torques(self) -> None:
        limits = self.model.actuator_forcerange
        limits[:, 0], limits[:, 1] = self._servo.bounds(self.data.qvel[self._speeds])

    def read(self) -> Reading:
        """The sensors, with their noise."""
        sensors = self.data.sensordata
        reading = Reading(
            self.time,
            self.data.qpos[self._positions],
            self.data.qvel[self._speeds],
            sensors[_XYZW],
            sensors[4:7].copy(),
            self._sensor_sign * sensors[7:].reshape(2, 6) if self._sensor_sign else None,
        )
        return self._noise.added_to(reading) if self._noise else reading

    def truth(self) -> Truth:
        """What really is."""
        data = self.data
        com = data.subtree_com[1].copy()
        soles = np.zeros((2, 4, 4))
        soles[:, :3, :3] = data.site_xmat[self._sites].reshape(2, 3, 3)
        soles[:, :3, 3], soles[:, 3, 3] = data.site_xpos[self._sites], 1.0
        wrenches = data.cfrc_ext[self._feet].reshape(2, 2, 3)[:, ::-1]
        (fx, fy, fz), (mx, my, _) = wrenches.sum(axis=0).tolist()
        zmp = None
        if fz > 0.01 * self.robot.weight:
            zmp = com[:2] + np.array([-my - com[2] * fx, mx - com[2] * fy]) / fz
        wrenches[:, 1] += cross(com - soles[:, :3, 3], wrenches[:, 0])
        root = np.concatenate(
            [data.qpos[:3], (pin.Quaternion(*data.qpos[3:7]) * self._root).coeffs()]
        )
        return Truth(
            self.time,
            root,
            np.concatenate([data.qvel[:3], data.xmat[1].reshape(3, 3) @ data.qvel[3:6]]),
            data.qpos[self._positions],
            data.qvel[self._speeds],
            data.actuator_force.copy(),
            com,
            soles,
            (wrenches @ soles[:, :3, :3]).reshape(2, 6),
            zmp,
        )

    @property
    def fallen(self) -> bool:
        """Whether the robot was ever seen beyond `FALL_LEAN` or below `FALL_HEIGHT`."""
        x, y, height = self.data.subtree_com[1].tolist()
        left, right = (complex(*p) for p in self.data.site_xpos[self._sites, :2].tolist())
        com, span = complex(x, y) - left, right - left
        along = (com * span.conjugate()).real / max(abs(span) ** 2, 1e-12)
        lean = math.atan2(abs(com - min(max(along, 0.0), 1.0) * span), height)
        self._fallen |= lean > FALL_LEAN or height < FALL_HEIGHT * self.robot.com_height
        return self._fallen
