"""The one loader, for the nodes and the library: rules that span several keys, then a `Robot`."""

import logging
import math
import os
from dataclasses import dataclass, fields
from itertools import accumulate
from typing import Any

import numpy as np

from ..errors import TdcrError, listing, nearest, quote
from .backbone import Backbone
from .description import FrictionCoefficients, Robot, Segment, Tendon
from .frames import Frames, build_frames
from .kinds import Varying
from .likely_mistakes import likely_mistakes
from .parameter_file import PACKAGE, Flat, find_robot_file, read_parameters
from .parameters import BACKBONE, FRICTION, MAX_COORDINATES, explain
from .profiles import PiecewiseLinear, Polynomial, Profile, turning_points
from .settings import Settings
from .wiring import check_wiring

MAX_SLENDERNESS = 1e5  # length over pitch diameter; it bounds how often a segment can coil
MAX_DISKS = 2000
_NOT_FOR_ARCS = {  # by the last part of their names
    *("gravity", "tip_mass", "disk_mass", "end_mass"),
    *("stiffness", "pretension", "max_tension", "min_tension", "slack_tolerance"),
    *("density", "mass_per_length", "rest_curvature_x", "rest_curvature_y"),
    *(key.name.rpartition(".")[2] for key in FRICTION),
}
_OF_SEGMENT = ("disks", "rigid", "disk_mass", "end_mass", "hysteresis_moment")
_OF_TENDON = ("max_tension", "stiffness", "pretension", "peak_tension", "gain")
_COVER_TOLERANCE = 1e-3  # so that 0.333 may stand for a third


@dataclass(frozen=True)
class Configuration:
    """Everything in a robot file."""

    robot: Robot
    frames: Frames
    settings: Settings
    ignored: tuple[str, ...] = ()  # notices on a node's arguments that have no effect

    @property
    def notices(self) -> tuple[str, ...]:
        """On keys that were accepted, but have no effect or look wrong. A fit never asks."""
        return (*likely_mistakes(self.robot, self.settings), *self.ignored)


def load_robot(source: str | os.PathLike[str]) -> Robot:
    """Load a ROS parameter file, given by its path or by the name of a shipped robot.

    Raises:
        TdcrError: The file cannot be read, or does not describe a valid robot.
    """
    return load_configuration(source).robot


def load_configuration(source: str | os.PathLike[str], *, has_tf: bool = False) -> Configuration:
    path = find_robot_file(source)
    flat = read_parameters(path)
    try:
        configuration = configure(flat)
    except TdcrError as error:
        raise TdcrError(f"{path}: {error}") from None
    notices, frame = [*configuration.notices], configuration.settings["gravity_frame"]
    needs_tf = frame not in (None, configuration.frames.base) and configuration.robot.has_weight
    if needs_tf and not has_tf:
        notices.append(
            f"Only the nodes and bags follow 'gravity_frame'. Here there is no TF to '{frame}', so "
            "'gravity' is taken in the base frame."
        )
    for notice in notices:
        logging.getLogger(PACKAGE).warning("%s: %s", path, notice)
    return configuration


