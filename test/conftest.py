"""Each test process uses one BLAS thread, and keeps its cache and its ROS traffic to itself."""

import atexit
import os
import shutil
import tempfile
from importlib.util import find_spec

import pytest

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
if "PYTEST_XDIST_WORKER" not in os.environ:  # the workers share that of their parent
    os.environ["XDG_CACHE_HOME"] = tempfile.mkdtemp(prefix="hmo-cache-")
    atexit.register(shutil.rmtree, os.environ["XDG_CACHE_HOME"], ignore_errors=True)

from humanoid_motion_opt.ros.isolation import isolate

isolate()

HAS_ROS = bool(find_spec("rclpy") and find_spec("humanoid_motion_opt_interfaces"))
if not HAS_ROS and not os.environ.get("HMO_REQUIRE_ROS"):
    collect_ignore = ["ros"]


def pytest_report_header():
    return None if HAS_ROS else "test/ros is left out: it needs ROS 2, which `make test` sets up"


def pytest_collection_modifyitems(config, items):
    """Fast DDS 3.2 has crashed in its own type-lookup thread as a node started.

    The test then waits for that node in vain. Only such a test runs again, and only once.
    """
    if config.pluginmanager.hasplugin("rerunfailures"):
        for item in items:
            if item.path.parent.name == "ros":
                item.add_marker(pytest.mark.flaky(reruns=1, only_rerun="still waiting after"))
