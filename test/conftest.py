"""Each test process uses one BLAS thread, and keeps its ROS traffic to itself."""

import os
from importlib.util import find_spec

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

from humanoid_motion_opt.ros.isolation import isolate

isolate()

HAS_ROS = bool(find_spec("rclpy") and find_spec("humanoid_motion_opt_interfaces"))
if not HAS_ROS and not os.environ.get("HMO_REQUIRE_ROS"):
    collect_ignore = ["ros"]


def pytest_report_header():
    return None if HAS_ROS else "test/ros is left out: it needs ROS 2, which `make test` sets up"