def configure(flat: Flat) -> Configuration:
    """Validate flat parameters."""
    settings = Settings(flat)
    _check_arcs(settings)
    segments = _segments(settings)
    friction = {key.name: settings[f"friction.{key.name}"] for key in fields(FrictionCoefficients)}
    robot = Robot(
        segments=segments,
        tendons=tuple(
            _tendon(settings, *pair, segments) for pair in enumerate(settings.tendon_names)
        ),
        model=settings["model"],
        mount_xyz=tuple(settings["mount.xyz"]),
        mount_rpy=tuple(settings["mount.rpy"]),
        tip_offset=tuple(settings["tip_offset"]),
        gravity=tuple(settings["gravity"]),
        tip_mass=settings["tip_mass"],
        friction=FrictionCoefficients(**friction),
        holds_motors=settings["input"] == "displacement",
        common_pull=settings.given.get("common_pull"),
    )
    _check_routing(robot)
    _check_friction(robot)
    check_wiring(robot, settings)
    return Configuration(robot, build_frames(settings), settings)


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
    floor = 1e-12 * np.abs(values).max() * (1 if key.kind.low > 0 else -1)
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
        name = settings.key_in(segment, key.name)
        value = settings[name]
        if value is not None and isinstance(key.kind, Varying):
            value = _profile(settings, name, start, end)
        values[key.name.removeprefix("backbone.")] = value

    absent = [f"'backbone.{key}'" for key in ("youngs_modulus", "diameter") if values[key] is None]
    elastic = settings["model"] != "arcs" and not settings[f"segments.{segment}.rigid"]
    for derived in ("bending_stiffness", "axial_stiffness"):
        both = derived == "bending_stiffness" and all(values[f"{derived}_{axis}"] for axis in "xy")
        if values[derived] is None and absent and elastic and not both:
            raise TdcrError(
                f"Segment '{segment}' has no {derived.replace('_', ' ')}. "
                f"Give {' and '.join(absent)}, or a measured 'backbone.{derived}'. "
                "If you know only its sizes, and command motor positions, set 'model: arcs'."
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
        span = (start / ends[-1], end / ends[-1])
        backbone = _backbone(settings, name, *span)
        tendons = tuple(sorted(index_of[tendon] for tendon in listed))
        prefix = f"segments.{name}."
        own = {key: settings[prefix + key] for key in _OF_SEGMENT}
        if own["disk_mass"] and not own["disks"]:
            raise TdcrError(f"'{prefix}disk_mass' is given, but '{prefix}disks' is 0.")
        key = settings.key_in(name, "routing_diameter")
        if settings[key] is None:
            raise TdcrError(f"'{key}' is missing. Add it. {explain(settings.keys[key])}")
        pitch = _profile(settings, key, *span)
        segments.append(Segment(name, start, end, tendons, backbone, routing_diameter=pitch, **own))
    disks = sum(segment.disks for segment in segments)
    if disks > MAX_DISKS:
        raise TdcrError(f"The segments have {disks} 'disks' in all; the limit is {MAX_DISKS}.")
    return tuple(segments)


def _tendon(settings: Settings, index: int, name: str, segments: tuple[Segment, ...]) -> Tendon:
    prefix = f"tendons.{name}."
    path = [segment for segment in segments if index in segment.tendons]
    if not path:
        raise TdcrError(
            f"Tendon '{name}' is in no segment. Add it to "
            f"'segments.{segments[0].name}.tendons', or remove it from tendon_names."
        )
    if all(segment.rigid for segment in path):
        raise TdcrError(f"Tendon '{name}' runs only through rigid segments, so it moves nothing.")
    units = [key for key in ("angle_deg", "angle_rad") if settings[prefix + key] is not None]
    if len(units) != 1:
        raise TdcrError(f"Give exactly one of '{prefix}angle_deg' and '{prefix}angle_rad'.")
    span = (path[0].start / segments[-1].end, path[-1].end / segments[-1].end)
    angle = _profile(settings, prefix + units[0], *span)
    least, most = (settings[f"{prefix}{end}_displacement"] for end in ("min", "max"))
    travel = (-math.inf if least is None else least, math.inf if most is None else most)
    if travel[0] >= travel[1]:
        raise TdcrError(
            f"'{prefix}min_displacement' is {least:g}, but must be below its "
            f"max_displacement, {most:g}."
        )
    return Tendon(
        name=name,
        angle=angle.scaled(math.pi / 180) if units == ["angle_deg"] else angle,
        routing_scale=_profile(settings, prefix + "routing_scale", *span),
        travel=travel,
        joint=settings[prefix + "joint"] or "",
        value_at_zero=settings[prefix + "offset"],
        **{key: settings[prefix + key] for key in _OF_TENDON},
    )


def _check_arcs(settings: Settings) -> None:
    if settings["model"] != "arcs":
        if settings["common_pull"] != "ignore":  # which `ros2 param dump` writes for any robot
            raise TdcrError(
                f"'common_pull' is only for 'model: arcs', but this is '{settings['model']}', "
                "which finds slack and shortening from the backbone's stiffness. Remove the key."
            )
        return
    for name, value in settings.given.items():
        conflicts = name.rpartition(".")[2] in _NOT_FOR_ARCS and value not in (0, [0, 0, 0])
        if conflicts or (name, value) == ("input", "tension"):
            raise TdcrError(
                f"'{name}' cannot work with 'model: arcs' when it is {quote(value)}. That model "
                "has no tensions, loads, friction or bend at rest. Remove one of the two."
            )


def _check_routing(robot: Robot) -> None:
    for segment in robot.segments:
        span = (segment.start / robot.length, segment.end / robot.length)
        s = np.append(turning_points(segment.routing_diameter, *span), np.linspace(*span, 9))
        widest = 2 * robot.widest_radius(segment, s * robot.length).max()
        if 0 < widest * MAX_SLENDERNESS < robot.length:
            raise TdcrError(
                f"'routing_diameter' is at most {widest:g} m in segment '{segment.name}', on a "
                f"robot {robot.length:g} m long; the limit is {1 / MAX_SLENDERNESS:g} of the "
                "length. Check that both are in metres."
            )
    ends = (np.linspace(each.start, each.end, 9) for each in robot.segments)
    if not any(robot.widest_radius(*pair).any() for pair in zip(robot.segments, ends, strict=True)):
        raise TdcrError(
            "'routing_diameter' is 0 wherever there are tendons, so none can bend the robot."
        )


def _check_friction(robot: Robot) -> None:
    size = sum(len(segment.tendons) + 2 for segment in robot.segments)
    if robot.has_friction and size > MAX_COORDINATES:
        raise TdcrError(
            f"This robot is too large for friction: its segments' tendons, and two more for each "
            f"segment, come to {size}, and the limit is {MAX_COORDINATES}. Remove the 'friction' "
            "keys and 'hysteresis_moment', or join segments."
        )
