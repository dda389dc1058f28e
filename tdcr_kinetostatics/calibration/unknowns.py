"""What calibration can fit, and how each number goes back into the robot file."""

import math
import warnings
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..mechanics.closed_form.model import Model
from ..robot.loader import Configuration
from ..robot.parameter_file import Flat

GROUPS = {
    "stiffness": "bending stiffness of each segment",
    "axial": "axial stiffness of each segment",
    "angles": "angle of each tendon",
    "pitch": "routing scale of each tendon",
    "elasticity": "stiffness of each tendon",
    "pretension": "pretension of each tendon",
    "base": "position and orientation of the mount",
    "marker": "offset from the backbone's end to the measured point",
}
DEFAULT_GROUPS = {
    "tension": ("stiffness", "angles", "base", "marker"),
    "displacement": ("angles", "pitch", "elasticity", "pretension", "base", "marker"),
}
_ANGLE_SPREAD = 0.3  # [rad]


@dataclass(frozen=True)
class Unknown:
    """One number. The fit moves it by a multiple of `spread`, a plausible error in a drawing."""

    key: str
    start: float
    spread: float
    axis: int | None = None  # within a key of three numbers
    relative: bool = False  # the spread is that of its logarithm
    lowest: float = -math.inf

    @property
    def label(self) -> str:
        """A turn of the mount is fitted about the mount's own x, y and z."""
        return self.key if self.axis is None else f"{self.key}[{'xyz'[self.axis]}]"

    @property
    def bounds(self) -> tuple[float, float]:
        return (
            (-8.0, 8.0) if self.relative else ((self.lowest - self.start) / self.spread, math.inf)
        )

    def value(self, move: float) -> float:
        if self.relative:
            return self.start * math.exp(self.spread * move)
        return max(self.start + self.spread * move, self.lowest)


def choose_unknowns(configuration: Configuration, groups: list[str]) -> list[Unknown]:
    robot, model = configuration.robot, Model(configuration.robot)
    unknowns = []
    for group, key in (
        ("stiffness", "bending_stiffness_scale"),
        ("axial", "axial_stiffness_scale"),
    ):
        for segment in robot.segments if group in groups else ():
            name, start = f"segments.{segment.name}.backbone.{key}", getattr(segment.backbone, key)
            unknowns.append(Unknown(name, start, 1.0, relative=True))
    for index, tendon in enumerate(robot.tendons):
        key = f"tendons.{tendon.name}."
        if "angles" in groups and key + "angle_rad" in configuration.settings.given:
            unknowns.append(Unknown(key + "angle_rad", tendon.angle, _ANGLE_SPREAD))
        elif "angles" in groups:
            unknowns.append(
                Unknown(key + "angle_deg", *np.degrees([tendon.angle, _ANGLE_SPREAD]).tolist())
            )
        if "pitch" in groups:
            unknowns.append(
                Unknown(key + "routing_scale", tendon.routing_scale, 0.3, relative=True)
            )
        if "elasticity" in groups:
            # A rigid tendon starts out giving a tenth as much as the backbone does.
            start = tendon.stiffness or 10 / float(model.compliance[index, index])
            unknowns.append(Unknown(key + "stiffness", start, 1.5, relative=True))
        if "pretension" in groups:
            spread = float(model.limits.natural_tensions[index])
            start = max(tendon.pretension, 0.01 * spread)  # on its bound, the fit could not start
            unknowns.append(Unknown(key + "pretension", start, spread, lowest=0.0))
    for axis in range(3):
        if "base" in groups:
            unknowns.append(Unknown("mount.xyz", robot.mount_xyz[axis], 0.1 * robot.length, axis))
            unknowns.append(Unknown("mount.rpy", 0.0, _ANGLE_SPREAD, axis))
        if "marker" in groups:
            unknowns.append(Unknown("tip_offset", robot.tip_offset[axis], 0.1 * robot.length, axis))
    return sorted(unknowns, key=lambda unknown: (unknown.axis is not None and unknown.key) or "")


def turned(
    rpy: list[float], *, before: Array | None = None, after: Array | None = None
) -> list[float]:
    """Roll, pitch and yaw with a rotation vector applied in the base frame, or in their own."""
    from scipy.spatial.transform import Rotation

    first, last = (Rotation.from_rotvec(np.zeros(3) if v is None else v) for v in (before, after))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # at gimbal lock any of the equivalent answers will do
        return list((first * Rotation.from_euler("xyz", rpy) * last).as_euler("xyz").tolist())


def apply_moves(flat: Flat, unknowns: list[Unknown], moves: Array) -> Flat:
    fitted: Flat = {}
    for unknown, move in zip(unknowns, moves.tolist(), strict=True):
        if unknown.axis is None:
            fitted[unknown.key] = unknown.value(move)
        else:
            fitted.setdefault(unknown.key, [0.0] * 3)[unknown.axis] = unknown.value(move)
    if "mount.rpy" in fitted:
        fitted["mount.rpy"] = turned(
            flat.get("mount.rpy", [0.0] * 3), after=np.array(fitted["mount.rpy"])
        )
    return {**flat, **fitted}
