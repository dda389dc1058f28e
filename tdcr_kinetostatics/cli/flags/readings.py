"""The robot file's `gain`, `offset` and `source`, and the recordings to which they apply."""

import argparse
from collections.abc import Iterable

from ...calibration.wiring import reversed_gains
from ...errors import TdcrError, listing
from ...recordings.bags.files import is_bag
from ...robot.loader import Configuration, configure
from ..output.reporting import note

_NEUTRAL = {"gain": 1.0, "offset": 0.0}
_COARSEST_COUNT = 0.1  # [m]; with a greater gain, readings are as small as lengths


def input_kind(options: argparse.Namespace, configuration: Configuration) -> str:
    return str(options.input or configuration.settings["input"])


def for_input(options: argparse.Namespace, configuration: Configuration) -> Configuration:
    """With the input that `--input` names. The file's sensors measure its own input alone."""
    settings, kind = configuration.settings, input_kind(options, configuration)
    if kind == settings["input"]:
        return configuration
    if options.raw:
        raise TdcrError(
            f"--raw applies 'gain' and 'offset', but the robot file has them for its "
            f"{settings['input']}s, not for {kind}s. Give --unit, or change the file's 'input'."
        )
    flat, dropped = settings.as_flat() | {"input": kind}, set()
    for name, value in list(flat.items()):
        group, key = name.partition(".")[0], name.rpartition(".")[2]
        if group == "source" or (group == "tendons" and key in ("topic", "field", "joint")):
            del flat[name]
            dropped.add("source" if group == "source" else key)
        elif group == "tendons" and value != _NEUTRAL.get(key, value):
            flat[name] = _NEUTRAL[key]
            dropped.add(key)
    configuration = configure(flat)
    if dropped:
        note(
            f"the robot file's sensors give {settings['input']}s, so with --input {kind} their "
            f"keys are neither applied nor kept: {', '.join(sorted(dropped))}."
        )
    return configuration


def gain_advice(options: argparse.Namespace, configuration: Configuration, largest: float) -> str:
    """For a table whose inputs reach this size, if it was read without the file's gains."""
    settings, robot = configuration.settings, configuration.robot
    if options.raw or options.unit or all(_is_plain(configuration, n) for n in robot.tendon_names):
        return ""
    are_fine = max(map(abs, settings.per_tendon("gain"))) < _COARSEST_COUNT
    if robot.holds_motors and are_fine and largest < robot.length:
        return "table holds lengths, so the robot file's gain and offset were not applied."
    return (
        "robot file's gain and offset were not applied. If the table holds sensor readings, give "
        "--raw."
    )


def joint_advice(options: argparse.Namespace, configuration: Configuration) -> str:
    """For a table in which the tendons' columns were not found."""
    robot = configuration.robot
    if options.raw or robot.joint_names == robot.tendon_names:
        return ""
    return f" If it has the readings of the joints {listing(robot.joint_names)}, give --raw."


def with_motors_reversed(
    options: argparse.Namespace, configuration: Configuration, names: Iterable[str]
) -> tuple[Configuration, list[str]]:
    """And those whose sign changed. A recording says nothing of a gain that did not read it."""
    robot, applied = configuration.robot, options.raw or is_bag(options.table)
    joints = [robot.joint_names.index(name) for name in names]
    if not applied:  # its first tendon's column may still be the joint's own reading
        first = [robot.tendon_names[k] for k in robot.joints.first]
        joints = [joint for joint in joints if _is_plain(configuration, first[joint])]
    changed = configure(configuration.settings.as_flat() | reversed_gains(robot, joints))
    return changed, [robot.joint_names[joint] for joint in joints]


def _is_plain(configuration: Configuration, name: str) -> bool:
    """Whether this tendon's readings are its input as they are."""
    return all(configuration.settings[f"tendons.{name}.{k}"] == v for k, v in _NEUTRAL.items())
