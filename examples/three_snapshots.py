"""The experiment of Naksuk, Mei and Lee: a walk of one step a second, sketched by snapshots.

Interpolated, the snapshots break the ZMP bounds (14 cm ahead of the ankle, 7 cm behind) and the
bound of 0.02 on angular momentum. This prints both before and after `adapt`.
"""

import numpy as np

from humanoid_motion_opt import AdaptOptions, Motion, Robot, adapt, load_robot
from humanoid_motion_opt.certificate.evidence import gather
from humanoid_motion_opt.dynamics.completion import schedule_of
from humanoid_motion_opt.dynamics.momentum import angular_momentum, momentum_unit
from humanoid_motion_opt.formats.keyframes import read_poses
from humanoid_motion_opt.methods.adapt.interpolation import interpolated
from humanoid_motion_opt.resources import resource


def describe(robot: Robot, motion: Motion) -> str:
    evidence = gather(robot, motion, search=False)
    samples = evidence.samples
    alone = np.flatnonzero(samples.contacts.sum(axis=1) == 1)
    ankles = samples.soles[alone, samples.contacts[alone].argmax(axis=1), 0, 3]
    ahead = 100 * (evidence.zmp[alone, 0] - ankles)
    momentum = np.abs(angular_momentum(robot, samples.q, samples.v)[:, :2]).max()
    momentum /= momentum_unit(robot, schedule_of(robot, motion))
    return (
        f"ZMP {ahead.min():+.1f} to {ahead.max():+.1f} cm from the ankle, "
        f"angular momentum up to {momentum:.3f}"
    )


def main() -> None:
    robot = load_robot("pointmass11")
    snapshots = read_poses(resource("config", "keyframes", "three_snapshots.yaml"), robot)
    result = adapt(robot, snapshots, AdaptOptions(momentum_bound=0.02, max_stretch=1))
    report = result.report
    print("interpolated:", describe(robot, interpolated(robot, snapshots.poses)))
    print("adapted:     ", describe(robot, result.motion))
    print(f"after {report['projections']} projections and {report['iterations']} solver iterations")


if __name__ == "__main__":
    main()
