"""Speeds, torques and ground wrenches for a motion that came without them."""

from humanoid_motion_opt.certificate.evidence import gather
from humanoid_motion_opt.dynamics.completion import complete
from humanoid_motion_opt.dynamics.hands import require_modelled
from humanoid_motion_opt.dynamics.samples import stand
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE


def with_feed_forward(robot: Robot, motion: Motion) -> Motion:
    """The completed motion, with the velocities, efforts and wrenches that the certificate judges.

    The three belong together, and are kept only if all are given for every joint. Otherwise they
    are the certificate's own, at all of its samples.
    """
    require_modelled(robot, motion)
    given = (motion.velocities, motion.efforts, motion.wrenches)
    if all(x is not None for x in given) and set(motion.joint_names) == set(robot.joint_names):
        return complete(robot, motion)
    evidence = gather(robot, motion)
    states = stand(robot, evidence.samples)
    return Motion(
        time=states.time,
        joint_names=robot.joint_names,
        positions=states.q[:, BASE:],
        base=robot.tree.root_poses(states.q[:, :BASE]),
        contacts=states.contacts,
        velocities=states.v[:, BASE:],
        accelerations=states.a[:, BASE:],
        efforts=evidence.torques[: len(states.time)],
        wrenches=evidence.wrenches[: len(states.time)],
    )
