"""A motion as the NumPy archive that a learned tracker trains on."""

from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array, in_chunks, matvec, transpose
from humanoid_motion_opt.files.atomic import atomic_path
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.formats.joint_orders import described, robot_order
from humanoid_motion_opt.formats.links import frames_in_world, joint_positions, link_names
from humanoid_motion_opt.formats.npz_layouts import NpzLayout
from humanoid_motion_opt.formats.quaternions import without_sign_flips
from humanoid_motion_opt.formats.resampling import even_times
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.motion.splines import through
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.robot.urdf_xml import origin

_STEP = 1e-5  # s, of the central differences along the motion's splines


def write_npz_motion(
    motion: Motion, path: str | Path, robot: Robot, layout: NpzLayout, rate: float | None
) -> None:
    """Write a motion that has a base, at `rate` or else at the layout's own."""
    assert motion.base is not None
    tree, rate = robot.tree, rate or layout.rate
    time = even_times(motion, rate, str(path))
    joints = robot_order(robot, layout.joint_order, mimics=True)
    axes = [tree.model.getJointId(name) - 1 for name in joints]
    links, points = _bodies(robot, axes, layout)
    frames = [tree.frame(name) for name in links]
    root = through(motion.time, without_sign_flips(motion.base))
    angles = through(motion.time, joint_positions(robot, motion.joint_names, motion.positions))

    def body_states(rows: slice) -> tuple[Array, ...]:
        instants = (time[rows] + shift for shift in (-_STEP, 0.0, _STEP))
        before, now, after = (frames_in_world(robot, root(t), angles(t), frames) for t in instants)
        change = (after - before) / (2 * _STEP)
        spin = change[..., :3, :3] @ transpose(now[..., :3, :3])
        quaternions = Rotation.from_matrix(now[..., :3, :3].reshape(-1, 3, 3)).as_quat()
        poses = np.concatenate([now[..., :3, 3], quaternions.reshape(len(now), -1, 4)], axis=2)
        return poses, matvec(change, points)[..., :3], spin[..., [2, 0, 1], [1, 2, 0]]

    poses, linear, angular = in_chunks(body_states, len(time))
    poses = np.stack([without_sign_flips(body) for body in poses.swapaxes(0, 1)], axis=1)
    states = [poses[..., :3], np.roll(poses[..., 3:], 1, axis=2), linear, angular]
    positions = tree.axis_positions(np.pad(angles(time), ((0, 0), (BASE, 0))))[:, axes]
    velocities = tree.axis_rates(np.pad(angles(time, 1), ((0, 0), (BASE, 0))))[:, axes]
    if layout.free_joint:  # MuJoCo has the root's angular velocity in the root's own axes
        turning = Rotation.from_quat(poses[:, 0, 3:]).inv().apply(angular[:, 0])
        positions = np.hstack([states[0][:, 0], states[1][:, 0], positions])
        velocities = np.hstack([root(time, 1)[:, :3], turning, velocities])
        links, states = ["world", *links], [np.pad(s, ((0, 0), (1, 0), (0, 0))) for s in states]
        states[1][:, 0, 0] = 1.0
    numbers = [values.astype(np.float32) for values in (positions, velocities, *states)]
    # The names go last, since the C++ reader cnpy stops at the first array of text.
    arrays: dict[str, Any] = dict(zip(layout.keys, [*numbers, joints, links], strict=True))
    fps = np.array(int(rate) if rate == int(rate) else rate)
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        np.savez(file, fps=fps if layout.scalar_rate else fps[None], **arrays)
    notice(
        f"{path} is for {layout.program}: {rate:g} Hz, with the joints in the order "
        f"{described(layout.joint_order)}; --format chooses another program"
    )


def _bodies(robot: Robot, axes: list[int], layout: NpzLayout) -> tuple[list[str], Array]:
    """The links to store, and the point of each whose velocity is stored, as (x, y, z, 1)."""
    tree, links = robot.tree, link_names(robot)
    if layout.every_link:
        elements = {e.get("name"): e for e in ElementTree.fromstring(robot.urdf).findall("link")}
        centres = np.array([origin(elements[name], "inertial/origin")[:, 3] for name in links])
    else:  # a link that is fixed to another is part of that one's mass
        moved = [BASE - 1, *axes]
        links = [tree.link_name(axis) for axis in moved]
        to_links = np.linalg.inv([tree.frame(name).frame_to_link for name in links])
        centres = matvec(to_links, np.pad(tree.levers[moved], ((0, 0), (0, 1)), constant_values=1))
    return links, centres if layout.at_centre_of_mass else centres * [0, 0, 0, 1]
