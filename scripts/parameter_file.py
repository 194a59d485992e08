"""Write config/motion_server.yaml from the node's own parameters, or with --check compare it."""

import json
import sys
import textwrap
from pathlib import Path

import rclpy

from humanoid_motion_opt.ros.isolation import isolate
from humanoid_motion_opt.ros.motion_server import MotionServer

PATH = Path(__file__).resolve().parents[1] / "config" / "motion_server.yaml"
HEADER = """\
# Every parameter of motion_server, at its default. Copy this file, edit the copy, and pass it as
# params_file. A parameter that is commented out has no default. Made by `make parameters`.
/**/motion_server:
  ros__parameters:"""
OF_RCLPY = ("use_sim_time", "start_type_description_service")


def parameter_file(node: MotionServer) -> str:
    lines = [HEADER]
    parameters = node.get_parameters_by_prefix("")
    for name in sorted(parameters, key=lambda name: name.rpartition(".")[0]):
        if name in OF_RCLPY:
            continue
        descriptor, value = node.describe_parameter(name), parameters[name].value
        fixed = "; read at start-up" if descriptor.read_only else ""
        comment = f"{descriptor.description} ({descriptor.additional_constraints}{fixed})"
        lines += textwrap.wrap(comment, 100, initial_indent="    # ", subsequent_indent="    # ")
        lines.append(f"    # {name}:" if value is None else f"    {name}: {json.dumps(value)}")
        lines.append("")
    return "\n".join(lines)


def main() -> None:
    isolate()
    rclpy.init(args=["--ros-args", "--log-level", "error"])
    node = MotionServer()
    text = parameter_file(node)
    node.destroy_node()
    rclpy.shutdown()
    if "--check" not in sys.argv:
        PATH.write_text(text, encoding="utf-8")
    elif PATH.read_text(encoding="utf-8") != text:
        sys.exit(f"config/{PATH.name} is out of date: run `make parameters`")


if __name__ == "__main__":
    main()
