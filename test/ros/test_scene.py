"""A node has one scene, which no request can change."""

from humanoid_motion_opt_interfaces.msg import Outcome
from humanoid_motion_opt_interfaces.srv import CheckMotion, Walk
from robot_files import moving
from ros_support import Client, running
from scenes import box, scene_file
from support import preset

from humanoid_motion_opt.ros.motion_messages import to_motion_message


def test_the_server_checks_in_its_scene_and_a_request_cannot_name_another(tmp_path):
    scene = scene_file(tmp_path, [box("wall", (0.0, 0.01), 2.0)])
    still = to_motion_message(moving(preset("humanoid30"), 0.05))
    arguments = "-r", "__ns:=/walled", "-p", f"scene:={scene}"
    with running("motion_server", *arguments), Client("walled") as client:
        checked = client.call(CheckMotion, "motion_server/check", motion=still).outcome
        named = client.call(Walk, "motion_server/walk", options=f"{{scene: {scene}}}").outcome
    assert checked.code == Outcome.NOT_CERTIFIED
    assert {each.constraint for each in checked.certificate.violations} == {"scene_clearance"}
    assert named.code == Outcome.INVALID_INPUT
    assert "parameter `scene`" in named.message
