"""The topics on which a robot's readings may come, each with its message type and field."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from ament_index_python.resources import get_resources

from ...errors import TdcrError, listing, nearest, quote
from ...inputs.fields import Field, choices, find_field, usual_field
from ...inputs.readings import Reading, Readings
from ...inputs.topics import INPUT_FIELDS, INPUT_TOPICS
from ...robot.settings import Settings

JOINT_STATE, ARRAY = "sensor_msgs/msg/JointState", "std_msgs/msg/Float64MultiArray"


def message_class(name: str) -> Any:
    package, kind = name.split("/")[0], name.rpartition("/")[2]
    try:
        module = import_module(f"{package}.msg")
    except ImportError:
        packages = sorted(get_resources("rosidl_interfaces"))
        raise TdcrError(
            f"'source.type' is {quote(name)}, but no package '{package}' of messages is installed. "
            f"Source the workspace that has it. The choices are {listing(packages, 60)}."
        ) from None
    kinds = [key for key, value in vars(module).items() if hasattr(value, "SLOT_TYPES")]
    if kind not in kinds:
        raise TdcrError(
            f"'source.type' is {quote(name)}, but {package} has no such message. "
            f"{nearest(kind, kinds)} The choices are {listing(kinds, 60)}."
        )
    return getattr(module, kind)


def describe(name: str) -> Mapping[str, str]:
    return message_class(name).get_fields_and_field_types()


@dataclass(frozen=True)
class Source:
    topic: str
    type: str  # package/msg/Name
    field: Field
    sensor: int | None = None  # the tendon whose own topic it is
    shared: bool = False  # other joints may be on it, before ours ever are

    def reading(
        self, names: Sequence[str], values: Sequence[float], readings: Readings
    ) -> Reading | None:
        """What a message with these says of our tendons, if anything."""
        if self.sensor is not None:
            own = readings.names[self.sensor]
            if own in names and len(names) == len(values):
                values = [values[list(names).index(own)]]
            return readings.of_sensor(self.sensor, values)
        # A driver's own message may have a place for names, and leave it empty.
        if any(names) or (self.field.is_named and not (self.shared and len(values))):
            return readings.by_name(names, self.field.name, values, self.shared)
        return readings.in_order(values)


def _source(settings: Settings, topic: str, default_type: str, sensor: int | None) -> Source:
    given = settings["source.type"] or default_type
    kind = f"{given.split('/')[0]}/msg/{given.rpartition('/')[2]}"
    path = settings["source.field"] or usual_field(describe, kind, INPUT_FIELDS[settings["input"]])
    if path is None:
        raise TdcrError(
            f"'source.field' must say where {kind} has the readings. "
            f"The choices are {listing(choices(describe, kind), 30)}."
        )
    field = find_field(describe, kind, path)
    if sensor is None and not field.is_list and len(settings.tendon_names) > 1:
        raise TdcrError(
            f"'{path}' of {kind} is one number, but {topic} must carry every tendon. Name a list "
            "as 'source.field', or give each tendon its own 'tendons.<name>.topic'."
        )
    return Source(topic, kind, field, sensor, shared=sensor is None)


def sources(settings: Settings, resolve: Any) -> list[Source]:
    """The file's own topics, and the standard ones whose names those leave free."""
    standard = INPUT_TOPICS[settings["input"]]
    topics = settings.per_tendon("topic")
    found = [
        _source(settings, topic, "std_msgs/msg/Float64", index)
        for index, topic in enumerate(topics)
        if topic is not None
    ]
    typed = settings["source.type"] or settings["source.field"]
    taken = None
    if settings["source.topic"] or (typed and not found):
        found.append(_source(settings, settings["source.topic"] or standard, JOINT_STATE, None))
        taken = resolve(found[-1].topic)
    for topic, kind, path in (
        (f"{standard}_array", ARRAY, "data"),
        (standard, JOINT_STATE, INPUT_FIELDS[settings["input"]]),
    ):
        if resolve(topic) != taken:
            found.insert(0, Source(topic, kind, find_field(describe, kind, path)))
    return found


def lines_for(settings: Settings, topic: str, kind: str, sensor: int | None) -> str:
    """What to put in the robot file to hear this type on this topic."""
    field = "FIELD"
    with suppress(TdcrError):
        field = usual_field(describe, kind, INPUT_FIELDS[settings["input"]]) or (
            f"ONE OF {' '.join(choices(describe, kind)[:12])}"
        )
    where = f"topic: {topic}, " if sensor is None else ""
    return f"source: {{{where}type: {kind}, field: {field}}}"
