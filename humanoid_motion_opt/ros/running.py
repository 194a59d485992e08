"""The life of a node's process."""

import signal
import sys
from collections.abc import Callable

import rclpy
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from humanoid_motion_opt.errors import InputError, unknown_name


def run_node(make_node: Callable[[], Node], *, outlives_signal: bool = False) -> None:
    """Spin until SIGINT or SIGTERM. Bad parameters end the process with a message and status 2.

    outlives_signal: the node can still use its topics in `destroy_node`. It needs a timer, since
        it notices a signal only when it wakes.
    """
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, _interrupt)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO if outlives_signal else None)
    node = None
    try:
        node = make_node()
        _warn_of_unused_parameters(node)
        rclpy.spin(node, SingleThreadedExecutor())
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except (KeyboardInterrupt, ExternalShutdownException):
        pass
    except Exception:
        # A signal may have cut a call short, or closed the context under it.
        if rclpy.ok() and signal.getsignal(signal.SIGINT) is _interrupt:
            raise
    finally:
        _ignore_signals()
        if node is not None:
            node.destroy_node()
        rclpy.try_shutdown()


def _interrupt(*_: object) -> None:
    """The first signal ends the spinning. No later one cuts short the node's orderly end."""
    _ignore_signals()
    raise KeyboardInterrupt


def _ignore_signals() -> None:
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda *_: None)


def _warn_of_unused_parameters(node: Node) -> None:
    """ROS drops them silently. They are no error, since one file may serve several nodes."""
    declared = node.get_parameters_by_prefix("")
    for name in getattr(node, "_parameter_overrides", ()):
        if name not in declared:
            node.get_logger().warning(unknown_name("parameter", name, declared))
