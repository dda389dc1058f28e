"""What the tests of released nodes share. Their figures are in test/release."""

import json
import re
import shutil
from importlib.util import find_spec

import numpy as np
import rig
from rclpy.parameter import parameter_value_to_python
from rig import numbers, srv
from support import need

NODE, INVERSE = "tdcr_state_publisher", "tdcr_inverse"
LAUNCH = ("ros2", "launch", "tdcr_kinetostatics", "robot.launch.py")


def start(bench, config, *assignments, name=NODE):
    if name == INVERSE:
        assignments += tuple(f"{key}:={value}" for key, value in rig.TIME_BUDGET.items())
    flags = [word for each in (f"config:={config}", *assignments) for word in ("-p", each)]
    process = bench.run_node(name, *flags)
    bench.wait_ready(name)
    return process


def interface(bench, name=NODE):
    """The type of each of a node's topics, by direction and relative name."""
    graph, found = bench.node, {}
    for direction, query in (
        ("in", graph.get_subscriber_names_and_types_by_node),
        ("out", graph.get_publisher_names_and_types_by_node),
    ):
        for topic, (kind,) in query(name, bench.namespace):
            if topic not in ("/rosout", "/parameter_events"):
                found[f"{direction} {topic.removeprefix(bench.namespace + '/')}"] = kind
    return found


def assert_has_topics(bench, release, figure, name=NODE):
    """A node can be at work before we know all of its topics."""
    bench.wait(lambda: set(release.figures[figure]) <= set(interface(bench, name)))
    release.assert_includes(figure, interface(bench, name))


def parameters(bench):
    names = bench.call(srv.ListParameters, "list_parameters").result.names
    # These hold this test's own paths and namespace, or come and go with the distribution.
    foreign = ("config", "qos_overrides./test", "start_type_description_service")
    names = [name for name in names if not name.startswith(foreign)]
    values = bench.call(srv.GetParameters, "get_parameters", names=names).values
    plain = json.dumps(list(map(parameter_value_to_python, values)), default=list)
    return dict(zip(names, json.loads(plain), strict=True))


class Outputs:
    """What follows each input."""

    def __init__(self, bench):
        self._bench = bench
        self._inboxes = [
            bench.listen(rig.TFMessage, "/tf"),
            bench.listen(rig.Float64MultiArray, "tip_jacobian"),
            bench.listen(rig.JointState, "tendon_states"),
            bench.listen(rig.Path, "backbone"),
        ]

    def ask(self, message, topic):
        self.pose = self._bench.ask(message, topic)
        count = len(self._bench.poses)
        self._bench.wait(lambda: all(len(inbox) == count for inbox in self._inboxes))
        tf, jacobian, self.states, path = (inbox[-1] for inbox in self._inboxes)
        for stamped in (self.states, path, *tf.transforms):
            assert stamped.header.stamp == self.pose.header.stamp
        assert path.header.frame_id == self.pose.header.frame_id
        self.tip = numbers(self.pose.pose)
        self.frames = {
            (each.header.frame_id, each.child_frame_id): numbers(each.transform)
            for each in tf.transforms
        }
        self.jacobian = np.reshape(jacobian.data, [each.size for each in jacobian.layout.dim])
        self.backbone = np.array([numbers(each.pose) for each in path.poses])
        return self.tip


def launch_defaults(bench):
    available = find_spec("launch_ros") and shutil.which("ros2")
    need("launch", available, "`ros2 launch` is not among the ROS wheels")
    listing = bench.run(*LAUNCH, "--show-args")
    assert listing.finish() == 0
    return dict(re.findall(r"'(\w+)':\n.*?\(default: '(.*?)'\)", listing.log, re.DOTALL))
