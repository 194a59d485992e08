"""Real nodes in their own processes, and a client that talks to them over DDS."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import rclpy
from rclpy.executors import SingleThreadedExecutor

PATIENCE = 240.0  # s; only a failing test waits this long


@contextmanager
def running(node, *ros_args, **popen):
    """The process of `humanoid_motion_opt.ros.<node>`, stopped as by Ctrl-C on leaving."""
    start = f"from humanoid_motion_opt.ros.{node} import main; main()"
    process = subprocess.Popen([sys.executable, "-c", start, "--ros-args", *ros_args], **popen)
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(30)
        finally:
            process.kill()


class Client:
    """A node that spins only while the test waits. Use it in a `with` block."""

    def __init__(self, namespace=""):
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context)
        self.node = rclpy.create_node("client", namespace=namespace, context=self._context)
        self.executor = SingleThreadedExecutor(context=self._context)
        self.executor.add_node(self.node)
        self._clients = {}

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()

    def until(self, condition, timeout=PATIENCE):
        """Spin until `condition()` is true, and return its value."""
        deadline = time.monotonic() + timeout
        while not (value := condition()):
            assert time.monotonic() < deadline, f"still waiting after {timeout:g} s"
            self.executor.spin_once(timeout_sec=0.02)
        return value

    def spin(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end)

    def result(self, future):
        self.until(future.done)
        return future.result()

    def send(self, kind, name, **fields):
        """Start a service call, and return its future."""
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, name)
            self.until(self._clients[name].service_is_ready)
            self.spin(0.1)  # a server drops its answer to a client that it has not discovered yet
        self.until(self._clients[name].service_is_ready)
        return self._clients[name].call_async(kind.Request(**fields))

    def call(self, kind, name, **fields):
        return self.result(self.send(kind, name, **fields))

    def listen(self, kind, topic, qos=10):
        """The list that collects a topic's messages, once a publisher is there."""
        messages = []
        subscription = self.node.create_subscription(kind, topic, messages.append, qos)
        self.until(lambda: self.node.count_publishers(subscription.topic_name))
        return messages

    def publisher(self, kind, topic, qos=10):
        """A publisher, once a subscriber is there."""
        publisher = self.node.create_publisher(kind, topic, qos)
        self.until(publisher.get_subscription_count)
        return publisher
