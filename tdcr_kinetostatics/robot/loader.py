"""The one loader, for the nodes and the library: rules that span several keys, then a `Robot`."""

import logging
import math
import os
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from ..errors import TdcrError, listing, nearest
from .description import Backbone, Robot, Segment, Tendon
from .frames import Frames, build_frames
from .kinds import Varying
from .parameter_file import PACKAGE, Flat, find_robot_file, read_parameters
from .parameters import BACKBONE, explain
from .profiles import PiecewiseLinear, Polynomial, Profile, turning_points
from .settings import Settings

MAX_SLENDERNESS = 1e5  # length over pitch diameter; it bounds how often a segment can coil
MAX_DISKS = 2000
_COVER_TOLERANCE = 1e-3  # so that 0.333 may stand for a third


@dataclass(frozen=True)
class Configuration:
    """Everything in a robot file."""

    robot: Robot
    frames: Frames
    settings: Settings
    notices: tuple[str, ...]  # on keys that were accepted, but have no effect or look wrong


def load_robot(source: str | os.PathLike[str]) -> Robot:
    """Load a ROS parameter file, given by its path or by the name of a shipped robot.

    Raises:
        TdcrError: The file cannot be read, or does not describe a valid robot.
    """
    return load_configuration(source).robot


def load_configuration(source: str | os.PathLike[str]) -> Configuration:
    path = find_robot_file(source)
    flat = read_parameters(path)
    try:
        configuration = configure(flat)
    except TdcrError as error:
        raise TdcrError(f"{path}: {error}") from None
    notices, frame = [*configuration.notices], configuration.settings["gravity_frame"]
    if frame not in (None, configuration.frames.base) and configuration.robot.has_weight:
        notices.append(
            f"Only the nodes follow 'gravity_frame'. Here there is no TF to '{frame}', so "
            "'gravity' is taken in the base frame."
        )
    for notice in notices:
        logging.getLogger(PACKAGE).warning("%s: %s", path, notice)
    return configuration


def configure(flat: Flat) -> Configuration:
    """Validate flat parameters."""
    settings = Settings(flat)
    robot = Robot(
        segments=_segments(settings),
        tendons=tuple(_tendon(settings, name) for name in settings.tendon_names),
        routing_diameter=_profile(settings, "routing_diameter", 0.0, 1.0),
        mount_xyz=tuple(settings["mount.xyz"]),
        mount_rpy=tuple(settings["mount.rpy"]),
        tip_offset=tuple(settings["tip_offset"]),
        gravity=tuple(settings["gravity"]),
        tip_mass=settings["tip_mass"],
        holds_motors=settings["input"] == "displacement",
    )
    _check_routing(robot)
    _check_topics(settings)
    return Configuration(robot, build_frames(settings), settings, _notices(robot, settings))


def _profile(settings: Settings, name: str, start: float, end: float) -> Profile:
    """Build a profile, and check it over the fractions [start, end] where it applies."""
    value, key = settings[name], settings.keys[name]
    profile: Profile
    if not isinstance(value, dict):
        profile = Polynomial((value,))
    elif "polynomial" in value:
        profile = Polynomial(tuple(value["polynomial"]))
    else:
        profile = PiecewiseLinear(tuple(value["at"]), tuple(value["values"]))
        if profile.at[0] > start + _COVER_TOLERANCE or profile.at[-1] < end - _COVER_TOLERANCE:
            raise TdcrError(
                f"'{name}.at' runs from {profile.at[0]:g} to {profile.at[-1]:g}, but must cover "
                f"{start:.4g} to {end:.4g}. It holds fractions of the whole robot's length."
            )
    assert isinstance(key.kind, Varying)
    places = turning_points(profile, start, end)
    values = profile(places)
    # What rounding leaves of a polynomial's zero must not pass for a positive value.
    floor = 1e-12 * values.max() if key.kind.low else -1e-12 * values.max()
    for index in (values.argmin(), values.argmax()):
        if not key.kind.low + floor <= values[index] <= key.kind.high:
            where = f" at s/L = {places[index]:.4g}" if isinstance(value, dict) else ""
            raise TdcrError(
                f"'{name}' is {values[index]:g}{where}, but must be {key.kind.rule}. "
                f"Check its sign and its unit. {explain(key)}"
            )
    return profile


def _backbone(settings: Settings, segment: str, start: float, end: float) -> Backbone:
    values: dict[str, Any] = {}
    for key in BACKBONE:
        override = f"segments.{segment}.{key.name}"
        name = override if override in settings.given else key.name
        value = settings[name]
        if value is not None and isinstance(key.kind, Varying):
            value = _profile(settings, name, start, end)
        values[key.name.removeprefix("backbone.")] = value

    for derived, sources in (
        ("bending_stiffness", ("youngs_modulus", "diameter")),
        ("axial_stiffness", ("youngs_modulus", "diameter")),
    ):
        absent = [f"'backbone.{source}'" for source in sources if values[source] is None]
        if values[derived] is None and absent:
            raise TdcrError(
                f"Segment '{segment}' has no {derived.replace('_', ' ')}. "
                f"Give {' and '.join(absent)}, or a measured 'backbone.{derived}'."
            )
    for dependent in ("inner_diameter", "density"):
        if values[dependent] is not None and values["diameter"] is None:
            raise TdcrError(
                f"Segment '{segment}' has 'backbone.{dependent}', which needs "
                "'backbone.diameter'. Add that, or remove this."
            )
    outer, inner = values["diameter"], values["inner_diameter"]
    if inner is not None:
        places = turning_points(outer, start, end, minus=inner)
        place = places[(inner(places) / outer(places)).argmax()]
        if inner(place) >= outer(place) * (1 - 1e-9):
            raise TdcrError(
                f"In segment '{segment}', 'backbone.inner_diameter' is {inner(place):g} at "
                f"s/L = {place:.4g}, but must be below 'backbone.diameter', {outer(place):g}."
            )
    return Backbone(**values)


