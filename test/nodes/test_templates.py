"""Every template, proved by deserializing it. Padding depends on the length of each name."""

import itertools
import struct

import numpy as np
import pytest
import rig
from rclpy.serialization import deserialize_message, serialize_message
from rig import numbers

from tdcr_kinetostatics.inputs import cdr
from tdcr_kinetostatics.robot.frames import Frames
from tdcr_kinetostatics.ros.messages import builders
from tdcr_kinetostatics.ros.messages.template import Template

POSES = np.random.default_rng(0).normal(size=(3, 7))
STAMP = (-5, 999_999_999)
NANOSECONDS = STAMP[0] * 10**9 + STAMP[1]
pytestmark = pytest.mark.parametrize("name", ["f" * length for length in range(1, 17)])


def assert_header(message, frame):
    assert (message.header.stamp.sec, message.header.stamp.nanosec) == STAMP
    assert message.header.frame_id == frame


def test_pose(name):
    pose = deserialize_message(
        builders.pose_template(name).fill(NANOSECONDS, pose=POSES[0]), rig.PoseStamped
    )
    assert_header(pose, name)
    assert np.array_equal(numbers(pose.pose), POSES[0])


@pytest.mark.parametrize("count", [1, 3, 20])
def test_path(name, count):
    poses = np.random.default_rng(0).normal(size=(count, 7))
    raw = builders.path_template(name, count).fill(NANOSECONDS, poses=poses)
    path = deserialize_message(raw, rig.Path)
    for stamped in (path, *path.poses):
        assert_header(stamped, name)
    assert np.array_equal([numbers(each.pose) for each in path.poses], poses)


def test_transforms(name):
    template = builders.transforms_template(rig.TFMessage, Frames(name, "tip", (name + "a", "b")))
    message = deserialize_message(
        template.fill(NANOSECONDS, tip=POSES[0], ends=POSES[1:]), rig.TFMessage
    )
    for stamped in message.transforms:
        assert_header(stamped, name)
    assert [each.child_frame_id for each in message.transforms] == ["tip", name + "a", "b"]
    assert np.array_equal([numbers(each.transform) for each in message.transforms], POSES)


def test_transforms_are_decoded_as_ros_serializes_them(name):
    template = builders.transforms_template(rig.TFMessage, Frames(name, "tip", (name + "a", "é")))
    raw = template.fill(NANOSECONDS, tip=POSES[0], ends=POSES[1:])
    raw = serialize_message(deserialize_message(raw, rig.TFMessage))
    children = ["tip", name + "a", "é"]
    expected = [(name, c, NANOSECONDS, tuple(p)) for c, p in zip(children, POSES, strict=True)]
    assert list(cdr.transforms(raw)) == expected


def test_joints(name):
    template = builders.joint_template([name, "b"], "position", "effort")
    message = deserialize_message(
        template.fill(NANOSECONDS, position=[1, 2], effort=[3, 4]), rig.JointState
    )
    assert_header(message, "")
    assert [message.name, *map(list, (message.position, message.velocity, message.effort))] == [
        [name, "b"],
        [1, 2],
        [],
        [3, 4],
    ]


def test_joint_states_are_decoded_as_ros_serializes_them(name):
    readers = {field: cdr.JointStates(field) for field in cdr.JOINT_FIELDS}
    for sizes in itertools.product([0, 1, 3], repeat=4):
        for names in ([name, "", "é"][: sizes[3]], [name.upper(), "", "é"][: sizes[3]]):
            lists = {key: POSES[k, : sizes[k]].tolist() for k, key in enumerate(readers)}
            message = rig.JointState(header=rig.header(7.5, name[3:]), name=names, **lists)
            for key, reader in readers.items():
                expected = (name[3:], tuple(names), tuple(lists[key]), 7_500_000_000)
                assert reader.read(serialize_message(message)) == expected


def test_joint_states_of_one_size_may_change_their_byte_order(name):
    def serialized(order):
        text = name.encode() + b"\0"
        head = struct.pack(f"{order}iII{len(text)}s", *STAMP, len(text), text)
        head += bytes(-len(head) % 4) + struct.pack(f"{order}II", 0, 1)
        lists = bytes(-len(head) % 8) + struct.pack(f"{order}dII", 0.5, 0, 0)
        return bytes([0, order == "<", 0, 0]) + head + lists

    reader = cdr.JointStates("position")
    assert list(deserialize_message(serialized(">"), rig.JointState).position) == [0.5]
    for order in "<><":
        assert reader.read(serialized(order)) == (name, (), (0.5,), NANOSECONDS)


def test_jacobian(name):
    jacobian = np.arange(6.0 * len(name)).reshape(6, -1)
    raw = builders.jacobian_template(len(name)).fill(jacobian=jacobian)
    assert list(deserialize_message(raw, rig.Float64MultiArray).data) == jacobian.ravel().tolist()


def test_marker(name):
    def build(slots):
        marker = rig.Marker(
            header=rig.header(0, name), ns=name, pose=builders.pose_of(slots.numbers("pose", 7))
        )
        marker.color.r, marker.color.a = slots.numbers("colour", 2, kind="f4")
        marker.scale.x = 0.1
        return marker

    marker = deserialize_message(
        Template(build).fill(pose=POSES[0], colour=[0.25, 0.5]), rig.Marker
    )
    assert np.array_equal(numbers(marker.pose), POSES[0])
    assert (marker.ns, marker.color.r, marker.color.a, marker.scale.x) == (name, 0.25, 0.5, 0.1)
