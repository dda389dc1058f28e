"""Real processes, talked to over real DDS. Importing this skips a module where there is no ROS.

DDS matches a publisher and a subscription on each side in its own time, and a message sent before
both have done so can be lost. So each method of `Bench` that starts a node or makes an endpoint
returns only when both sides are matched, and a test needs no wait of its own. The bench cannot see
whether two other processes are matched: there a test repeats its input with `repeat`.
"""

import itertools
import math
import os
import re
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
from tdcr_kinetostatics.robot.parameter_file import flatten, format_parameters

need("ros", find_spec("rclpy"), "there is no ROS on this machine")

import rclpy
from ament_index_python.packages import get_package_prefix
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped, TransformStamped, WrenchStamped
from nav_msgs.msg import Path
from rcl_interfaces import srv
from rclpy.duration import Duration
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
# So that a busy machine cuts no search short.
TIME_BUDGET = {"inverse.time_budget": PATIENCE}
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

    def take_all(self):
        """The executor takes one message of each topic in turn, and so can leave a queue behind."""
        while taken := self.subscription.handle.take_message(self._kind, True):
            self._keep(taken[0])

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
        self._publishers, self._static, self._inboxes = {}, [], []
        self._diagnostics = Inbox(self.node, DiagnosticArray, "/diagnostics", RELIABLE)
        self.poses = self.listen(PoseStamped, "tip_pose")

    def close(self):
        try:
            for process in self._processes:
                process.stop()
            for process in self._processes:
                assert "Traceback" not in process.log, process.log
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
        changes = {**TIME_BUDGET, **flatten(changes or {})}
        file.write_text(format_parameters(configure(parameters(robot, changes)).settings.as_flat()))
        return file

    def start(self, robot="single_segment", changes=None, *arguments, name="tdcr_state_publisher"):
        """Start a node on a robot file, and wait until it is heard."""
        process = self.run_node(name, "--params-file", self.write_robot(robot, changes), *arguments)
        self.wait_ready(name)
        return process

    def wait_ready(self, name="tdcr_state_publisher", namespace=None):
        """Wait until a node runs, knows our endpoints, and has our static transforms."""
        node = f"{namespace or self.namespace}/{name}"
        self._diagnostics.raw.clear()
        self.wait(lambda: node in self._nodes())
        self.catch_up()
        if name in ("tdcr_state_publisher", "tdcr_inverse"):
            self.wait(lambda: self.status(name, namespace))
            if self._static:
                self.wait(lambda: node in self._listeners("/tf_static"))
                self._deliver_static()

    def listen(self, kind, topic, qos=RELIABLE):
        self._inboxes.append(inbox := Inbox(self.node, kind, topic, qos))
        self.catch_up()
        return inbox

    def new_publisher(self, kind, topic, qos=RELIABLE):
        """One more publisher on a topic that a running node hears."""
        publisher = self.node.create_publisher(kind, topic, qos)
        self.wait(lambda: self._is_matched(publisher))
        self.catch_up()
        return publisher

    def publisher(self, kind, topic, qos=RELIABLE):
        """The one that `send` uses. Get it before a stall, as a stopped node matches nothing."""
        if topic not in self._publishers:
            self._publishers[topic] = self.new_publisher(kind, topic, qos)
        return self._publishers[topic]

    def send_static(self, message):
        """Each from a publisher of its own, as from separate nodes."""
        self._static.append(self.node.create_publisher(TFMessage, "/tf_static", LATCHED))
        self._static[-1].publish(message)
        if self._nodes():
            self._deliver_static()

    def _deliver_static(self):
        moment = Duration(seconds=0.01)
        for each in self._static:
            self.wait(lambda each=each: self._is_matched(each) and each.wait_for_all_acked(moment))
        self.catch_up()

    def _nodes(self):
        """The package's nodes in our namespace. An earlier test's can linger in the graph."""
        found = (f"{space}/{name}" for name, space in self.node.get_node_names_and_namespaces())
        return {each for each in found if re.fullmatch(rf"{self.namespace}/(.*/)?tdcr_\w+", each)}

    def _listeners(self, topic):
        found = self.node.get_subscriptions_info_by_topic(topic)
        return [f"{each.node_namespace}/{each.node_name}" for each in found]

    def _is_matched(self, publisher):
        """On our side, with every subscription, of which one at least is a node's."""
        listeners = self._listeners(publisher.topic_name)
        is_heard = not self._nodes().isdisjoint(listeners)
        return is_heard and publisher.get_subscription_count() >= len(listeners)

    def catch_up(self):
        """Wait until each node knows our endpoints and has had a turn, and take what it has sent.

        DDS announces endpoints in order, so a node that answers a new client knows the older ones.
        """
        for node in sorted(self._nodes()):
            self._ping(node)
        self._take_all()

    def _ping(self, node):
        """Asks again each second, as a reply is lost if the node has not matched our reader yet."""
        client = self.node.create_client(srv.GetParameterTypes, f"{node}/get_parameter_types")
        futures, asked_at = [], -math.inf

        def has_answered():
            nonlocal asked_at
            if any(future.done() for future in futures):
                return True
            if time.monotonic() - asked_at > 1 and client.service_is_ready():
                futures.append(client.call_async(srv.GetParameterTypes.Request()))
                asked_at = time.monotonic()
            return False

        self.wait(lambda: has_answered() or node not in self._nodes())
        self.node.destroy_client(client)

    def _take_all(self):
        for inbox in self._inboxes:
            if inbox.subscription in self.node.subscriptions:
                inbox.take_all()

    def send(self, message, topic="tendon_tensions"):
        self.publisher(type(message), topic).publish(message)

    def deliver(self, message, topic="tendon_tensions"):
        """Send a message that gets no answer, and wait until the nodes have taken it."""
        self.send(message, topic)
        self.catch_up()

    def ask(self, message, topic="tendon_tensions", inbox=None):
        """Send a message, and give the next answer."""
        inbox = self.poses if inbox is None else inbox
        publisher, count = self.publisher(type(message), topic), len(inbox)
        publisher.publish(message)
        self.wait(lambda: len(inbox) > count)
        return inbox[count]

    def call(self, service, name, node="tdcr_state_publisher", **fields):
        client = self.node.create_client(service, f"{node}/{name}")
        self.wait(client.service_is_ready)
        self.catch_up()
        future = client.call_async(service.Request(**fields))
        self.wait(future.done)
        self.node.destroy_client(client)
        return future.result()

    def status(self, name="tdcr_state_publisher", namespace=None):
        """The node's latest level, message and values, as one dict."""
        for message in reversed(self._diagnostics):
            status = message.status[0]
            if status.name == f"{namespace or self.namespace}/{name}":
                values = {value.key: value.value for value in status.values}
                return {"level": status.level, "message": status.message, **values}
        return {}

    def wait_status(self, name="tdcr_state_publisher", saying="", **expected):
        """The first status with these values and words. All that came before it has been taken."""

        def matches():
            status = self.status(name)
            return status and expected.items() <= status.items() and saying in status["message"]

        self.wait(matches)
        self._take_all()
        return self.status(name)

    def repeat(self, action, until, pause=0.05):
        def is_done():
            action()
            self.spin(pause)
            return until()

        self.wait(is_done)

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
