"""The public names."""

from humanoid_motion_opt.capture.positions import Capture
from humanoid_motion_opt.certificate.certificate import Certificate, Check
from humanoid_motion_opt.certificate.certify import check
from humanoid_motion_opt.errors import (
    CancelledError,
    HmoError,
    InfeasibleError,
    InputError,
    TimeLimitError,
    Violation,
)
from humanoid_motion_opt.formats.keyframes import Keyframes
from humanoid_motion_opt.formats.motion_file import read_motion, write_motion
from humanoid_motion_opt.methods.adapt import AdaptOptions, adapt
from humanoid_motion_opt.methods.gait import GaitOptions, gait
from humanoid_motion_opt.methods.imitate import ImitateOptions, imitate
from humanoid_motion_opt.methods.optimize import OptimizeOptions, optimize
from humanoid_motion_opt.methods.result import Result
from humanoid_motion_opt.methods.task import TaskOptions, task
from humanoid_motion_opt.methods.walk import Footstep, WalkOptions, walk
from humanoid_motion_opt.monitor import Progress
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.robot import Robot

__all__ = [
    "AdaptOptions",
    "CancelledError",
    "Capture",
    "Certificate",
    "Check",
    "Footstep",
    "GaitOptions",
    "HmoError",
    "ImitateOptions",
    "InfeasibleError",
    "InputError",
    "Keyframes",
    "Motion",
    "OptimizeOptions",
    "Progress",
    "Result",
    "Robot",
    "TaskOptions",
    "TimeLimitError",
    "Violation",
    "WalkOptions",
    "adapt",
    "check",
    "gait",
    "imitate",
    "load_robot",
    "optimize",
    "read_motion",
    "task",
    "walk",
    "write_motion",
]
