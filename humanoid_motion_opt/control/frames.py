"""Pinocchio at one configuration, with the frames that the stabilizer needs."""

import pinocchio as pin

from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import Frame

WORLD_AXES = pin.ReferenceFrame.LOCAL_WORLD_ALIGNED


def model_with(robot: Robot, frames: list[Frame]) -> tuple[pin.Model, pin.Data, list[int]]:
    """A copy of the robot's model, its data, and the index of each added frame."""
    model = pin.Model(robot.tree.model)
    indices = [
        model.addFrame(
            pin.Frame(
                f"hmo_{index}", frame.axis + 1, pin.SE3(frame.frame_to_link), pin.FrameType.OP_FRAME
            )
        )
        for index, frame in enumerate(frames)
    ]
    return model, model.createData(), indices
