"""Values that are legal, but that probably mean something else. Each gives a warning."""

import math
from collections.abc import Iterator
from itertools import compress, product

import numpy as np

from ..arrays import Array
from ..errors import listing
from .description import Robot
from .settings import Settings
from .unit_mistakes import unit_mistakes

_OPPOSITE = 0.2  # [rad]; tendons this near to half a turn apart oppose each other


def likely_mistakes(robot: Robot, settings: Settings) -> list[str]:
    angles = [*_angles(robot, settings)]
    found = [*_keys_without_effect(robot, settings), *_routing(robot, settings), *angles]
    if robot.has_tensions and not angles:  # radians typed as degrees put all on one side too
        found += _one_way(robot)
    found += _loop_signs(robot) if robot.common_pull != "length" else ()
    found += _travel(robot) if robot.has_tensions else _arcs(robot)
    return list(dict.fromkeys([*found, *unit_mistakes(robot, settings)]))


def _keys_without_effect(robot: Robot, settings: Settings) -> Iterator[str]:
    given = settings.given
    if any(robot.gravity) and not robot.has_mass:
        yield (
            "'gravity' has no effect without 'backbone.density', 'backbone.mass_per_length' "
            "or 'tip_mass'."
        )
    if robot.has_mass and "gravity" not in given:
        yield "The robot's mass has no effect without 'gravity'."
    if "gravity_frame" in given and robot.has_tensions and not robot.has_weight:
        yield "'gravity_frame' has no effect on the pose without 'gravity' and a mass."
    if not robot.friction.tendon_set and any(tendon.peak_tension for tendon in robot.tendons):
        yield "'peak_tension' has no effect without 'friction.tendon_set'."
    if "source.field" in given and all(settings.per_joint("field")):
        yield "'source.field' has no effect, as each tendon has its own 'field'."
    for segment in robot.segments:
        prefix = f"segments.{segment.name}.backbone."
        for material, measured in (
            ("youngs_modulus", "bending_stiffness"),
            ("diameter", "bending_stiffness"),
            ("density", "mass_per_length"),
            *product(
                ("youngs_modulus", "diameter", "bending_stiffness"),
                ("bending_stiffness_x", "bending_stiffness_y"),
            ),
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
        parent, _, last = key.rpartition(".")
        if last == "hysteresis_moment" and given.get(f"{parent}.rigid"):
            yield f"'{key}' has no effect, as that segment is rigid."
        elif elastic and robot.model == "arcs":
            yield f"'{key}' has no effect with 'model: arcs', which is geometry alone."
        elif elastic and given.get(f"{owner}.rigid"):
            yield f"'{key}' has no effect, as '{owner}.rigid' is true."


def _routing(robot: Robot, settings: Settings) -> Iterator[str]:
    late: dict[tuple[str, str], list[str]] = {}
    flexible = [segment for segment in robot.segments if not segment.rigid]
    for index, name in enumerate(robot.tendon_names):
        runs = [index in segment.tendons for segment in flexible]
        gap = runs.index(False) if False in runs else len(runs)
        if any(runs[gap:]):
            pair = (flexible[runs.index(True, gap)].name, flexible[gap].name)
            late.setdefault(pair, []).append(name)
    for (present, absent), names in list(late.items())[:5]:
        yield (
            f"The tendons {names[:12]} start partway along: they are in segment '{present}' but "
            f"not in '{absent}', as if a sheath led them there. If they run through it, add them "
            f"to 'segments.{absent}.tendons', which lists more than those that end there."
        )
    rigid = [tendon.name for tendon in robot.tendons if tendon.stiffness is None]
    if robot.holds_motors and robot.friction.coefficient and len(rigid) > 1:
        yield (
            f"'friction.coefficient' is set, but the tendons {rigid[:12]} are rigid. A small error "
            "in their displacements then makes a huge tension, and as much friction. Give each "
            "its 'stiffness'."
        )
    for tendon in robot.tendons:
        if tendon.max_tension is not None and tendon.pretension > tendon.max_tension:
            yield (
                f"'tendons.{tendon.name}.pretension' is {tendon.pretension:g} N, above its "
                f"max_tension of {tendon.max_tension:g} N. Is it in grams?"
            )


def _unopposed(robot: Robot) -> list[int]:
    """The tendons that bend a segment in a way that no others can undo."""
    places, found = robot.tendon_offsets().view(complex)[:, 0], set[int]()
    for segment in robot.segments:
        tendons = [index for index in segment.tendons if places[index]]
        if tendons and not (segment.rigid or robot.varying_in(segment)):
            angles = np.sort(np.angle(places[tendons]))
            gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
            if gaps.max() > np.pi - _OPPOSITE:
                empty_side = angles[gaps.argmax()] + gaps.max() / 2
                away = -np.cos(np.angle(places[tendons]) - empty_side)
                found.update(compress(tendons, away > _OPPOSITE))
    return sorted(found)


def _one_way(robot: Robot) -> Iterator[str]:
    """A servo with a cable loop, written as one tendon."""
    tendons = (robot.tendons[index] for index in _unopposed(robot))
    names = [tendon.name for tendon in tendons if tendon.travel[0] < 0 and not tendon.joint]
    if robot.holds_motors and names:
        yield (
            f"The tendons {listing(names)} pull one way only: paid out, they go slack. If a motor "
            "turns a cable loop, add its other side as a tendon with the same 'joint' and the "
            "opposite 'gain'. If not, naming each one's own 'joint' ends this warning."
        )


def _loop_signs(robot: Robot) -> Iterator[str]:
    """Two sides of a loop that their joint pulls in together."""
    ways = robot.tendon_offsets().view(complex)[:, 0] * robot.joints.gains
    paths = robot.membership().T
    for first, second in (tendons for tendons in robot.joints.shared if len(tendons) == 2):
        one, other = robot.tendons[first], robot.tendons[second]
        cancel = abs(np.angle(ways[first] * ways[second].conjugate())) > np.pi - _OPPOSITE
        if cancel and one.gain * other.gain > 0 and (paths[first] == paths[second]).all():
            yield (
                f"'{one.name}' and '{other.name}' lie opposite each other, but their joint pulls "
                "both in at once, which bends nothing. For a cable loop, give "
                f"'tendons.{other.name}.gain' the opposite sign."
            )


def _travel(robot: Robot) -> Iterator[str]:
    offsets = robot.tendon_offsets()
    opposed = np.min(offsets @ offsets.T, axis=1) < -1e-9
    opposed[_unopposed(robot)] = False
    for tendon in compress(robot.tendons, opposed):
        if tendon.travel[0] >= 0:
            yield (
                f"'tendons.{tendon.name}.min_displacement' is {tendon.travel[0]:g}, so it cannot "
                "pay out when the others pull. Zero is the robot at rest, not the travel's end."
            )
            return


def _arcs(robot: Robot) -> Iterator[str]:
    """Where one circular arc is a poor picture of what the tendons do."""
    flexible = [segment for segment in robot.segments if segment.tendons and not segment.rigid]
    offsets, advice = robot.tendon_offsets(), "Give a stiffness, and remove 'model: arcs'."
    for segment, following in zip(flexible, [*flexible[1:], None], strict=True):
        own = set(segment.tendons) - set(following.tendons if following else ())
        if robot.common_pull == "length" and _only_bend(offsets[list(own)]):
            yield (
                f"'common_pull: length' has no effect in segment '{segment.name}'. To tell a "
                "change of length from a bend, three tendons must end there, or two opposite ones."
            )
        if robot.total_winding(segment) > 0.5:
            yield f"Tendons wind in segment '{segment.name}', which no arc follows. {advice}"
        if not robot.widest_radius(segment, np.linspace(segment.start, segment.end, 5)).any():
            yield (
                f"Segment '{segment.name}' has no pitch, but 'model: arcs' bends it with the rest "
                f"of its arc. Set 'segments.{segment.name}.rigid'."
            )
        elif following and following.tendons != segment.tendons:
            ranks = [
                np.linalg.matrix_rank(offsets[list(each)], 0.05) if each else 0
                for each in (own, segment.tendons)
            ]
            if ranks[0] < ranks[1]:
                yield (
                    f"The tendons that end in segment '{segment.name}' cannot bend it every way, "
                    f"and arcs ignore what the passing ones would do. {advice}"
                )


def _only_bend(offsets: Array) -> bool:
    """Whether every pull on these few tendons can pass for a bend."""
    return 0 < len(offsets) == np.linalg.matrix_rank(offsets, 0.1 * np.linalg.norm(offsets))


def _angles(robot: Robot, settings: Settings) -> Iterator[str]:
    ends = robot.membership().T @ 2.0 ** np.arange(len(robot.segments))
    groups = [np.flatnonzero(ends == end) for end in np.unique(ends)]
    for group in (range(len(ends)), *groups):
        keys = [f"tendons.{robot.tendon_names[index]}.angle_deg" for index in group]
        degrees = {
            key: math.degrees(robot.tendons[index].angle(np.zeros(1))[0])
            for key, index in zip(keys, group, strict=True)
            if key in settings.given
        }
        if len(set(degrees.values())) > 1 and max(map(abs, degrees.values())) <= 6.3:
            key = max(degrees, key=lambda key: abs(degrees[key]))
            yield (
                f"'{key}' is {degrees[key]:g}, and its fellows also lie within 7 degrees of +x. "
                "If these are radians, write angle_rad."
            )
            break
    for key in (f"tendons.{name}.angle_rad" for name in robot.tendon_names):
        if isinstance(angle := settings[key], float) and abs(angle) >= 10 and angle % 5 == 0:
            yield f"'{key}' is {angle:g} rad. If that is degrees, write angle_deg."
    bends: dict[str, tuple[float, float]] = {}
    for segment, name in product(robot.segments, ("rest_curvature_x", "rest_curvature_y")):
        if profile := getattr(segment.backbone, name):
            key = settings.key_in(segment.name, f"backbone.{name}")
            values = np.abs(profile(np.linspace(segment.start, segment.end, 50) / robot.length))
            bends[key] = (values.max(), bends.get(key, (0, 0))[1] + values.mean() * segment.length)
    for key, (curvature, bend) in bends.items():
        if bend > 15:
            yield (
                f"'{key}' is {curvature:g} rad/m, which coils the robot. If that is degrees, "
                "write the bend in radians, divided by the length that bends."
            )
    for angle in robot.mount_rpy:
        if abs(angle) >= 2 and (2 * angle) % 1 == 0:
            yield (
                f"'mount.rpy' has {angle:g} rad, which is {math.degrees(angle):.0f} degrees. "
                f"For {angle:g} degrees, write {math.radians(angle):.4f}."
            )
            break
