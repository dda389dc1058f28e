"""Values that are legal, but that probably mean something else. Each gives a warning."""

import math
from collections.abc import Iterator

import numpy as np

from .description import Robot, Segment
from .profiles import Profile
from .settings import Settings

_GRAVITY = 9.81


def _key(settings: Settings, segment: Segment, name: str) -> str:
    """The key that holds in a segment: its own, or the robot's."""
    own = f"segments.{segment.name}.{name}"
    return own if own in settings.given else name


def _largest(profile: Profile, robot: Robot, segment: Segment) -> float:
    return float(profile(np.linspace(segment.start, segment.end, 5) / robot.length).max())


def slips(robot: Robot, settings: Settings) -> list[str]:
    found = [*_unused(robot, settings), *_routing(robot, settings), *_angles(robot, settings)]
    # One wrong unit throws the later comparisons out, so it is named alone.
    for check in (_lengths, _materials, _masses):
        if warnings := list(check(robot, settings)):
            found += warnings
            break
    return list(dict.fromkeys(found))


def _unused(robot: Robot, settings: Settings) -> Iterator[str]:
    given = settings.given
    if any(robot.gravity) and not robot.has_mass:
        yield (
            "'gravity' has no effect without 'backbone.density', 'backbone.mass_per_length' "
            "or 'tip_mass'."
        )
    if robot.has_mass and "gravity" not in given:
        yield "The robot's mass has no effect without 'gravity'."
    if "gravity_frame" in given and not robot.has_weight:
        yield "'gravity_frame' has no effect without 'gravity' and a mass."
    if not robot.friction.tendon_set and any(tendon.peak_tension for tendon in robot.tendons):
        yield "'peak_tension' has no effect without 'friction.tendon_set'."
    for segment in robot.segments:
        prefix = f"segments.{segment.name}.backbone."
        for material, measured in (
            ("youngs_modulus", "bending_stiffness"),
            ("diameter", "bending_stiffness"),
            ("density", "mass_per_length"),
            ("bending_stiffness", "bending_stiffness_x"),
            ("bending_stiffness", "bending_stiffness_y"),
        ):
            inherited = f"backbone.{measured}" in given and prefix + measured not in given
            if inherited and prefix + material in given and not segment.rigid:
                yield (
                    f"'{prefix}{material}' does not change the measured 'backbone.{measured}'. "
                    f"Set '{prefix}{measured}' to change that."
                )
    for key in given:
        elastic = "backbone." in key and any(part in key for part in ("stiffness", "modulus"))
        owner = key.split(".backbone.")[0]
        if elastic and robot.model == "arcs":
            yield f"'{key}' has no effect with 'model: arcs', which is geometry alone."
        elif elastic and given.get(f"{owner}.rigid"):
            yield f"'{key}' has no effect, as '{owner}.rigid' is true."


def _routing(robot: Robot, settings: Settings) -> Iterator[str]:
    late: dict[tuple[str, str], list[str]] = {}
    for name, runs in zip(robot.tendon_names, robot.membership().T.tolist(), strict=True):
        gap = runs.index(0.0) if 0.0 in runs else len(runs)
        if 1.0 in runs[gap:]:
            pair = (robot.segments[runs.index(1.0, gap)].name, robot.segments[gap].name)
            late.setdefault(pair, []).append(name)
    for (present, absent), names in list(late.items())[:5]:
        yield (
            f"The tendons {names[:12]} start partway along: they are in segment '{present}' but "
            f"not in '{absent}', as if a sheath led them there. If they run through it, add them "
            f"to 'segments.{absent}.tendons', which lists more than those that end there."
        )
    for tendon in robot.tendons:
        if tendon.max_tension is not None and tendon.pretension > tendon.max_tension:
            yield (
                f"'tendons.{tendon.name}.pretension' is {tendon.pretension:g} N, above its "
                f"max_tension of {tendon.max_tension:g} N. Is it in grams?"
            )


