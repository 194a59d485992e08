"""A robot in MuJoCo, seen as the stabilizer sees a real one: commands in, sensor readings out."""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np
import pinocchio as pin
from pydantic import Field

from humanoid_motion_opt.arrays import Array, cross
from humanoid_motion_opt.control.gains import DriveOptions
from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.control.servo import Servo, servo_gains
from humanoid_motion_opt.control.signals import Command, Reading
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.errors import HmoError
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.robot.base_pose import transforms_from_coordinates
from humanoid_motion_opt.robot.mjcf.file import import_mujoco
from humanoid_motion_opt.robot.robot import SIDES, Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.simulation.maker_model import maker_model
from humanoid_motion_opt.simulation.model import (
    PREFIX,
    TIME_STEP,
    own_model,
)
from humanoid_motion_opt.simulation.noise import SensorNoise, mass_factors
from humanoid_motion_opt.simulation.soles import clearance, foot_shapes, soften_soles
from humanoid_motion_opt.simulation.solids import set_frictions

# With no new command for this long, the servos hold the last position, s.
COMMAND_TIMEOUT = 0.1
# A robot has fallen when its centre of mass leans further than this out over its feet, rad,
FALL_LEAN = 0.5
# or is lower than this share of its standing height.
FALL_HEIGHT = 0.3
_XYZW = np.array([1, 2, 3, 0])


class PlantOptions(DriveOptions):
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
        description="How far one sole sinks under the whole weight, m. 0.002 is soft. "
        "At the default, a maker's model keeps its own contacts.",
    )
    noise: float = Field(0.0, ge=0, le=100, description="Sensor noise and bias. 1 is typical.")
    delay: float = Field(0.0, ge=0, le=1, description="From a command to the servos, s.")
    foot_sensors: bool = Field(True, description="Read the foot sensors, if the robot has any.")
    command_loss: float = Field(0.0, ge=0, lt=1, description="Share of the commands that is lost.")
    command_gap: float = Field(
        0.0, ge=0, lt=1, description="Once a second, no command gets through for this long, s."
    )
    plant: str = Field(
        "",
        description="A maker's MuJoCo model (MJCF) to simulate, in place of the one that is made "
        "from the URDF.",
    )
    seed: int = Field(0, ge=0, description="Seed of the mass error, the noise and the losses.")