def _segments(settings: Settings) -> tuple[Segment, ...]:
    names = settings.segment_names
    ends = list(accumulate(settings[f"segments.{name}.length"] for name in names))
    index_of = {name: index for index, name in enumerate(settings.tendon_names)}
    segments = []
    for name, start, end in zip(names, [0.0, *ends], ends, strict=False):
        listed = settings[f"segments.{name}.tendons"]
        for tendon in listed:
            if tendon not in index_of:
                raise TdcrError(
                    f"'segments.{name}.tendons' names '{tendon}', which is not in tendon_names "
                    f"{listing(settings.tendon_names)}. {nearest(tendon, index_of)}"
                )
        backbone = _backbone(settings, name, start / ends[-1], end / ends[-1])
        tendons = tuple(sorted(index_of[tendon] for tendon in listed))
        disks = settings[f"segments.{name}.disks"]
        segments.append(Segment(name, start, end, tendons, backbone, disks))
    disks = sum(segment.disks for segment in segments)
    if disks > MAX_DISKS:
        raise TdcrError(f"The segments have {disks} 'disks' in all; the limit is {MAX_DISKS}.")
    return tuple(segments)


def _tendon(settings: Settings, name: str) -> Tendon:
    def value(key: str) -> Any:
        return settings[f"tendons.{name}.{key}"]

    degrees, radians = value("angle_deg"), value("angle_rad")
    if (degrees is None) == (radians is None):
        raise TdcrError(
            f"Give exactly one of 'tendons.{name}.angle_deg' and 'tendons.{name}.angle_rad'."
        )
    return Tendon(
        name=name,
        angle=math.radians(degrees) if radians is None else radians,
        routing_scale=value("routing_scale"),
        max_tension=value("max_tension"),
        stiffness=value("stiffness"),
        pretension=value("pretension"),
    )


def _check_routing(robot: Robot) -> None:
    routed = {index for segment in robot.segments for index in segment.tendons}
    narrowest = robot.routing_diameter(turning_points(robot.routing_diameter, 0.0, 1.0)).min()
    for index, tendon in enumerate(robot.tendons):
        if index not in routed:
            raise TdcrError(
                f"Tendon '{tendon.name}' is in no segment. Add it to "
                f"'segments.{robot.segments[0].name}.tendons', or remove it from tendon_names."
            )
        if narrowest * tendon.routing_scale * MAX_SLENDERNESS < robot.length:
            raise TdcrError(
                f"'routing_diameter' narrows to {narrowest * tendon.routing_scale:g} m for tendon "
                f"'{tendon.name}' on a robot {robot.length:g} m long; the limit is "
                f"{1 / MAX_SLENDERNESS:g} of the length. Check that both are in metres."
            )


def _check_topics(settings: Settings) -> None:
    owners: dict[str, str] = {}
    for name, topic in zip(settings.tendon_names, settings.per_tendon("topic"), strict=True):
        if topic is not None and owners.setdefault(topic, name) != name:
            raise TdcrError(
                f"'tendons.{owners[topic]}.topic' and 'tendons.{name}.topic' are both "
                f"'{topic}'. Give each tendon its own topic."
            )


def _notices(robot: Robot, settings: Settings) -> tuple[str, ...]:
    notices = []
    if any(robot.gravity) and not robot.has_mass:
        notices.append(
            "'gravity' has no effect without 'backbone.density', 'backbone.mass_per_length' "
            "or 'tip_mass'."
        )
    if robot.has_mass and "gravity" not in settings.given:
        notices.append("The robot's mass has no effect without 'gravity'.")
    diameter = robot.segments[0].backbone.diameter
    if diameter is not None and diameter(np.zeros(1))[0] > robot.length:
        notices.append("'backbone.diameter' is more than the robot's length. Is it in metres?")
    for segment in settings.segment_names:
        for material, measured in (
            ("youngs_modulus", "bending_stiffness"),
            ("diameter", "bending_stiffness"),
            ("density", "mass_per_length"),
        ):
            prefix = f"segments.{segment}.backbone."
            inherited = f"backbone.{measured}" in settings.given
            inherited = inherited and prefix + measured not in settings.given
            if inherited and prefix + material in settings.given:
                notices.append(
                    f"'{prefix}{material}' does not change the measured 'backbone.{measured}'. "
                    f"Set '{prefix}{measured}' to change that."
                )
    return tuple(notices)
