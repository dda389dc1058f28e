"""Real processes, talked to over real DDS. Importing this skips a module where there is no ROS."""

import itertools
import os
import signal
import subprocess
import time
from contextlib import contextmanager
from importlib.util import find_spec

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import need, parameters

from tdcr_kinetostatics.robot.loader import configure
from tdcr_kinetostatics.robot.parameter_file import format_parameters

need("ros", find_spec("rclpy"), "there is no ROS on this machine")

import rclpy
from ament_index_python.packages import get_package_prefix
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped, TransformStamped, WrenchStamped
from nav_msgs.msg import Path
from rcl_interfaces import srv
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState, PointCloud2
from std_msgs.msg import Float64, Float64MultiArray, Header
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

__all__ = [
    "Clock", "DiagnosticArray", "DiagnosticStatus", "Float64", "Float64MultiArray", "JointState",
    "Marker",
    "MarkerArray", "Path", "PointCloud2", "PoseStamped", "TFMessage", "WrenchStamped", "srv",
]  # fmt: skip
RELIABLE = QoSProfile(depth=5000)
BEST_EFFORT = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
NAMES = ["t1", "t2", "t3"]
PATIENCE = 60.0  # seconds; only a failing test waits this long
_serials = itertools.count()


def executable(name):
    return os.path.join(get_package_prefix("tdcr_kinetostatics"), "lib", "tdcr_kinetostatics", name)


def header(second, frame=""):
    whole, part = divmod(round(second * 1e9), 10**9)
    return Header(stamp=Time(sec=whole, nanosec=part), frame_id=frame)


def joints(second, names, values, field="effort", **more):
    return JointState(
        header=header(second), name=names, **{field: list(map(float, values))}, **more
    )


def wrench(second, force, moment=(0, 0, 0), frame=""):
    message = WrenchStamped(header=header(second, frame))
    for part, values in ((message.wrench.force, force), (message.wrench.torque, moment)):
        part.x, part.y, part.z = map(float, values)
    return message


def target(second, position, frame="", orientation=(0, 0, 0, 1)):
    message = PoseStamped(header=header(second, frame))
    point, turn = message.pose.position, message.pose.orientation
    point.x, point.y, point.z, turn.x, turn.y, turn.z, turn.w = map(
        float, (*position, *orientation)
    )
    return message


def transform(second, parent, child, position=(0, 0, 0), turn=(0, 0, 0)):
    """`turn` is a rotation vector."""
    stamped = TransformStamped(header=header(second, parent), child_frame_id=child)
    move, quaternion = stamped.transform.translation, stamped.transform.rotation
    move.x, move.y, move.z = map(float, position)
    turned = Rotation.from_rotvec(turn).as_quat().tolist()
    quaternion.x, quaternion.y, quaternion.z, quaternion.w = turned
    return TFMessage(transforms=[stamped])


def numbers(pose):
    """Of a Pose or a Transform."""
    p, q = (
        (pose.position, pose.orientation)
        if hasattr(pose, "position")
        else (pose.translation, pose.rotation)
    )
    return np.array([p.x, p.y, p.z, q.x, q.y, q.z, q.w])


def points(marker):
    return np.array([[point.x, point.y, point.z] for point in marker.points])


class Process:
    def __init__(self, command, log, **options):
        self._log = log
        with log.open("wb") as file:
            self.popen = subprocess.Popen(
                command, stdout=file, stderr=file, start_new_session=True, **options
            )

    @property
    def log(self):
        return self._log.read_text(errors="replace")

    def resident_megabytes(self):
        with open(f"/proc/{self.popen.pid}/statm") as statm:
            return int(statm.read().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6

    @contextmanager
    def stalled(self, seconds=0.0):
        """So that it finds all that is sent meanwhile waiting, however we are timed."""
        self.popen.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, self.popen.pid, os.WSTOPPED)
        try:
            yield
            time.sleep(seconds)
        finally:
            self.popen.send_signal(signal.SIGCONT)

    def finish(self):
        return self.popen.wait(PATIENCE)

    def stop(self, number=signal.SIGINT):
        if self.popen.poll() is None:
            self.popen.send_signal(number)
        try:
            return self.finish()
        except subprocess.TimeoutExpired:
            os.killpg(self.popen.pid, signal.SIGKILL)
            raise


class Inbox:
    """Every message of a topic, decoded when it is looked at."""

    def __init__(self, node, kind, topic, qos):
        self.raw, self._kind = [], kind
        self.subscription = node.create_subscription(kind, topic, self._keep, qos, raw=True)

    def _keep(self, raw):
        self.raw.append(raw)

    def __len__(self):
        return len(self.raw)

    def __getitem__(self, index):
        return deserialize_message(self.raw[index], self._kind)

    @property
    def seconds(self):
        return [message.header.stamp.sec for message in self]


