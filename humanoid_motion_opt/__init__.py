"""Humanoid motions, optimized against whole-body dynamics and certified.

What this module exports is the whole public API; everything else is private. The names load on
first use, so that importing the package costs nothing.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from humanoid_motion_opt._api import *  # noqa: F403


def __getattr__(name: str) -> Any:
    if name == "__all__" or name[:1].isupper() or name in _FUNCTIONS:
        api = importlib.import_module("humanoid_motion_opt._api")
        if name == "__all__" or name in api.__all__:
            return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__getattr__("__all__"))


_FUNCTIONS = {
    *("walk", "optimize", "adapt", "imitate", "task", "gait"),
    *("check", "load_robot", "read_motion", "write_motion"),
}
