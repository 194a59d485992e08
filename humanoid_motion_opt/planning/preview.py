"""ZMP preview control of the cart-table model (Kajita 2003; Suleiman 2008)."""

import numpy as np
from scipy.linalg import solve_discrete_are

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.monitor import poll
from humanoid_motion_opt.robot.robot import GRAVITY

# The ZMP follows its reference with about this lag on either side, s.
_RESPONSE = 0.012


def preview_com(zmp: Array, height: float, step: float) -> Array:
    """The horizontal path of a centre of mass at `height` that gives the ZMP reference (n, 2).

    The state is (c, c', c''), the input is the jerk u, and the output is p = c - height c'' / g.
    The cost is the sum of (p - reference)^2 + R u^2. The preview covers the whole reference,
    which is taken to keep its last value. The path starts at rest over the first.
    """
    dynamics = np.array([[1, step, step**2 / 2], [0, 1, step], [0, 0, 1]])
    drive = np.array([step**3 / 6, step**2 / 2, step])
    output = np.array([1.0, 0.0, -height / GRAVITY])
    effort = (_RESPONSE * height / GRAVITY) ** 2
    riccati = solve_discrete_are(dynamics, drive[:, None], np.outer(output, output), [[effort]])
    gain = drive / (effort + drive @ riccati @ drive)
    closed = dynamics - np.outer(drive, gain @ riccati @ dynamics)

    pulls = output[:, None] * zmp[:, None, :]
    costate = np.linalg.solve(np.eye(3) - closed.T, pulls[-1])
    ahead = np.empty_like(pulls)
    for row in range(len(zmp) - 1, -1, -1):
        poll()
        ahead[row] = costate
        costate = closed.T @ costate + pulls[row]
    pushes = np.outer(drive, gain) @ ahead
    state, path = np.outer([1.0, 0.0, 0.0], zmp[0]), np.empty_like(zmp)
    for row in range(len(zmp)):
        poll()
        path[row] = state[0]
        state = closed @ state + pushes[row]
    return path
