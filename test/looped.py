"""Robots whose tendons share joints."""

import numpy as np

from tdcr_kinetostatics.robot.loader import configure
from tdcr_kinetostatics.robot.parameter_file import flatten, format_parameters, overlay

DRUM = 0.005  # [m] for each radian
ELASTIC = {"backbone": {"youngs_modulus": 5.4e10, "diameter": 0.8e-3}}


def loops(*prefixes, **each):
    """Two loops at right angles for each prefix, on the joints `pan` and `tilt`."""
    tendons = {}
    for turn, prefix in enumerate(prefixes):
        for place, name in enumerate(["pan", "tilt", "pan_back", "tilt_back"]):
            own = {"angle_deg": 90.0 * place + 45 * turn, "gain": DRUM if place < 2 else -DRUM}
            joint = {"joint": prefix + name.removesuffix("_back")} if place > 1 else {}
            tendons[prefix + name] = own | joint | each
    return tendons


def parameters(tendons=None, changes=None, counts=(4,), base=ELASTIC):
    """`counts` of the tendons end in each segment."""
    tendons = tendons or loops("", stiffness=20000.0)
    names, firsts = list(tendons), np.cumsum([0, *counts[:-1]])
    segments = {
        f"s{k}": {"length": 0.12 / len(counts), "tendons": names[first:]}
        for k, first in enumerate(firsts)
    }
    tree = {"input": "displacement", "routing_diameter": 0.008, **base}
    tree |= {"tendon_names": names, "tendons": tendons}
    tree |= {"segment_names": list(segments), "segments": segments}
    return overlay(flatten(tree), flatten(changes or {}))


def robot(*arguments, **keywords):
    return configure(parameters(*arguments, **keywords)).robot


def file(folder, *arguments, **keywords):
    path = folder / "looped.yaml"
    path.write_text(format_parameters(parameters(*arguments, **keywords)))
    return path


def from_readings(flat, readings):
    """Each tendon's value, worked out from the file's keys alone."""
    names = flat["tendon_names"]
    joints = [flat.get(f"tendons.{name}.joint", name) for name in names]
    order = list(dict.fromkeys(joints))
    gains, offsets = (
        np.array([flat.get(f"tendons.{name}.{key}", unset) for name in names])
        for key, unset in (("gain", 1.0), ("offset", 0.0))
    )
    return np.asarray(readings)[..., [order.index(joint) for joint in joints]] * gains + offsets


def disagreement(flat, values):
    """How far the values are from any that the joints can give [m]."""
    count = len({flat.get(f"tendons.{name}.joint", name) for name in flat["tendon_names"]})
    origin = from_readings(flat, np.zeros(count))
    moves = (from_readings(flat, np.eye(count)) - origin).T
    wanted = (np.atleast_2d(values) - origin).T
    return np.abs(moves @ np.linalg.lstsq(moves, wanted, rcond=None)[0] - wanted).max()
