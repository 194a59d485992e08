"""What reaches the controllers, and when nothing does. The nodes talk over DDS."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from builtin_interfaces.msg import Time
from humanoid_motion_opt_interfaces.action import Execute
from humanoid_motion_opt_interfaces.msg import Motion as MotionMessage
from humanoid_motion_opt_interfaces.msg import Outcome
from rclpy.action import ActionServer
from rclpy.node import Node
from rclpy.parameter import Parameter
from ros_support import Client
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from humanoid_motion_opt.errors import CancelledError, InputError
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.ros.motion_messages import from_motion_message, to_motion_message
from humanoid_motion_opt.ros.motion_output import MotionOutput
from humanoid_motion_opt.ros.outcomes import RefusedError

MOTION = Motion(
    time=np.array([0.0, 0.5, 1.0]),
    joint_names=("left", "right", "neck"),
    positions=np.array([[0.1, 0.2, 0.3], [0.2, 0.3, 0.3], [0.3, 0.4, 0.3]]),
    velocities=np.array([[0.0, 0.0, 0.0], [0.3, 0.3, 0.0], [1e-4, -1e-4, 0.0]]),
    efforts=np.arange(9.0).reshape(3, 3),
)
SPLIT = {"controllers": ["a", "b"], "a.joints": ["left"], "b.joints": ["neck", "right"]}


class Rig:
    def __init__(self, client):
        self.client = client
        self.nodes = []

    def node(self, name, parameters=()):
        overrides = [Parameter(key, value=value) for key, value in dict(parameters).items()]
        own = self.client.node
        node = Node(
            name, namespace=own.get_namespace(), context=own.context, parameter_overrides=overrides
        )
        self.client.executor.add_node(node)
        self.nodes.append(node)
        return node

    def start(self, parameters=()):
        self.output = MotionOutput(self.node("server", parameters))
        self.whole = self.client.listen(JointTrajectory, "server/joint_trajectory")
        self.motions = self.client.listen(MotionMessage, "server/motion")

    def measure(self, **fields):
        publisher = self.client.publisher(JointState, "joint_states")
        return self.client.node.create_timer(0.01, lambda: publisher.publish(JointState(**fields)))

    def publish(self, cancel=None, motion=MOTION):
        def work():
            with collect_notices() as notices:
                self.output.publish(motion, to_motion_message(motion), cancel or threading.Event())
            return notices

        with ThreadPoolExecutor(1) as thread:
            notices = self.client.result(thread.submit(work))
        self.client.until(lambda: self.motions)
        self.client.spin(0.05)
        return " ".join(notices)

    def assert_refused(self, code, cause, motion=MOTION):
        self.motions.clear(), self.whole.clear()
        with pytest.raises(RefusedError, match=cause) as error:
            self.publish(motion=motion)
        assert error.value.code == code
        self.client.spin(0.05)
        assert not self.motions and not self.whole


@pytest.fixture
def rig(request):
    with Client(request.node.originalname) as client:
        rig = Rig(client)
        yield rig
        for node in rig.nodes:
            node.destroy_node()


@pytest.mark.parametrize("efforts", [True, False])
def test_the_trajectory_meets_the_controllers_rules(rig, efforts):
    rig.start({"efforts": efforts})
    assert "joint_states" in rig.publish()
    (trajectory,) = rig.client.until(lambda: rig.whole)
    assert (trajectory.header.stamp.sec, trajectory.header.stamp.nanosec) == (0, 0)
    assert not any(trajectory.points[-1].velocities)
    assert all(len(point.effort) == 3 * efforts for point in trajectory.points)


def test_controllers_get_their_own_joints_and_one_start(rig):
    rig.start({**SPLIT, "b.efforts": False})
    first = rig.client.listen(JointTrajectory, "a/joint_trajectory")
    rig.assert_refused(Outcome.NO_CONTROLLER, "nothing listens to .*b/joint_trajectory")
    assert not first

    second = rig.client.listen(JointTrajectory, "b/joint_trajectory")
    before = rig.client.node.get_clock().now().nanoseconds
    rig.publish()
    rig.client.until(lambda: first and second)
    stamp = first[0].header.stamp
    assert stamp == second[0].header.stamp
    assert stamp.sec * 10**9 + stamp.nanosec >= before + 5 * 10**8
    a, b = from_motion_message(first[0]), from_motion_message(second[0])
    assert (a.joint_names, b.joint_names) == (("left",), ("neck", "right"))
    np.testing.assert_array_equal(a.efforts, MOTION.efforts[:, :1])
    np.testing.assert_array_equal(b.positions, MOTION.positions[:, [2, 1]])
    assert b.efforts is None


@pytest.mark.parametrize(
    ("joints", "cause"), [(["neck"], "right moves"), (["rigth"], "did you mean right")]
)
def test_every_moving_joint_needs_a_controller(rig, joints, cause):
    rig.start({**SPLIT, "b.joints": joints})
    rig.assert_refused(Outcome.NO_CONTROLLER, cause)


def test_a_joint_in_two_controllers_is_refused_at_start_up(rig):
    with pytest.raises(InputError, match="'left' is given twice"):
        rig.start({**SPLIT, "b.joints": ["left"]})


def test_joint_states_may_come_in_parts_and_must_keep_coming(rig):
    rig.start({"start.timeout": 30})
    rig.measure(name=["neck", "left", "camera"], position=[0.3, 0.13, 9.0])
    timer = rig.measure(name=["right"], position=[0.2], velocity=[np.nan])
    assert not rig.publish()
    rig.client.until(lambda: rig.whole)

    timer.cancel()
    rig.client.spin(0.2)
    rig.nodes[0].set_parameters([Parameter("start.timeout", value=0.2)])
    rig.assert_refused(Outcome.STALE_STATE, "no position of .*right")


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ({"position": [0.1, 0.3, 0.3]}, "right is at 0.300 and the motion starts at 0.200"),
        ({"position": [0.1, 0.2, 0.3], "velocity": [-1.0, 0.0, 0.0]}, "left moves"),
    ],
)
def test_a_robot_away_from_the_start_gets_nothing(rig, state, cause):
    rig.start({"start.timeout": 30})
    rig.measure(name=MOTION.joint_names, **state)
    rig.assert_refused(Outcome.START_MISMATCH, cause)


@pytest.mark.parametrize("position", [[0.1, np.nan, 0.3], [0.1]])
def test_an_unusable_measurement_is_no_measurement(rig, position):
    rig.start({"start.timeout": 0.2})
    rig.measure(name=MOTION.joint_names, position=position)
    rig.assert_refused(Outcome.STALE_STATE, "right")


def test_a_joint_with_no_controller_must_be_where_the_motion_has_it(rig):
    rig.start({**SPLIT, "b.joints": ["right"], "start.timeout": 30})
    rig.measure(name=MOTION.joint_names, position=[0.1, 0.2, 1.0])
    rig.assert_refused(Outcome.START_MISMATCH, "neck is at 1.000")


@pytest.mark.parametrize("command_joints", [True, False])
def test_a_motion_with_a_grip_goes_out_on_no_topic(rig, command_joints):
    rig.start({"command_joints": command_joints})
    grips = np.zeros((3, 2, 6))
    grips[1, 0, 2] = 20.0
    rig.assert_refused(Outcome.INVALID_INPUT, "hand is fixed", replace(MOTION, grips=grips))


def test_the_controllers_start_on_simulated_time(rig):
    rig.start({**SPLIT, "use_sim_time": True})
    first, _ = (rig.client.listen(JointTrajectory, f"{name}/joint_trajectory") for name in "ab")
    ticks = rig.client.publisher(Clock, "/clock")
    rig.client.node.create_timer(0.01, lambda: ticks.publish(Clock(clock=Time(sec=7))))
    rig.client.until(lambda: rig.nodes[0].get_clock().now().nanoseconds)
    rig.publish()
    rig.client.until(lambda: first)
    assert first[0].header.stamp == Time(sec=7, nanosec=500_000_000)


def test_joint_states_can_be_required(rig):
    rig.start({"start.timeout": 0.1, "start.require_joint_states": True})
    rig.assert_refused(Outcome.STALE_STATE, "left")


def test_a_late_cancel_still_holds_the_motion_back(rig):
    rig.start()
    cancel = threading.Event()
    cancel.set()
    with pytest.raises(CancelledError):
        rig.publish(cancel)
    rig.client.spin(0.05)
    assert not rig.whole and not rig.motions


def test_it_leaves_the_joints_to_a_stabilizer(rig):
    rig.start()
    action = ActionServer(rig.node("balance"), Execute, "~/execute", lambda goal: Execute.Result())
    assert "balance commands the joints" in rig.publish()
    assert not rig.whole
    action.destroy()


def test_commanding_can_be_switched_off(rig):
    rig.start({"command_joints": False})
    rig.publish()
    assert not rig.whole
