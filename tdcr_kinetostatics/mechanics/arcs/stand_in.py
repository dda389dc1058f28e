"""A robot on which the closed form bends the arcs: EI is 1, and each of an arc's coordinates has a
tendon of its own for either sign. Those that change its length lie on the axis."""

from dataclasses import fields, replace

import numpy as np

from ...robot.backbone import RIGID, Backbone
from ...robot.description import Robot, Tendon
from ...robot.profiles import Polynomial
from .geometry import Arc


def backbone_with(bending_stiffness: float, axial_stiffness: float) -> Backbone:
    unset = dict.fromkeys(field.name for field in fields(Backbone))
    given = {
        "poisson_ratio": 0.0,
        "axial_stiffness_scale": 1.0,
        "bending_stiffness_scale": 1.0,
        "torsional_stiffness_scale": 1.0,
        "bending_stiffness": Polynomial((bending_stiffness,)),
        "axial_stiffness": Polynomial((axial_stiffness,)),
    }
    return Backbone(**{**unset, **given})  # type: ignore[arg-type]


def stand_in(robot: Robot, arcs: list[Arc]) -> Robot:
    backbone = backbone_with(1.0, RIGID)
    segments = {
        each.name: replace(each, backbone=backbone, tendons=(), rigid=True)
        for each in robot.segments
    }
    tendons: list[Tendon] = []
    for arc in arcs:
        first = len(tendons)
        places = [sign * way for way in arc.ways for sign in (1, -1)]
        for x, y in [*places, *[(0, 0)] * 2 * arc.is_extensible]:
            angle, scale = Polynomial((float(np.arctan2(y, x)),)), Polynomial((float(any((x, y))),))
            travel = (-np.inf, np.inf)
            tendons.append(Tendon(str(len(tendons)), angle, scale, None, None, 0.0, travel))
        axial_stiffness = arc.newtons_per_unit[-1] * arc.length if arc.is_extensible else RIGID
        for each in arc.segments:
            segments[each.name] = replace(
                each,
                backbone=backbone_with(1.0, axial_stiffness),
                tendons=tuple(range(first, len(tendons))),
                routing_diameter=Polynomial((2 * arc.radius,)),
            )
    parts = {"segments": tuple(segments.values()), "tendons": tuple(tendons)}
    return replace(robot, model="slender", holds_motors=False, **parts)  # type: ignore[arg-type]
