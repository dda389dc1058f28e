"""The template of each output that goes out at the input's rate, and the workspace cloud."""

import array
from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, TransformStamped, Vector3
from nav_msgs.msg import Path
from sensor_msgs.msg import JointState, PointCloud2, PointField
from std_msgs.msg import Float64MultiArray, Header, MultiArrayDimension

from ...arrays import Array
from ...robot.description import Robot
from ...robot.frames import Frames
from .template import Slots, Template


def xyz(kind: Any, values: Sequence[float]) -> Any:
    """A Point, Vector3 or Quaternion."""
    return kind(**dict(zip("xyzw", map(float, values), strict=False)))


def pose_of(values: Sequence[float]) -> Pose:
    return Pose(position=xyz(Point, values[:3]), orientation=xyz(Quaternion, values[3:]))


def numbers_of(value: Any) -> Array:
    """The reverse of `xyz`."""
    return np.array([getattr(value, axis) for axis in "xyzw" if hasattr(value, axis)])


def nanoseconds_of(stamp: Any) -> int:
    return int(stamp.sec * 1_000_000_000 + stamp.nanosec)


def tf_message_class() -> Any:
    """None where tf2_msgs is not installed, as on the wheels with no C++ compiler."""
    try:
        from tf2_msgs.msg import TFMessage
    except ImportError:
        return None
    return TFMessage


def transform_of(header: Header, child: str, pose: Sequence[float]) -> TransformStamped:
    stamped = TransformStamped(header=header, child_frame_id=child)
    stamped.transform.translation = xyz(Vector3, pose[:3])
    stamped.transform.rotation = xyz(Quaternion, pose[3:])
    return stamped


def pose_template(frame: str) -> Template:
    def build(slots: Slots) -> PoseStamped:
        header = Header(stamp=slots.stamp(), frame_id=frame)
        return PoseStamped(header=header, pose=pose_of(slots.numbers("pose", 7)))

    return Template(build)


def path_template(frame: str, points: int) -> Template:
    def build(slots: Slots) -> Path:
        header = Header(stamp=slots.stamp(), frame_id=frame)
        poses = slots.numbers("poses", points, 7)
        return Path(
            header=header, poses=[PoseStamped(header=header, pose=pose_of(p)) for p in poses]
        )

    return Template(build)


def transforms_template(kind: Any, frames: Frames) -> Template:
    def build(slots: Slots) -> Any:
        message = kind()
        poses = [slots.numbers("tip", 7), *slots.numbers("ends", len(frames.segment_ends), 7)]
        for child, pose in zip([frames.tip, *frames.segment_ends], poses, strict=True):
            header = Header(stamp=slots.stamp(), frame_id=frames.base)
            message.transforms.append(transform_of(header, child, pose))
        return message

    return Template(build)


def tendon_fields(robot: Robot) -> dict[str, str]:
    """The fields of a JointState of the tendons, and the attribute of a result that fills each."""
    return {
        "position": "tendon_displacements",
        **({"effort": "tensions"} if robot.has_tensions else {}),
    }


def joint_template(names: Sequence[str], *fields: str, frame: str = "") -> Template:
    def build(slots: Slots) -> JointState:
        values = {field: slots.numbers(field, len(names)) for field in fields}
        return JointState(
            header=Header(stamp=slots.stamp(), frame_id=frame), name=list(names), **values
        )

    return Template(build)


def jacobian_template(tendons: int) -> Template:
    def build(slots: Slots) -> Float64MultiArray:
        rows = slots.numbers("jacobian", 6, tendons)
        message = Float64MultiArray(data=[entry for row in rows for entry in row])
        message.layout.dim = [
            MultiArrayDimension(label="vx,vy,vz,wx,wy,wz", size=6, stride=6 * tendons),
            MultiArrayDimension(label="tendons", size=tendons, stride=tendons),
        ]
        return message

    return Template(build)


def cloud_message(frame: str, positions: Array) -> PointCloud2:
    fields = [
        PointField(name=axis, offset=4 * index, datatype=PointField.FLOAT32, count=1)
        for index, axis in enumerate("xyz")
    ]
    return PointCloud2(
        header=Header(frame_id=frame),
        height=1,
        width=len(positions),
        fields=fields,
        point_step=12,
        row_step=12 * len(positions),
        data=array.array("B", positions.astype("<f4").tobytes()),
        is_dense=True,
    )
