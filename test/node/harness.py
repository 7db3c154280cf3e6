"""Starts the real node in a private domain, and talks to it over DDS.

    with private_domain(), probing() as probe, running("-p", "lag:=0") as node:
        tracks = probe.collect("/tracker/tracks", MultiDOFJointState)
        probe.stream(probe.advertise("/detections", PoseStamped), messages)
        probe.wait(lambda: len(tracks) == len(messages))

`private_domain` is in augtrack_ros.node.ros.private_domain. Every wait has a timeout.
Importing this skips a test module where rclpy is absent.
"""

import csv
import itertools
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy", reason="the node's tests need ROS 2: pip install '.[ros]'")

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PointStamped, PoseStamped
from rcl_interfaces.srv import (
    DescribeParameters,
    GetParameters,
    ListParameters,
    SetParameters,
    SetParametersAtomically,
)
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

import augtrack_ros
from augtrack_ros.config import TrackerConfig
from augtrack_ros.node.ros.private_domain import tracker_process
from augtrack_ros.node.ros.session import helper_node

TIMEOUT = 30.0
SECOND = 1_000_000_000
START = 1_700_000_000 * SECOND + 123_456_789  # a double cannot hold this to the nanosecond
PERIOD = 40_000_000
VELOCITY = (2.0, 1.0, -0.5)
# A busy machine must not end the tracks of a test.
DEFAULTS = TrackerConfig(track_timeout=60.0).to_parameters()
ROOT = Path(__file__).resolve().parents[2]
PACKAGE_FOLDER = Path(augtrack_ros.__file__).resolve().parents[1]  # not ROOT, under colcon
_probes = itertools.count()


def own_output(text):
    """Without the line that Cyclone DDS prints on loopback."""
    return re.sub(r".*is not multicast-capable.*\n", "", text)


class NodeProcess:
    def __init__(self, process, log_path):
        self.process = process
        self._log_path = log_path
        self._mark = 0

    @property
    def log(self):
        """What the node has printed, since `mark` if that was called."""
        return own_output(self._log_path.read_text())[self._mark :]

    def mark(self):
        self._mark += len(self.log)

    def stop(self, number=signal.SIGINT):
        """Send a signal and return the exit code."""
        self.process.send_signal(number)
        return self.process.wait(TIMEOUT)


@contextmanager
def running(*arguments):
    """The node as a subprocess. It must not have printed a traceback by the end."""
    with tempfile.TemporaryDirectory() as folder, open(Path(folder, "log"), "w") as log:
        path = os.pathsep.join(filter(None, [str(PACKAGE_FOLDER), os.environ.get("PYTHONPATH")]))
        environment = {**os.environ, "ROS_LOG_DIR": folder, "PYTHONPATH": path}
        with tracker_process(
            [str(word) for word in arguments], stdout=log, stderr=subprocess.STDOUT, env=environment
        ) as process:
            node = NodeProcess(process, Path(log.name))
            try:
                yield node
            finally:
                print(node.log)  # pytest shows it when a test fails
        assert "Traceback" not in node.log


def augtrack(*arguments):
    """Run a command, which must succeed, and return its standard output."""
    command = [sys.executable, "-m", "augtrack_ros", *map(str, arguments)]
    return subprocess.check_output(command, text=True, timeout=2 * TIMEOUT)


@contextmanager
def probing():
    with helper_node(f"probe_{os.getpid()}_{next(_probes)}") as node:
        probe = Probe(node)
        try:
            yield probe
        finally:
            probe.executor.shutdown()


