"""What `motion_server` serves. Each module here has one `SERVICE`, and is found by that alone."""

import importlib
import pkgutil
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from humanoid_motion_opt.certificate.certificate import Certificate
from humanoid_motion_opt.formats.screening import screen
from humanoid_motion_opt.methods.result import Result
from humanoid_motion_opt.monitor import Progress
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.options import Options
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.ros.motion_messages import from_motion_message


@dataclass(frozen=True)
class Call:
    """One request or goal, as its service sees it.

    options: the parameters, overridden by `request.options`.
    segment: publishes a finished part of the result on `~/segments`, ahead of the rest.
    """

    robot: Robot
    request: Any
    options: Any
    progress: Callable[[Progress], None]
    cancel: threading.Event
    segment: Callable[[Motion], None]

    def motion(self) -> Motion:
        """`request.motion`, screened like a file."""
        return screen(from_motion_message(self.request.motion), self.robot, "the request")

    def run(self, method: Callable[..., Result], *inputs: Any, **more: Any) -> Result:
        """Call a method on the robot and the inputs, with this call's options and controls."""
        return method(
            self.robot, *inputs, self.options, progress=self.progress, cancel=self.cancel, **more
        )


@dataclass(frozen=True)
class Service:
    """The service `~/name`, and the action of the same name if `action` is given.

    A request or goal has `options` (a YAML string) if `options` is given, and may have `publish`.
    A response or result has `outcome`, and `motion` if `serve` returns a `Result`. Feedback has
    `progress`. The options are the parameters `name.FIELD`.

    solves: false for a service that only looks at a motion, and so may run beside a solve.
    """

    name: str
    interface: Any
    serve: Callable[[Call], Result | Certificate]
    options: type[Options] | None = None
    action: Any = None
    solves: bool = True


def find_services() -> list[Service]:
    """Every service of this package."""
    modules = [f"{__name__}.{module.name}" for module in pkgutil.iter_modules(__path__)]
    return [importlib.import_module(module).SERVICE for module in modules]
