"""Whole-body motions and their durations, from a statement of what must happen."""

from humanoid_motion_opt.methods.task.method import TaskOptions, task

__all__ = ["TaskOptions", "task"]