class Bench:
    """A test's own node and namespace, and the processes that it started."""

    def __init__(self, folder, namespace=None):
        serial = next(_serials)
        self.folder = folder
        self.namespace = namespace or f"/test{serial}"
        self.node = rclpy.create_node(
            f"bench{serial}",
            namespace=self.namespace,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._executor = rclpy.executors.SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self._processes = []
        self._publishers = {}
        self.poses = self.listen(PoseStamped, "tip_pose")
        self._diagnostics = self.listen(DiagnosticArray, "/diagnostics")

    def close(self):
        try:
            for process in self._processes:
                process.stop()
            for process in self._processes:
                assert "Traceback" not in process.log
        finally:
            self._executor.shutdown()
            self.node.destroy_node()

    def run(self, *command, **options):
        log = self.folder / f"process{len(self._processes)}.log"
        self._processes.append(Process(list(map(str, command)), log, **options))
        return self._processes[-1]

    def run_node(self, name, *arguments, namespace=None, **options):
        remap = f"__ns:={namespace or self.namespace}"
        return self.run(executable(name), "--ros-args", "-r", remap, *arguments, **options)

    def write_robot(self, robot, changes=None):
        file = self.folder / f"robot{len(self._processes)}.yaml"
        file.write_text(format_parameters(configure(parameters(robot, changes)).settings.as_flat()))
        return file

    def start(self, robot="single_segment", changes=None, *arguments, name="tdcr_state_publisher"):
        """Start a node on a robot file, and wait until it is heard."""
        process = self.run_node(name, "--params-file", self.write_robot(robot, changes), *arguments)
        if name in ("tdcr_state_publisher", "tdcr_inverse"):
            self.wait_ready(name)
        return process

    def wait_ready(self, name="tdcr_state_publisher", namespace=None):
        """Diagnostics flow only once the node has discovered us."""
        self._diagnostics.raw.clear()
        self.wait(lambda: self.status(name, namespace))

    def listen(self, kind, topic, qos=RELIABLE):
        return Inbox(self.node, kind, topic, qos)

    def publisher(self, kind, topic, qos=RELIABLE):
        if topic not in self._publishers:
            self._publishers[topic] = publisher = self.node.create_publisher(kind, topic, qos)
            self.wait(publisher.get_subscription_count)
            self.catch_up(topic)  # or the other side may not have matched it yet
        return self._publishers[topic]

    def send_static(self, message):
        """Each from a publisher of its own, as from separate nodes."""
        self.node.create_publisher(TFMessage, "/tf_static", LATCHED).publish(message)

    def catch_up(self, topic="tendon_tensions"):
        """Wait until the nodes that hear a topic know our endpoints, and have had a turn.

        DDS announces endpoints in order, so a node that answers a new client knows the older ones.
        """

        def listeners():
            found = self.node.get_subscriptions_info_by_topic(self.node.resolve_topic_name(topic))
            return {f"{each.node_namespace.rstrip('/')}/{each.node_name}" for each in found}

        self.wait(lambda: (names := listeners()) and not any("UNKNOWN" in name for name in names))
        for name in listeners() - {self.node.get_fully_qualified_name()}:
            self.call(srv.GetParameterTypes, "get_parameter_types", name)

    def send(self, message, topic="tendon_tensions"):
        self.publisher(type(message), topic).publish(message)

    def ask(self, message, topic="tendon_tensions", inbox=None):
        """Send a message, and give the next answer."""
        inbox = self.poses if inbox is None else inbox
        publisher, count = self.publisher(type(message), topic), len(inbox)
        publisher.publish(message)
        self.wait(lambda: len(inbox) > count)
        return inbox[count]

    def call(self, service, name, node="tdcr_state_publisher", **fields):
        """Asks again each second, as a reply is lost if the node has not matched our reader yet."""
        client = self.node.create_client(service, f"{node}/{name}")
        self.wait(client.service_is_ready)
        futures, began = [], time.monotonic()

        def answered():
            if len(futures) <= time.monotonic() - began:
                futures.append(client.call_async(service.Request(**fields)))
            return any(future.done() for future in futures)

        self.wait(answered)
        self.node.destroy_client(client)
        return next(future.result() for future in futures if future.done())

    def status(self, name="tdcr_state_publisher", namespace=None):
        """The node's latest level, message and values, as one dict."""
        for message in reversed(self._diagnostics):
            status = message.status[0]
            if status.name == f"{namespace or self.namespace}/{name}":
                values = {value.key: value.value for value in status.values}
                return {"level": status.level, "message": status.message, **values}
        return {}

    def wait_status(self, name="tdcr_state_publisher", **expected):
        self.wait(lambda: expected.items() <= self.status(name).items())
        return self.status(name)

    def spin(self, seconds):
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            self._executor.spin_once(left)

    def wait(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            if time.monotonic() > deadline:
                logs = "\n".join(process.log for process in self._processes)
                pytest.fail(f"Timed out. Status: {self.status()}\n{logs}")
            self._executor.spin_once(0.01)
