"""Keep a demo, a test or a benchmark away from any real robot, and from each other."""

import os
import socket
import tempfile

_held: list[socket.socket] = []


def isolate() -> None:
    """Confine this process and its children to loopback and to a ROS domain of their own.

    Call it before `rclpy.init`. The domain is held by a socket's name, so it is freed at exit.
    """
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ.setdefault("ROS_LOG_DIR", os.path.join(tempfile.gettempdir(), f"hmo-{os.getuid()}"))
    if _held:
        return
    claim = socket.socket(socket.AF_UNIX)
    for domain in range(101, 50, -1):  # ports of higher domains lie in Linux's ephemeral range
        try:
            claim.bind(f"\0humanoid_motion_opt/domain/{domain}")
        except OSError:
            continue
        _held.append(claim)
        os.environ["ROS_DOMAIN_ID"] = str(domain)
        return
    raise RuntimeError("no ROS domain is free")
