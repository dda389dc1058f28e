"""Sizes, materials and masses that look as if they were given in another unit."""

import math
from collections.abc import Iterator

import numpy as np

from .description import Robot, Segment
from .parameters import KEYS
from .profiles import Profile
from .settings import Settings

_GRAVITY = 9.81


def _largest(profile: Profile, robot: Robot, segment: Segment) -> float:
    return float(profile(np.linspace(segment.start, segment.end, 5) / robot.length).max())


def unit_mistakes(robot: Robot, settings: Settings) -> list[str]:
    """One wrong unit throws the later comparisons out, so it is named alone."""
    for check in (_lengths, _materials, _stiffnesses, _masses):
        if warnings := list(check(robot, settings)):
            return warnings
    return []


def _lengths(robot: Robot, settings: Settings) -> Iterator[str]:
    def millimetres(key: str, value: float, why: str) -> str:
        return f"'{key}' is {value:g} m, {why}. If that is millimetres, write it in metres."

    longest = max(robot.segments, key=lambda each: each.length)
    longer = "more than the robot's length"
    if robot.length >= 10:
        key = f"segments.{longest.name}.length"
        yield millimetres(key, longest.length, f"and the robot {robot.length:g} m long")
    for segment in robot.segments:
        for name, profile in (
            ("routing_diameter", segment.routing_diameter),
            ("backbone.diameter", segment.backbone.diameter),
        ):
            if profile and (size := _largest(profile, robot, segment)) > 2 * robot.length:
                yield millimetres(settings.key_in(segment.name, name), size, longer)
    if (size := math.hypot(*robot.tip_offset)) > max(2 * robot.length, 0.5):
        yield millimetres("tip_offset", size, longer)
    if (size := math.hypot(*robot.mount_xyz)) >= max(10, robot.length):
        yield millimetres("mount.xyz", size, "far from the base")
    for tendon in robot.tendons:
        if (scale := float(tendon.routing_scale(np.zeros(1))[0])) >= 20:
            key = f"tendons.{tendon.name}.routing_scale"
            yield f"'{key}' is {scale:g}. If that is a percentage, write {scale / 100:g}."
        for name, size in zip(("min", "max"), tendon.travel, strict=True):
            if max(robot.length, 0.5) < abs(size) < math.inf:
                yield millimetres(f"tendons.{tendon.name}.{name}_displacement", size, longer)
    if (size := robot.friction.hole_clearance) > robot.length / 20:
        yield millimetres("friction.hole_clearance", size, "wider than any hole")
    if (size := robot.friction.tendon_set) > robot.length / 20:
        yield f"'friction.tendon_set' is {size:g} m/N. If that is mm/N, write {size / 1000:g}."
    if (size := math.hypot(*robot.gravity)) > 200:
        yield f"'gravity' is {size:g} m/s^2. If that is mm/s^2 or cm/s^2, write it in m/s^2."


def _materials(robot: Robot, settings: Settings) -> Iterator[str]:
    for segment in robot.segments:
        backbone = segment.backbone
        if backbone.youngs_modulus and backbone.diameter and robot.model != "arcs":
            modulus = _largest(backbone.youngs_modulus, robot, segment)
            # Gels and silicones are that soft, but nobody makes a wire of them.
            thin = _largest(backbone.diameter, robot, segment) < robot.length / 40
            if modulus < 5e3 or (modulus < 3e5 and thin):
                unit, factor = ("GPa", 1e9) if modulus < 500 else ("MPa", 1e6)
                key = settings.key_in(segment.name, "backbone.youngs_modulus")
                yield (
                    f"'{key}' is {modulus:g} Pa, softer than jelly. "
                    f"If that is {unit}, write {modulus * factor:.3g}."
                )
        if backbone.density and 0 < (density := _largest(backbone.density, robot, segment)) < 20:
            key = settings.key_in(segment.name, "backbone.density")
            yield (
                f"'{key}' is {density:g} kg/m^3, lighter than foam. "
                f"If that is g/cm^3, write {1000 * density:g}."
            )


def _stiffnesses(robot: Robot, settings: Settings) -> Iterator[str]:
    if not robot.has_tensions:
        return
    stiffnesses = _bending_stiffnesses(robot)
    softest = min(stiffnesses, key=stiffnesses.__getitem__)
    segment, stiffness = robot.segments[softest], stiffnesses[softest]
    radius = _largest(segment.routing_diameter, robot, segment) / 2
    if stiffness > 1e4 * robot.length**2:
        name = "bending_stiffness" if segment.backbone.bending_stiffness else "diameter"
        key, unit = settings.key_in(segment.name, f"backbone.{name}"), KEYS[f"backbone.{name}"].unit
        profile = getattr(segment.backbone, name)
        if profile:
            yield (
                f"'{key}' is {_largest(profile, robot, segment):g} {unit}, so tonnes could not "
                "bend this robot. If that is in millimetres or centimetres, write it in metres."
            )
        return
    for index, own in stiffnesses.items():
        part = robot.segments[index]
        if part.hysteresis_moment * robot.length > 5 * own:
            yield (
                f"'segments.{part.name}.hysteresis_moment' is {part.hysteresis_moment:g} N m, "
                f"which would freeze it. If that is N mm, write {part.hysteresis_moment / 1e3:g}."
            )
    for tendon in robot.tendons:
        given = tendon.stiffness
        if given and given < 100 and given * radius**2 * robot.length < 0.05 * stiffness:
            yield (
                f"'tendons.{tendon.name}.stiffness' is {given:g} N/m, so it would stretch and not "
                f"bend the robot. If that is N/mm, write {1000 * given:g}."
            )


def _bending_stiffnesses(robot: Robot) -> dict[int, float]:
    return {
        index: float(robot.section(each, np.array([each.start])).bending_stiffness[0])
        for index, each in enumerate(robot.segments)
        if not each.rigid
    }


def _masses(robot: Robot, settings: Settings) -> Iterator[str]:
    if not robot.has_mass:
        return
    # Twenty times what would buckle it upright. One that hangs can carry a heavy tool.
    heavy = 50 * max(_bending_stiffnesses(robot).values()) / robot.length**2 / _GRAVITY
    upright = math.cos(robot.mount_rpy[0]) * math.cos(robot.mount_rpy[1])
    heavy = max(heavy, 1.5 if upright * robot.gravity[2] > 0.9 * _GRAVITY else 0.2)
    masses = {"tip_mass": (robot.tip_mass, robot.tip_mass)}
    for segment in robot.segments:
        name, spread = f"segments.{segment.name}", segment.backbone.mass_per_length
        masses[f"{name}.end_mass"] = (segment.end_mass, segment.end_mass)
        masses[f"{name}.disk_mass"] = (segment.disk_mass, segment.disk_mass * segment.disks)
        if spread:
            each = _largest(spread, robot, segment)
            key = settings.key_in(segment.name, "backbone.mass_per_length")
            masses[key] = (each, each * robot.length / 3)
    for key, (value, kilograms) in masses.items():
        if kilograms > heavy:
            yield (
                f"'{key}' is {value:g}, in kilograms, far more than this backbone can carry. "
                f"If that is grams, write {value / 1000:g}."
            )