@dataclass(frozen=True, eq=False)
class Truth:
    """The simulator's own state, for reports. No controller may read it.

    base: position and x y z w quaternion of the root link. base_twist is in world axes.
    wrenches: of the ground on each sole, in the sole's frame. zmp is None in the air; in a
        scene, it lies at the soles' height, weighted by their loads.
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


class Plant:
    """Starts at the configuration `q` (standing by default), holding it with its servos.

    It is at rest unless the configuration's rate `v` is given. Its drives are of the kind
    `options.drive`, and take what `Drive.output` gives. Until the first command, and once commands
    have stopped, drives of any kind hold their pose.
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
        self._mujoco = mujoco = import_mujoco()
        rng = np.random.default_rng(options.seed)
        if options.plant:
            built = maker_model(robot, options.plant)
        else:
            built = own_model(robot, mass_factors(robot.tree.masses, options.mass_error, rng))
        self.model = model = built.model
        self.data = mujoco.MjData(model)
        self._base = model.site(f"{PREFIX}base").id
        self._root = model.body_rootid[model.site_bodyid[self._base]]
        self._free = model.jnt_qposadr[model.body_jntadr[self._root]]
        if options.plant and options.mass_error:
            self._scale_masses(rng)
        self._joints, self._solids = built.joints, built.solids
        self._substeps = round(TIME_STEP / model.opt.timestep)
        self._noise = SensorNoise(robot, options.noise, rng) if options.noise else None
        limits = replace(robot.limits, torque=np.minimum(robot.limits.torque, built.torque_limits))
        kp, kd = servo_gains(robot)
        self._servo = Servo(
            replace(robot, limits=limits, actuators=replace(robot.actuators, kp=kp, kd=kd))
        )
        self._losses = np.random.default_rng([options.seed, 1])
        self._gap_phase = self._losses.uniform()
        feet = robot.spec.sensors.feet
        self._sensor_sign = -feet.sign if feet and options.foot_sensors else 0
        driven = [built.joints[axis] for axis in robot.tree.joint_axes]
        self._positions, self._speeds = model.jnt_qposadr[driven], model.jnt_dofadr[driven]
        self._sites = np.array([model.site(f"{PREFIX}{side}_sole").id for side in SIDES])
        # Which bodies are part of each foot, (2, bodies).
        self._feet = model.body_weldid == model.site_bodyid[self._sites, None]
        self._pelvis = model.site(f"{PREFIX}pelvis").bodyid[0]
        self._steps, self._owed, self._fallen = 0, 0.0, False
        self._closed, self._expiry = True, math.inf
        self._commands: deque[tuple[int, Command]] = deque()
        self._pushes: list[tuple[int, Array]] = []
        self._soft = not options.plant or options.sole_sink != PlantOptions().sole_sink
        if self._soft:
            soften_soles(robot, model, self._sites, options.sole_sink)
        frictions = {g: s.friction for g, s in built.solids.items() if s.friction is not None}
        set_frictions(model, frictions, foot_shapes(model, self._sites[0])[0])
        self._place(robot.standing if q is None else q, v)

    def _scale_masses(self, rng: np.random.Generator) -> None:
        model, own = self.model, self.model.body_rootid == self._root
        factors = mass_factors(model.body_mass[own], self.options.mass_error, rng)
        model.body_mass[own] *= factors
        model.body_inertia[own] *= factors[:, None]
        self._mujoco.mj_setConst(model, self.data)

    def _pose(self, q: Array) -> Array:
        """The model's coordinates for a configuration."""
        model, data, axes = self.model, self.data, list(self._joints)
        data.qpos[:] = model.qpos0
        joints = model.jnt_qposadr[list(self._joints.values())]
        data.qpos[joints] = self.robot.tree.axis_positions(q)[axes]
        self._mujoco.mj_kinematics(model, data)
        base = pin.SE3(data.site_xmat[self._base].reshape(3, 3), data.site_xpos[self._base])
        root = pin.SE3(data.xmat[self._root].reshape(3, 3), data.xpos[self._root])
        root = pin.SE3(transforms_from_coordinates(q[None, :BASE])[0]) * base.inverse() * root
        data.qpos[self._free : self._free + 7] = pin.SE3ToXYZQUAT(root)[[0, 1, 2, 6, 3, 4, 5]]
        return data.qpos.copy()

    def _place(self, q: Array, v: Array | None) -> None:
        mujoco, model, data = self._mujoco, self.model, self.data
        if v is not None:
            here, ahead = self._pose(q), self._pose(q + TIME_STEP * v)
            mujoco.mj_differentiatePos(model, data.qvel, TIME_STEP, here, ahead)
        self._pose(q)
        mujoco.mj_kinematics(model, data)
        heights = self.robot.scene.heights(Kinematics(self.robot, q[None]).soles[0, :, :3, 3])
        left, right = (heights < 0.005 * self.robot.com_height).tolist()
        if left or right:
            data.qpos[self._free + 2] -= self._soft * self.options.sole_sink / (left + right)
            if self.options.plant:  # its feet may reach deeper than the robot's soles, or less deep
                data.qpos[self._free + 2] -= clearance(model, data, self._sites, self._solids)
        still = Track.still(self.robot, q, (left, right or not left))
        self._hold(still.at(0.0).command)
        self._limit_torques()
        mujoco.mj_forward(model, data)
        bodies = model.geom_bodyid[data.contact.geom[data.contact.dist < 0]].tolist()
        if pairs := {
            " and ".join(model.body(b).name for b in pair)
            for pair in bodies
            if model.body_weldid[pair].all()
        }:
            notice(f"in the first pose, the model's own shapes collide: {'; '.join(sorted(pairs))}")

    @property
    def time(self) -> float:
        """s."""
        return self._steps * TIME_STEP

    def send(self, command: Command) -> None:
        """The drives get it after the delay, unless it is lost."""
        options = self.options
        lost = options.command_loss and self._losses.uniform() < options.command_loss
        if not lost and (self.time - self._gap_phase) % 1.0 >= options.command_gap:
            self._commands.append((self._steps + round(options.delay / TIME_STEP), command))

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
            self._mujoco.mj_step(self.model, self.data, (until - self._steps) * self._substeps)
            self._steps = until
        if abs(self.data.time - self.time) > TIME_STEP / 2:
            raise HmoError(f"the simulation diverged at {self.time:.3f} s")

    def _next_event(self) -> int:
        """Act on all that is due, and return the step at which to look again."""
        now, commands = self._steps, self._commands
        while commands and commands[0][0] <= now:
            self._apply(commands.popleft()[1])
        if now >= self._expiry:
            self._hold(self._command)
        until = min(now + 2, commands[0][0]) if commands else now + 2
        if self._pushes:
            self._pushes = [push for push in self._pushes if push[0] > now]
            self.data.xfrc_applied[self._pelvis, :3] = sum(force for _, force in self._pushes)
            until = min([until, *(end for end, _ in self._pushes)])
        return until

    def _apply(self, command: Command) -> None:
        """Of a command, each kind of drive takes its own part."""
        kind, zeros = self.options.drive, np.zeros_like(command.positions)
        if kind == "position":
            command = Command(command.positions, zeros, zeros)
        elif kind == "effort":
            command = Command(self.data.qpos[self._positions], zeros, command.efforts)
        self._close_servos(kind != "effort")
        self._command, self._expiry = command, self._steps + round(COMMAND_TIMEOUT / TIME_STEP)
        self.data.ctrl[:] = self._servo.drive(command) if self._closed else command.efforts

    def _hold(self, command: Command) -> None:
        self._close_servos(True)
        self._command, self._expiry = command.held(), math.inf
        self.data.ctrl[:] = self._servo.drive(self._command)

    def _close_servos(self, closed: bool) -> None:
        if closed != self._closed:
            self._closed, bias = closed, self.model.actuator_biasprm
            bias[:, 1], bias[:, 2] = -self._servo.kp * closed, -self._servo.kd * closed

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
        com = data.subtree_com[self._root].copy()
        soles = np.zeros((2, 4, 4))
        soles[:, :3, :3] = data.site_xmat[self._sites].reshape(2, 3, 3)
        soles[:, :3, 3], soles[:, 3, 3] = data.site_xpos[self._sites], 1.0
        wrenches = (self._feet @ data.cfrc_ext).reshape(2, 2, 3)[:, ::-1]
        (fx, fy, fz), (mx, my, _) = wrenches.sum(axis=0).tolist()
        zmp = None
        if fz > 0.01 * self.robot.weight:
            height = com[2] - (wrenches[:, 0, 2] @ soles[:, 2, 3] / fz if self._solids else 0.0)
            zmp = com[:2] + np.array([-my - height * fx, mx - height * fy]) / fz
        wrenches[:, 1] += cross(com - soles[:, :3, 3], wrenches[:, 0])
        turn = data.site_xmat[self._base].reshape(3, 3) @ self.robot.tree.root_to_base[:3, :3]
        twist, mujoco = np.zeros(6), self._mujoco
        mujoco.mj_objectVelocity(self.model, data, mujoco.mjtObj.mjOBJ_SITE, self._base, twist, 0)
        return Truth(
            self.time,
            np.concatenate([data.site_xpos[self._base], pin.Quaternion(turn).coeffs()]),
            twist[[3, 4, 5, 0, 1, 2]],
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
        x, y, height = self.data.subtree_com[self._root].tolist()
        if self._solids:
            height -= self.robot.scene.below(self.data.site_xpos[self._sites]).height.min()
        left, right = (complex(*p) for p in self.data.site_xpos[self._sites, :2].tolist())
        com, span = complex(x, y) - left, right - left
        along = (com * span.conjugate()).real / max(abs(span) ** 2, 1e-12)
        lean = math.atan2(abs(com - min(max(along, 0.0), 1.0) * span), height)
        self._fallen |= lean > FALL_LEAN or height < FALL_HEIGHT * self.robot.com_height
        return self._fallen
