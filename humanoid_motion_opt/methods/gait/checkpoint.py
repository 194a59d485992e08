"""Finished starts on disk, one file each, in a folder of their search's own."""

import json
from dataclasses import asdict
from hashlib import sha256
from pathlib import Path

import numpy as np

from humanoid_motion_opt.errors import InputError, Violation
from humanoid_motion_opt.files.atomic import check_output, write_text
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.methods.gait.problem import GaitProblem
from humanoid_motion_opt.methods.gait.start import Start
from humanoid_motion_opt.terms.state import Layout

_VERSION = 2  # Raise it when a start would give another result.
_NO_BEARING = {"steps", "starts", "rate", "time_limit", "checkpoint", "workers", "scheduler"}
_NO_BEARING |= {"strict"}


class Checkpoint:
    """Searches for other robots, steps or seeds can share `folder`, and never mix."""

    def __init__(self, folder: str, problem: GaitProblem) -> None:
        robot, stepping = problem.robot, problem.stepping
        options = problem.options
        by_mean_speed = {"steps"} if options.momentum_weight or options.momentum_bound else set()
        settings = options.model_dump(exclude=_NO_BEARING - by_mean_speed)
        search = _VERSION, robot.urdf, robot.spec, settings, stepping.spans, problem.spacing.least
        self._folder = Path(folder, f"gait-{sha256(repr(search).encode()).hexdigest()[:16]}")
        self._shape = stepping.points + stepping.shared, Layout(robot.leg_joints).width
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"cannot use {folder} as a checkpoint folder: {cause}") from None
        check_output(self._path(0))

    def _path(self, index: int) -> Path:
        return self._folder / f"{index:06d}.json"

    def save(self, start: Start) -> None:
        """Numbers are written in full, so a resumed search ends exactly as an unbroken one."""
        write_text(self._path(start.index), json.dumps(asdict(start), default=np.ndarray.tolist))

    def load(self, index: int) -> Start | None:
        """None if that start is yet to be solved."""
        try:
            kept = json.loads(self._path(index).read_bytes())
            if kept["control"] is None:
                return Start(index, violations=tuple(Violation(**v) for v in kept["violations"]))
            control, work = np.array(kept["control"], dtype=float), float(kept["work"])
            if control.shape == self._shape and np.isfinite(control + work).all():
                return Start(index, control, work, bool(kept["converged"]))
        except FileNotFoundError:
            return None
        except (OSError, ValueError, KeyError, TypeError):
            pass
        notice(f"{self._path(index)} is damaged, so that start is solved again")
        return None
