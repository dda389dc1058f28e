"""Recordings made for a test, and `tdcr` run on them in this process."""

import csv
import io
from contextlib import contextmanager, redirect_stderr
from importlib.util import find_spec

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import need, parameters, solver_for

from tdcr_kinetostatics import TdcrError
from tdcr_kinetostatics.cli.calibrate.measurements import read_measurements
from tdcr_kinetostatics.cli.main import build_parser
from tdcr_kinetostatics.robot.loader import configure, load_configuration
from tdcr_kinetostatics.robot.parameter_file import format_parameters

NAMES = ["t1", "t2", "t3"]
START = 1_700_000_000  # seconds
TRACKER = Rotation.from_rotvec([2.0, -0.7, 0.4])


def robot_file(folder, changes, robot="single_segment"):
    file = folder / "robot.yaml"
    file.write_text(format_parameters(configure(parameters(robot, changes)).settings.as_flat()))
    return file


def solve(recording, *flags, robot="single_segment"):
    """The header, the rows and the notes of `tdcr solve`."""
    output = recording.parent / "poses.csv"
    words = ["solve", robot, recording, "-o", output, *flags]
    options = build_parser().parse_args(list(map(str, words)))
    with redirect_stderr(io.StringIO()) as notes:
        options.run(options)
    with output.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    return header, rows, notes.getvalue()


def poses_in(rows):
    return np.array([row[-7:] for row in rows], float)


def measure(recording, *flags, robot="single_segment"):
    """What `tdcr calibrate` is given, and the notes."""
    options = build_parser().parse_args(list(map(str, ["calibrate", robot, recording, *flags])))
    with redirect_stderr(io.StringIO()) as notes:
        measurements = read_measurements(options, load_configuration(robot))
    return measurements, notes.getvalue()


def refusal(run, *arguments, **keywords):
    with pytest.raises(TdcrError) as error:
        run(*arguments, **keywords)
    return str(error.value)


def motion(seconds):
    """Tensions that never repeat."""
    return 0.12 + 0.1 * np.sin(np.multiply.outer(seconds, [1.3, 2.1, 2.9]) + np.arange(3))


def tracked(tensions):
    """Tip poses of a softer robot than the file's, in a tracker's frame."""
    tips = solver_for("single_segment").tip(1.2 * tensions)
    turns = (TRACKER * Rotation.from_quat(tips[:, 3:])).as_quat()
    return np.hstack([TRACKER.apply(tips[:, :3]) + np.array([1.0, 2.0, 0.5]), turns])


class Recorder:
    """Messages are nested dicts; what they leave out is zero or empty."""

    def __init__(self, store):
        self.store, self.messages = store, []

    def add_raw(self, arrival, topic, kind, raw):
        self.messages.append((arrival, topic, kind, raw))

    def add(self, second, topic, kind, **fields):
        kind = kind.replace("/", "/msg/")
        self.add_raw(START * 10**9 + round(second * 1e9), topic, kind, self._build(kind, fields))

    def joints(self, second, values, names=NAMES, topic="/tendon_tensions", frame="", **fields):
        fields = fields or {"effort": values}
        stamped = header(second, frame)
        self.add(second, topic, "sensor_msgs/JointState", header=stamped, name=names, **fields)

    def wrench(self, second, force, frame="", topic="/tip_wrench"):
        fields = {"header": header(second, frame), "wrench": {"force": parts(force)}}
        self.add(second, topic, "geometry_msgs/WrenchStamped", **fields)

    def tf(self, second, parent, child, pose, topic="/tf"):
        moved = {"translation": parts(pose[:3]), "rotation": parts(pose[3:])}
        each = {"header": header(second, parent), "child_frame_id": child, "transform": moved}
        self.add(second, topic, "tf2_msgs/TFMessage", transforms=[each])

    def define(self, kind, text):
        from rosbags.typesys import get_types_from_msg

        self.store.register(get_types_from_msg(text, kind.replace("/", "/msg/")))

    def _build(self, kind, given):
        fields = self.store.fielddefs[kind][1]
        return self.store.types[kind](*(self._field(*of, given.get(key)) for key, of in fields))

    def _field(self, node, details, value):
        if node.name == "NAME":
            return self._build(details, value or {})
        if node.name == "BASE":
            return value if value is not None else "" if details[0] == "string" else 0
        (inner, of), size = details
        value = [None] * size * (node.name == "ARRAY") if value is None else value
        entries = [self._field(inner, of, entry) for entry in value]
        return np.array(entries, of[0]) if inner.name == "BASE" and of[0] != "string" else entries


def parts(values):
    return dict(zip("xyzw", map(float, values), strict=False))


def header(second, frame=""):
    whole, part = divmod(START * 10**9 + round(second * 1e9), 10**9)
    return {"stamp": {"sec": whole, "nanosec": part}, "frame_id": frame}


@contextmanager
def record(path, storage="mcap", compression=None):
    """A ROS 1 bag if the path ends in .bag, and else a ROS 2 folder."""
    need("bags", find_spec("rosbags"), "rosbags is not installed")
    from rosbags import rosbag1, rosbag2
    from rosbags.typesys import Stores, get_typestore

    old = path.suffix == ".bag"
    store = get_typestore(Stores.ROS1_NOETIC if old else Stores.ROS2_JAZZY)
    recorder = Recorder(store)
    if "tf2_msgs/msg/TFMessage" not in store.types:
        recorder.define("tf2_msgs/TFMessage", "geometry_msgs/TransformStamped[] transforms")
    yield recorder
    plugin, serialize = rosbag2.StoragePlugin[storage.upper()], store.serialize_cdr
    writer = rosbag1.Writer(path) if old else rosbag2.Writer(path, version=8, storage_plugin=plugin)
    serialize, connections = store.serialize_ros1 if old else serialize, {}
    if compression:
        writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    with writer:
        for arrival, topic, kind, message in sorted(recorder.messages, key=lambda each: each[0]):
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=store)
            raw = message if isinstance(message, bytes) else serialize(message, kind)
            writer.write(connections[topic], arrival, raw)
