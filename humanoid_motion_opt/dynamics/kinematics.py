"""Poses and Jacobians of frames at many configurations at once.

Results have one row per instant and are in world axes. A Jacobian's rows are (linear, angular)
and its columns are the coordinates of a configuration.
"""

from functools import cached_property

import numpy as np

from humanoid_motion_opt.arrays import Array, cross, matvec, skew, transpose
from humanoid_motion_opt.monitor import poll
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import Frame


class Kinematics:
    """The robot at the configurations `q`, (n, size).

    With `feet_only` it is quicker, and only the soles' poses and Jacobians may be asked for.
    All long work makes these often, so here too a cancel or a time limit takes effect.
    """

    def __init__(self, robot: Robot, q: Array, *, feet_only: bool = False) -> None:
        poll()
        self.robot = robot
        self.tree = robot.tree
        self.q = q
        axes = max(sole.frame.axis for sole in robot.soles) + 1 if feet_only else None
        self.links = robot.tree.link_poses(q, axes)

    def pose(self, frame: Frame) -> Array:
        """Frame-to-world transforms, (n, 4, 4)."""
        return self.links[frame.axis] @ frame.frame_to_link

    def position(self, frame: Frame) -> Array:
        """The frame's origin, (n, 3)."""
        return self.links[frame.axis, :, :3] @ frame.frame_to_link[:, 3]

    def points(self, frame: Frame, points_in_frame: Array) -> Array:
        """Points (k, 3) fixed to the frame, (n, k, 3)."""
        pose = self.pose(frame)
        return points_in_frame @ transpose(pose[:, :3, :3]) + pose[:, None, :3, 3]

    @cached_property
    def soles(self) -> Array:
        """Sole-to-world transforms, (n, 2, 4, 4)."""
        return np.stack([self.pose(sole.frame) for sole in self.robot.soles], axis=1)

    @cached_property
    def twists(self) -> Array:
        """Each axis's unit twist about the point where the base is, (n, axes, 6)."""
        axes, n = self.links.shape[:2]
        screws = np.zeros((axes, 4, 2))
        screws[:, :3] = transpose(self.tree.screws[:axes].reshape(axes, 2, 3))
        turned = (self.links.reshape(axes, -1, 4) @ screws).reshape(axes, n, 4, 2)[:, :, :3]
        twists = np.empty((n, axes, 6))
        arm = self.links[:, :, :3, 3] - self.q[:, :3]
        twists[:, :, :3] = (turned[..., 0] + cross(arm, turned[..., 1])).swapaxes(0, 1)
        twists[:, :, 3:] = turned[..., 1].swapaxes(0, 1)
        return twists

    def jacobian(self, frame: Frame, position: Array | None = None) -> Array:
        """Of the frame, or of the point of its link that is at `position`, (n, 6, size)."""
        position = self.position(frame) if position is None else position
        chain = np.flatnonzero(self.tree.moves[frame.axis])
        columns = self.twists[:, chain]
        columns[..., :3] += cross(columns[..., 3:], (position - self.q[:, :3])[:, None])
        return self._scattered(columns, chain)

    def jacobian_rate(self, frame: Frame, v: Array) -> Array:
        """Time derivative of `jacobian`. Its linear rows are also d(velocity)/dq."""
        chain = np.flatnonzero(self.tree.moves[frame.axis])
        twists = self.twists[:, chain]
        links = np.cumsum(twists * self.tree.axis_rates(v)[:, chain, None], axis=1)
        arm = (self.position(frame) - self.q[:, :3])[:, None]
        velocity = links[:, -1:, :3] + cross(links[:, -1:, 3:], arm)
        angular = cross(links[..., 3:], twists[..., 3:])
        linear = (
            cross(links[..., 3:], twists[..., :3])
            + cross(links[..., :3] - velocity, twists[..., 3:])
            + cross(angular, arm)
        )
        return self._scattered(np.concatenate([linear, angular], axis=-1), chain)

    def point_motion(
        self, frame: Frame, points_in_frame: Array, v: Array
    ) -> tuple[Array, Array, Array]:
        """Points fixed to the frame (n, k, 3), their Jacobians (n, k, 3, size), and the rates of
        those, which are also the derivatives of the points' velocities by q.
        """
        points, origin = self.points(frame, points_in_frame), self.position(frame)
        jacobian, rate = self.jacobian(frame)[:, None], self.jacobian_rate(frame, v)[:, None]
        arms, spin = points - origin[:, None], matvec(jacobian[:, :, 3:], v[:, None])
        jacobians = jacobian[:, :, :3] - skew(arms) @ jacobian[:, :, 3:]
        rates = rate[:, :, :3] - skew(arms) @ rate[:, :, 3:]
        return points, jacobians, rates - skew(cross(spin, arms)) @ jacobian[:, :, 3:]

    def _scattered(self, columns: Array, chain: Array) -> Array:
        jacobian = np.zeros((len(self.q), 6, len(self.tree.parents)))
        jacobian[:, :, chain] = transpose(columns)
        return self.tree.from_axes(jacobian)

    @cached_property
    def link_centres(self) -> Array:
        """Each link's centre of mass, (n, axes, 3)."""
        axes, n = self.links.shape[:2]
        levers = np.column_stack([self.tree.levers, np.ones(axes)])[:, :, None]
        return (
            (self.links.reshape(axes, -1, 4) @ levers).reshape(axes, n, 4)[..., :3].swapaxes(0, 1)
        )

    @cached_property
    def com(self) -> Array:
        """The centre of mass, (n, 3)."""
        return self.tree.masses @ self.link_centres / self.robot.mass

    @cached_property
    def com_jacobian(self) -> Array:
        """(n, 3, size)."""
        shares = self.tree.moves.T * self.tree.masses / self.robot.mass
        moments = shares @ (self.link_centres - self.q[:, None, :3])
        columns = self.twists[..., :3] * shares.sum(axis=1)[:, None]
        return self.tree.from_axes(transpose(columns + cross(self.twists[..., 3:], moments)))


def pose_error(pose: Array, target: Array) -> Array:
    """Position and rotation vector of `pose` less `target`, in world axes, (..., 6).

    Near zero, its Jacobian is the frame's.
    """
    turn = pose[..., :3, :3] @ transpose(target[..., :3, :3])
    sine = 0.5 * (turn[..., [2, 0, 1], [1, 2, 0]] - turn[..., [1, 2, 0], [2, 0, 1]])
    length = np.maximum(np.linalg.norm(sine, axis=-1), 1e-30)
    angle = np.arctan2(length, 0.5 * (np.trace(turn, axis1=-2, axis2=-1) - 1))
    offset = pose[..., :3, 3] - target[..., :3, 3]
    return np.concatenate([offset, sine * (angle / length)[..., None]], axis=-1)


def pose_error_slope(error: Array) -> Array:
    """The derivative of `pose_error` by the frame's twist, (..., 6, 6)."""
    turn = skew(error[..., 3:])
    angle = np.maximum(np.linalg.norm(error[..., 3:], axis=-1), 1e-3)[..., None, None]
    slope = np.zeros((*error.shape, 6)) + np.eye(6)
    slope[..., 3:, 3:] += (1 - angle / 2 / np.tan(angle / 2)) / angle**2 * (turn @ turn) - turn / 2
    return slope
