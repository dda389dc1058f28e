"""What calibration can fit, and how each number goes back into the robot file."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..mechanics import refuse_for_arcs, statics_for
from ..robot.description import Robot
from ..robot.loader import Configuration
from ..robot.parameter_file import Flat
from ..robot.settings import Settings

GROUPS = {
    "stiffness": "bending stiffness of each segment",
    "torsion": "torsional stiffness of each segment",
    "axial": "axial stiffness of each segment",
    "angles": "angle of each tendon",
    "pitch": "routing scale of each tendon",
    "elasticity": "stiffness of each tendon",
    "pretension": "pretension of each tendon",
    "base": "position and orientation of the mount",
    "marker": "offset from the backbone's end to the measured point",
}
FRICTION_GROUPS = {
    "capstan": "friction along the robot",
    "entry": "friction between motor and base",
    "hysteresis": "hysteresis moment of each segment",
    "clearance": "clearance of the holes",
    "set": "lasting stretch of the tendons",
}
DEFAULT_FRICTION = {
    "tension": ("capstan", "entry", "hysteresis"),
    "displacement": ("entry", "hysteresis", "clearance", "set"),
}
DEFAULT_GROUPS = {
    "tension": ("stiffness", "angles", "base", "marker"),
    "displacement": ("angles", "pitch", "elasticity", "pretension", "base", "marker"),
}
# A load out of the plane of bending twists the backbone. Taut tendons resist that too, so without
# `torsion` the pretension would stand in for a wrong modulus.
LOAD_GROUPS = ("stiffness", "torsion")
ARC_GROUPS = ("angles", "pitch", "base", "marker")
_ANGLE_SIGMA = 0.3  # [rad]


@dataclass(frozen=True)
class Unknown:
    """One number. `sigma` is its prior's standard deviation: a plausible error in a drawing."""

    key: str
    start: float
    sigma: float
    axis: int | None = None  # within a key of three numbers
    relative: bool = False  # sigma is that of its logarithm
    lowest: float = -math.inf
    profile: dict[str, list[float]] | None = None  # that it multiplies if relative, or else shifts
    file_delta: float = 0.0  # gives the file's value, where the fit cannot start from that

    @property
    def kind(self) -> str:
        return self.key.rpartition(".")[2]

    @property
    def label(self) -> str:
        """A turn of the mount is fitted about the mount's own x, y and z."""
        return self.key if self.axis is None else f"{self.key}[{'xyz'[self.axis]}]"

    @property
    def is_mount(self) -> bool:
        return self.key.startswith("mount.")

    @property
    def bounds(self) -> tuple[float, float]:
        return (-8.0, 8.0) if self.relative else ((self.lowest - self.start) / self.sigma, math.inf)

    def setting(self, delta: float) -> Any:
        value = self.value(delta)
        if self.profile is None:
            return value
        return changed_profile(self.profile, *((value, 0.0) if self.relative else (1.0, value)))

    def value(self, delta: float) -> float:
        if self.relative:
            return self.start * math.exp(self.sigma * delta)
        return max(self.start + self.sigma * delta, self.lowest)


DELAY = Unknown("delay", 0.0, 0.1)  # by which the measured tip still trails the input [s]


def changed_profile(setting: Any, factor: float, shift: float) -> Any:
    """A key's number or profile, multiplied and then shifted."""
    if not isinstance(setting, dict):
        return factor * setting + shift
    part = "values" if "values" in setting else "polynomial"
    numbers = factor * np.array(setting[part])
    numbers[: None if part == "values" else 1] += shift
    return {**setting, part: numbers.tolist()}


def angle_key(settings: Settings, tendon: str) -> str:
    key = f"tendons.{tendon}.angle_rad"
    return key if key in settings.given else f"tendons.{tendon}.angle_deg"


def tendon_groups(robot: Robot) -> list[list[int]]:
    """The tendons that end in each segment."""
    last = {index: segment.name for segment in robot.segments for index in segment.tendons}
    groups = ([k for k in sorted(last) if last[k] == name] for name in robot.segment_names)
    return [group for group in groups if group]


