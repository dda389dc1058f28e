"""The topics on which a robot's readings may come, each with its message type and field."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ..errors import TdcrError, listing
from ..robot.settings import Settings
from . import cdr
from .fields import Describe, Field, ScalarFields, choices, find_field, usual_field
from .readings import Reading, Readings
from .topics import INPUT_FIELDS, INPUT_TOPICS

JOINT_STATE, ARRAY = "sensor_msgs/msg/JointState", "std_msgs/msg/Float64MultiArray"
SIMULATED = "tdcr_invented"  # labels the messages of the demo, the panel and the simulator
Decoded = tuple[str, Sequence[str], Sequence[float], int]  # a label, names, values and stamp


@dataclass(frozen=True)
class Source:
    topic: str
    type: str  # package/msg/Name
    field: Field | ScalarFields
    sensor: int | None = None  # the first joint whose own topic it is
    shared: bool = False  # other joints may be on it, before ours ever are
    joints: tuple[int, ...] = ()  # whose values it has, in order, unless each message tells

    def raw_reader(self) -> Callable[[bytes], Decoded] | None:
        """Like `read`, but from CDR bytes, if this type and field allow it."""
        if self.type == JOINT_STATE and self.field.name in cdr.JOINT_FIELDS:
            return cdr.JointStates(self.field.name).read
        return None

    def read(self, message: Any) -> Decoded:
        label = message.header.frame_id if self.type == JOINT_STATE else ""
        if self.type == ARRAY and message.layout.dim:
            label = message.layout.dim[0].label
        return label, *self.field.read(message)

    def reading(
        self, names: Sequence[str], values: Sequence[float], readings: Readings
    ) -> Reading | None:
        """What a message with these says of our tendons, if anything."""
        if self.joints:
            own = readings.joints[self.joints[0]]
            if own in names and len(names) == len(values):
                values = [values[list(names).index(own)]]
            return readings.of_joints(self.joints, values, own=self.sensor is not None)
        # A driver's own message may have a place for names, and leave it empty.
        if any(names) or (self.field.is_named and not (self.shared and len(values))):
            return readings.by_name(names, self.field.name, values, shared=self.shared)
        return readings.in_order(values)


def source_of(
    settings: Settings, describe: Describe, topic: str, default_type: str, sensor: int | None
) -> Source:
    given = settings["source.type"] or default_type
    kind = f"{given.split('/')[0]}/msg/{given.rpartition('/')[2]}"
    topics, paths = settings.per_joint("topic"), settings.per_joint("field")
    own = None if sensor is None else topics[sensor]
    joints = tuple(joint for joint, each in enumerate(topics) if each == own)
    if joints and paths[joints[0]]:
        fields = tuple(_scalar(settings, describe, kind, paths[joint]) for joint in joints)
        return Source(topic, kind, ScalarFields(fields), sensor, joints=joints)
    path = settings["source.field"] or usual_field(describe, kind, INPUT_FIELDS[settings["input"]])
    if path is None:
        raise TdcrError(
            f"'source.field' must say where {kind} has the readings. "
            f"The choices are {listing(choices(describe, kind), 30)}."
        )
    field = find_field(describe, kind, path)
    if sensor is None and not field.is_list and len(topics) > 1:
        raise TdcrError(
            f"'{path}' of {kind} is one number, but {topic} must carry every tendon. Name a list "
            "as 'source.field', or give each tendon its own 'tendons.<name>.topic' or 'field'."
        )
    if sensor is None:
        return Source(topic, kind, field, shared=True)
    return Source(topic, kind, field, sensor, joints=joints)


def _scalar(settings: Settings, describe: Describe, kind: str, path: str) -> Field:
    key = f"tendons.{settings.tendon_names[settings.per_tendon('field').index(path)]}.field"
    field = find_field(describe, kind, path, key)
    if field.is_list:
        raise TdcrError(
            f"'{key}' is '{path}', which is a list in {kind}. Name one of its entries by its "
            "index, as in 'data[0]'."
        )
    return field


def sources(settings: Settings, describe: Describe, resolve: Callable[[str], str]) -> list[Source]:
    """The file's own topics, and the standard ones whose names those leave free."""
    standard = INPUT_TOPICS[settings["input"]]
    topics, paths = settings.per_joint("topic"), settings.per_joint("field")
    found = [
        source_of(settings, describe, topic, "std_msgs/msg/Float64", joint)
        for joint, topic in enumerate(topics)
        if topic is not None and topic not in topics[:joint]
    ]
    typed = settings["source.type"] or settings["source.field"]
    taken = None
    has_fields = any(path and not topic for topic, path in zip(topics, paths, strict=True))
    if settings["source.topic"] or has_fields or (typed and not found):
        found.append(
            source_of(settings, describe, settings["source.topic"] or standard, JOINT_STATE, None)
        )
        taken = resolve(found[-1].topic)
    for topic, kind, path in (
        (f"{standard}_array", ARRAY, "data"),
        (standard, JOINT_STATE, INPUT_FIELDS[settings["input"]]),
    ):
        if resolve(topic) != taken:
            found.insert(0, Source(topic, kind, find_field(describe, kind, path)))
    return found


def source_yaml(
    settings: Settings, describe: Describe, topic: str, kind: str, sensor: int | None
) -> str:
    """What to put in the robot file to receive this type on this topic."""
    field = "FIELD"
    with suppress(TdcrError):
        field = usual_field(describe, kind, INPUT_FIELDS[settings["input"]]) or (
            f"ONE OF {' '.join(choices(describe, kind)[:12])}"
        )
    where = f"topic: {topic}, " if sensor is None else ""
    return f"source: {{{where}type: {kind}, field: {field}}}"


class SimulationFilter:
    """Drops simulated readings from the first real one on. Their publishers stop beside real
    sensors, but take a moment to discover them."""

    def __init__(
        self, on_first_real: Callable[[], None], has_sensors: Callable[[], bool] = lambda: False
    ) -> None:
        """`on_first_real` is called only if simulated readings came before. `has_sensors` tells
        of real ones that have sent nothing yet."""
        self._on_first_real, self._has_sensors = on_first_real, has_sensors
        self._seen_real = self._seen_simulated = False

    def accepts(self, label: str, reading: Reading | None) -> bool:
        if label == SIMULATED:
            if not (self._seen_real or self._seen_simulated):
                self._seen_real = self._has_sensors()
                self._seen_simulated = reading is not None and not self._seen_real
            return not self._seen_real
        if not self._seen_real and reading is not None and not reading.fault:
            self._seen_real = True
            if self._seen_simulated:
                self._on_first_real()
        return True