class Probe:
    """The test's own node. It spins only inside its methods."""

    def __init__(self, node):
        self.node = node
        self.executor = SingleThreadedExecutor(context=node.context)
        self.executor.add_node(node)
        self._publishers, self._clients = [], {}

    def forget(self):
        """Remove every publisher, subscription and client that a test has made."""
        for publisher in self._publishers:
            self.node.destroy_publisher(publisher)
        for subscription in list(self.node.subscriptions):
            self.node.destroy_subscription(subscription)
        for client in self._clients.values():
            self.node.destroy_client(client)
        self._publishers, self._clients = [], {}

    def wait(self, condition, timeout=TIMEOUT):
        """Spin until `condition()` is true, and return what it gave."""
        deadline = time.monotonic() + timeout
        while not (result := condition()):
            assert time.monotonic() < deadline, f"nothing came of waiting {timeout} s"
            self.executor.spin_once(timeout_sec=0.02)
        return result

    def collect(self, topic, message_type, raw=False):
        """A list that fills with a topic's messages, from the time that it has a publisher."""
        messages = []
        subscription = self.node.create_subscription(
            message_type, topic, messages.append, 5000, raw=raw
        )
        self.wait(lambda: self.node.count_publishers(topic))
        if hasattr(subscription, "get_publisher_count"):  # not on Humble
            self.wait(subscription.get_publisher_count)
        self._be_known_to(topic.rpartition("/")[0])
        return messages

    def _be_known_to(self, node):
        """Wait until a node has found our subscriptions and clients: it sends to no others.

        It learns of them in order, so an answer to a new client shows that it knows the rest.
        """
        service = f"{node}/list_parameters"
        if service not in dict(self.node.get_service_names_and_types()):
            return
        client = self.node.create_client(ListParameters, service)
        answers, asked = [], 0.0

        def answered():
            nonlocal asked
            if time.monotonic() > asked + 0.5 and client.service_is_ready():
                answers.append(client.call_async(ListParameters.Request(prefixes=["lag"])))
                asked = time.monotonic()
            return any(answer.done() for answer in answers)

        self.wait(answered)
        self.node.destroy_client(client)

    def advertise(self, topic, message_type, reliable=True):
        """A publisher that the tracker has subscribed to."""
        reliability = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        profile = QoSProfile(depth=5000, reliability=reliability)
        publisher = self.node.create_publisher(message_type, topic, profile)
        self._publishers.append(publisher)
        self.wait(publisher.get_subscription_count)
        return publisher

    def latch(self, topic, message):
        """Publish a message that a later subscriber still gets."""
        profile = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._publishers.append(self.node.create_publisher(type(message), topic, profile))
        self._publishers[-1].publish(message)

    def stream(self, publisher, messages, interval=0.002):
        """Publish messages, or their serialised bytes, `interval` seconds apart."""
        start = time.monotonic()
        for index, message in enumerate(messages):
            while (left := start + index * interval - time.monotonic()) > 0:
                self.executor.spin_once(timeout_sec=left)
            publisher.publish(message)

    def send(self, service, service_type, **fields):
        """Call a service, and return the future of its answer."""
        if is_new := service not in self._clients:
            self._clients[service] = self.node.create_client(service_type, service)
        client = self._clients[service]
        assert client.wait_for_service(TIMEOUT), f"{service} did not appear"
        if is_new:
            self._be_known_to(service.rpartition("/")[0])
        return client.call_async(service_type.Request(**fields))

    def call(self, service, service_type, **fields):
        answer = self.send(service, service_type, **fields)
        self.wait(answer.done)
        return answer.result()

    def design(self, node, changes=None, service="design"):
        """Whether the request went through, and the parsed report or the reason."""
        result = self.call(
            f"{node}/{service}", SetParametersAtomically, parameters=parameters(changes or {})
        ).result
        reason = yaml.safe_load(result.reason) if result.successful else result.reason
        return result.successful, reason

    def set(self, node, name, value):
        """Set one parameter as rqt does, and return the result."""
        request = parameters({name: value})
        return self.call(f"{node}/set_parameters", SetParameters, parameters=request).results[0]

    def parameters(self, node):
        names = self.call(f"{node}/list_parameters", ListParameters).result.names
        values = self.call(f"{node}/get_parameters", GetParameters, names=names).values
        return dict(zip(names, map(parameter_value_to_python, values), strict=True))

    def descriptor(self, node, name):
        service = f"{node}/describe_parameters"
        return self.call(service, DescribeParameters, names=[name]).descriptors[0]

    def status(self, node, condition=lambda status, values: True):
        """The node's next diagnostic status that meets `condition`, and its values by key."""
        found = []

        def look(report):
            for status in report.status:
                values = {entry.key: entry.value for entry in status.values}
                if status.hardware_id == node and condition(status, values):
                    found.append((status, values))

        subscription = self.node.create_subscription(DiagnosticArray, "/diagnostics", look, 100)
        self.wait(lambda: found)
        self.node.destroy_subscription(subscription)
        return found[0]


def parameters(values):
    return [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]


def stamp_at(index):
    return START + index * PERIOD


def to_time(stamp):
    return Time(sec=stamp // SECOND, nanosec=stamp % SECOND)


def header(stamp, frame_id="map"):
    return Header(stamp=to_time(stamp), frame_id=frame_id)


def stamp_of(message):
    return message.header.stamp.sec * SECOND + message.header.stamp.nanosec


def xyz(vector):
    return [vector.x, vector.y, vector.z]


def place(vector, position):
    """Write two or three coordinates into a Point or a Vector3."""
    for axis, value in zip("xyz", position, strict=False):
        setattr(vector, axis, float(value))


def pose(stamp, position, frame_id="map"):
    message = PoseStamped(header=header(stamp, frame_id))
    place(message.pose.position, position)
    return message


def point(stamp, position, frame_id="map"):
    message = PointStamped(header=header(stamp, frame_id))
    place(message.point, position)
    return message


def line(index):
    """Where a target that moves at VELOCITY is in a frame."""
    return np.array([1.0, -2.0, 0.5]) + np.array(VELOCITY) * index * PERIOD / SECOND


def cloud(stamp, positions, ids):
    """A PointCloud2 of float64 x, y and perhaps z, with a uint32 id."""
    positions = np.asarray(positions, float)
    axes = "xyz"[: positions.shape[1]]
    points = np.zeros(len(positions), [*((axis, "<f8") for axis in axes), ("id", "<u4")])
    points["id"] = ids
    for column, axis in enumerate(axes):
        points[axis] = positions[:, column]
    kinds = dict.fromkeys(axes, PointField.FLOAT64) | {"id": PointField.UINT32}
    message = PointCloud2(
        header=header(stamp),
        height=1,
        width=len(points),
        fields=[
            PointField(name=name, offset=8 * index, datatype=kind, count=1)
            for index, (name, kind) in enumerate(kinds.items())
        ],
        point_step=points.itemsize,
        row_step=points.nbytes,
    )
    message.data.frombytes(points.tobytes())
    return message


def read_rows(path):
    """The x and y in a table, by stamp and id."""
    with open(path, newline="") as file:
        rows = list(csv.DictReader(file))
    return {(round(float(r["t"]) * SECOND), r["id"]): (float(r["x"]), float(r["y"])) for r in rows}


def as_rows(tracks):
    """The same of the messages on ~/tracks."""
    return {
        (stamp_of(state), name): (transform.translation.x, transform.translation.y)
        for state in tracks
        for name, transform in zip(state.joint_names, state.transforms, strict=True)
    }