def choose_unknowns(configuration: Configuration, groups: list[str]) -> list[Unknown]:
    """The mount's come last: a shift in the tracker's axes, then a turn about its own."""
    robot, settings = configuration.robot, configuration.settings
    for group in () if robot.has_tensions else set(groups) - set(ARC_GROUPS):
        refuse_for_arcs(f"'{group}' to fit")
    model = statics_for(robot).model

    def of_profile(key: str, sigma: float, *, relative: bool = False) -> Unknown:
        if isinstance(settings[key], dict):
            return Unknown(key, float(relative), sigma, relative=relative, profile=settings[key])
        return Unknown(key, settings[key], sigma, relative=relative)

    unknowns = []
    for group, key in (
        ("stiffness", "bending_stiffness_scale"),
        ("torsion", "torsional_stiffness_scale"),
        ("axial", "axial_stiffness_scale"),
    ):
        for segment in [each for each in robot.segments if group in groups and not each.rigid]:
            name, start = f"segments.{segment.name}.backbone.{key}", getattr(segment.backbone, key)
            unknowns.append(Unknown(name, start, 1.0, relative=True))
    for index, tendon in enumerate(robot.tendons):
        key = f"tendons.{tendon.name}."
        if "angles" in groups:
            name = angle_key(settings, tendon.name)
            sigma = _ANGLE_SIGMA if name.endswith("rad") else math.degrees(_ANGLE_SIGMA)
            unknowns.append(of_profile(name, sigma))
        if "pitch" in groups:
            unknowns.append(of_profile(key + "routing_scale", 0.3, relative=True))
        if "elasticity" in groups:
            # A rigid tendon starts out giving a tenth as much as the backbone does.
            start = tendon.stiffness or 10 / float(model.compliance[index, index])
            unknowns.append(Unknown(key + "stiffness", start, 1.5, relative=True))
        if "pretension" in groups:
            sigma = float(model.limits.natural_tensions[index])
            start = max(tendon.pretension, 0.01 * sigma)  # on its bound, the fit could not start
            back = (tendon.pretension - start) / sigma
            back -= 1e-9 * (not tendon.pretension)  # clipped to exactly zero
            unknowns.append(Unknown(key + "pretension", start, sigma, lowest=0.0, file_delta=back))
    for group, key, starts, sigma in (
        ("marker", "tip_offset", robot.tip_offset, 0.1 * robot.length),
        ("base", "mount.xyz", (0.0, 0.0, 0.0), 0.1 * robot.length),
        ("base", "mount.rpy", (0.0, 0.0, 0.0), _ANGLE_SIGMA),
    ):
        unknowns += [Unknown(key, starts[k], sigma, k) for k in range(3) if group in groups]
    return unknowns


def friction_unknowns(robot: Robot, groups: list[str]) -> list[Unknown]:
    """Each starts from the file's value, or a little above zero, where it first has any effect."""
    model, values = statics_for(robot).model, robot.friction
    radius = max(float(each.radius(each.edges).max()) for each in model.integrals)
    sizes = [
        ("capstan", "friction.coefficient", values.coefficient, 0.2),
        ("entry", "friction.entry", values.entry, 0.2),
        ("clearance", "friction.hole_clearance", values.hole_clearance, radius / 10),
        ("set", "friction.tendon_set", values.tendon_set, model.compliance.diagonal().mean() / 10),
    ]
    for segment, integrals in zip(robot.segments, model.integrals, strict=True):
        if not segment.rigid:
            stiffness = integrals.section(integrals.edges).bending_stiffness.mean()
            key = f"segments.{segment.name}.hysteresis_moment"
            sizes.append(
                ("hysteresis", key, segment.hysteresis_moment, 0.3 * stiffness / robot.length)
            )
    return [
        Unknown(key, float(value or 0.1 * sigma), float(sigma), lowest=0.0)
        for group, key, value, sigma in sizes
        if group in groups
    ]


def settings_of(unknowns: list[Unknown], deltas: Array) -> Flat:
    fitted: Flat = {}
    for unknown, delta in zip(unknowns, deltas.tolist(), strict=True):
        if unknown.axis is None:
            fitted[unknown.key] = unknown.setting(delta)
        else:
            fitted.setdefault(unknown.key, [0.0] * 3)[unknown.axis] = unknown.value(delta)
    return fitted