def _angles(robot: Robot, settings: Settings) -> Iterator[str]:
    def constants(unit: str) -> dict[str, float]:
        keys = (f"tendons.{name}.angle_{unit}" for name in robot.tendon_names)
        return {key: settings[key] for key in keys if isinstance(settings[key], float)}

    degrees = constants("deg")
    if len(set(degrees.values())) > 1 and max(map(abs, degrees.values())) <= 6.3:
        key = max(degrees, key=lambda key: abs(degrees[key]))
        yield (
            f"'{key}' is {degrees[key]:g}, and every tendon lies within 7 degrees of +x. "
            "If these are radians, write angle_rad."
        )
    for key, angle in constants("rad").items():
        if abs(angle) >= 10 and angle % 5 == 0:
            yield f"'{key}' is {angle:g} rad. If that is degrees, write angle_deg."
    for segment in robot.segments:
        for name in ("rest_curvature_x", "rest_curvature_y"):
            key = _key(settings, segment, f"backbone.{name}")
            if isinstance(settings[key], float) and abs(settings[key]) * robot.length > 15:
                yield (
                    f"'{key}' is {settings[key]:g} rad/m, which coils the robot. If that is "
                    "degrees, write the bend in radians, divided by the length that bends."
                )
    for angle in robot.mount_rpy:
        if abs(angle) >= 2 and (2 * angle) % 1 == 0:
            yield (
                f"'mount.rpy' has {angle:g} rad, which is {math.degrees(angle):.0f} degrees. "
                f"For {angle:g} degrees, write {math.radians(angle):.4f}."
            )
            break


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
            if profile and (size := _largest(profile, robot, segment)) > robot.length:
                yield millimetres(_key(settings, segment, name), size, longer)
    if (size := math.hypot(*robot.tip_offset)) > max(2 * robot.length, 0.5):
        yield millimetres("tip_offset", size, longer)
    if (size := math.hypot(*robot.mount_xyz)) >= max(10, robot.length):
        yield millimetres("mount.xyz", size, "far from the base")
    for tendon in robot.tendons:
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
            thin = _largest(backbone.diameter, robot, segment) < max(robot.length / 100, 2.5e-3)
            if modulus < 5e3 or (modulus < 3e5 and thin):
                unit, factor = ("GPa", 1e9) if modulus < 500 else ("MPa", 1e6)
                yield (
                    f"'{_key(settings, segment, 'backbone.youngs_modulus')}' is {modulus:g} Pa, "
                    f"softer than jelly. If that is {unit}, write {modulus * factor:.3g}."
                )
        if backbone.density and 0 < (density := _largest(backbone.density, robot, segment)) < 25:
            yield (
                f"'{_key(settings, segment, 'backbone.density')}' is {density:g} kg/m^3, lighter "
                f"than foam. If that is g/cm^3, write {1000 * density:g}."
            )


def _masses(robot: Robot, settings: Settings) -> Iterator[str]:
    if not robot.has_mass:
        return
    stiffest = max(
        float(robot.section(each, np.array([each.start])).bending_stiffness[0])
        for each in robot.segments
        if not each.rigid
    )
    # Twenty times what would buckle it upright.
    heavy = max(50 * stiffest / robot.length**2 / _GRAVITY, 0.2)
    masses = {"tip_mass": (robot.tip_mass, robot.tip_mass)}
    for segment in robot.segments:
        name, spread = f"segments.{segment.name}", segment.backbone.mass_per_length
        masses[f"{name}.end_mass"] = (segment.end_mass, segment.end_mass)
        masses[f"{name}.disk_mass"] = (segment.disk_mass, segment.disk_mass * segment.disks)
        if spread:
            each = _largest(spread, robot, segment)
            key = _key(settings, segment, "backbone.mass_per_length")
            masses[key] = (each, each * robot.length / 3)
    for key, (value, kilograms) in masses.items():
        if kilograms > heavy:
            yield (
                f"'{key}' is {value:g}, in kilograms, far more than this backbone can carry. "
                f"If that is grams, write {value / 1000:g}."
            )
