"""Checks that each joint has one place for its readings, and travel in which to move."""

from ..errors import TdcrError, listing
from .description import Robot
from .settings import Settings


def check_wiring(robot: Robot, settings: Settings) -> None:
    joints = robot.joints
    names = [robot.tendon_names[index] for index in joints.first]
    owners: dict[tuple[str | None, str | None], str] = {}
    with_fields: dict[str | None, str] = {}
    places = list(zip(names, settings.per_joint("topic"), settings.per_joint("field"), strict=True))
    for name, topic, field in places:
        if field:
            with_fields[topic] = name
        if (topic or field) and owners.setdefault((topic, field), name) != name:
            key, other = "field" if field else "topic", owners[topic, field]
            raise TdcrError(
                f"'tendons.{other}.{key}' and 'tendons.{name}.{key}' are both '{field or topic}'. "
                f"Give each tendon its own {key}; or if they share one reading, the same 'joint'."
            )
    for name, topic, field in places:
        if topic in with_fields and not field:
            raise TdcrError(
                f"'tendons.{name}.field' is missing, though '{with_fields[topic]}' has one and "
                "their readings come on one topic. Give each tendon its field."
            )
    least, most = robot.travel
    for joint in joints.of_tendon[least >= most]:
        tendons = [robot.tendon_names[index] for index in joints.tendons[joint]]
        raise TdcrError(
            f"The joint '{joints.names[joint]}' cannot keep all of {listing(tendons)} between "
            "their min_displacement and max_displacement. Check those, their gain and offset."
        )
