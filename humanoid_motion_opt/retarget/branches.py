"""Which of a limb's ways to point somewhere to take, chosen for all frames together.

A ball joint made of three hinges reaches most directions in two ways, and a solver that goes from
frame to frame stays in whichever it falls into. Here each frame picks from a table of postures
that covers the joints' ranges, and dynamic programming finds the path with the least error and
the least travel.
"""

from collections.abc import Sequence

import numpy as np
from scipy.stats import qmc

from humanoid_motion_opt.arrays import Array, in_chunks
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.retarget.correspondence import Bone, Correspondence
from humanoid_motion_opt.robot.tree import BASE

_POSTURES = 8192
_CANDIDATES = 64
# Against the squared error of a unit vector: squared rad from standing, and from frame to frame.
_STRANGENESS, _TRAVEL = 0.004, 0.3


class PostureTable:
    """Postures of the `joints` of one limb, and where its bones point in each."""

    def __init__(self, correspondence: Correspondence, bones: list[Bone]) -> None:
        robot, joints = correspondence.robot, correspondence.joints_of(bones)
        self.joints, self.standing = joints, robot.standing[BASE + joints]
        lower, upper = (
            correspondence.joint_range.lower[joints],
            correspondence.joint_range.upper[joints],
        )
        count = min(_POSTURES, 2 ** (4 * len(joints) + 3))
        self.postures = lower + (upper - lower) * qmc.Sobol(len(joints), scramble=False).random(
            count
        )
        q = np.tile(robot.standing, (count, 1))
        q[:, BASE + joints] = self.postures

        def directions(rows: slice) -> list[Array]:
            kinematics = Kinematics(robot, q[rows])
            return [np.hstack([bone.limb.value(kinematics) for bone in bones])]

        (self._directions,) = in_chunks(directions, count)
        self._strangeness = _STRANGENESS * ((self.postures - self.standing) ** 2).sum(axis=1)

    def path(self, directions: Array, start: Array | None = None) -> Array:
        """A rough posture for each row of `directions` (n, 3 bones), about 0.1 s apart.

        The path sets out from the posture `start`; by default it leaves from standing and returns.
        """
        postures, costs = [(self.standing if start is None else start)[None]], [np.zeros(1)]
        for wanted in directions:
            errors = self._strangeness - 2 * self._directions @ wanted
            best = np.argpartition(errors, _CANDIDATES)[:_CANDIDATES]
            postures.append(self.postures[best])
            costs.append(errors[best])
        if start is None:
            postures.append(postures[0])
            costs.append(costs[0])
        return cheapest_path(postures, costs, _TRAVEL)[1 : len(directions) + 1]


def cheapest_path(choices: Sequence[Array], costs: Sequence[Array], travel: float) -> Array:
    """A row of each of `choices`, with the least sum of `costs` and `travel` x squared steps."""
    totals, links = costs[0], []
    for before, rows, cost in zip(choices, choices[1:], costs[1:], strict=False):
        ways = totals + travel * ((rows[:, None] - before) ** 2).sum(axis=2)
        links.append(ways.argmin(axis=1))
        totals = ways.min(axis=1) + cost
    picked = [totals.argmin()]
    for link in reversed(links):
        picked.append(link[picked[-1]])
    return np.array([rows[index] for rows, index in zip(choices, reversed(picked), strict=True)])
