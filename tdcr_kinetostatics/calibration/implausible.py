"""Fitted values that no careful drawing is so wrong about. They stand in for some other fault."""

import math
from collections.abc import Iterator

import numpy as np

from ..robot.loader import Configuration
from .fit import Fit

_FACTORS = {  # how far from the file's, either way; and what to check
    "bending_stiffness_scale": (3.0, "the backbone's modulus and diameter, and the tensions' unit"),
    "torsional_stiffness_scale": (10.0, "the backbone's modulus, and where the loads act"),
    "axial_stiffness_scale": (10.0, "the backbone's length and modulus"),
    "routing_scale": (1.6, "that routing_diameter is no radius, and the spool's gain"),
    "stiffness": (5.0, "for slack, backlash or a slipping spool"),
}
TENSIONS = {  # that should stay below max_tension; and what to check
    "pretension": "the homing",
    "peak_tension": "the tendon's stiffness, and whether the recording pulled that hard",
}
_ANGLE = math.radians(30)
_OFFSET = 0.25  # of L


def implausible(fit: Fit, fitted: Configuration) -> dict[str, str]:
    """For each such key, a sentence."""
    return {key: f"'{key}' {words}." for key, words in _faults(fit, fitted)}


def _faults(fit: Fit, fitted: Configuration) -> Iterator[tuple[str, str]]:
    first = fit.candidate.configuration
    for unknown, delta in zip(fit.candidate.unknowns, fit.trial.deltas, strict=True):
        key, word, change = unknown.key, unknown.kind, unknown.sigma * delta
        if word in _FACTORS and first.settings[key] is not None:
            factor, advice = _FACTORS[word]
            if abs(change) > math.log(factor):
                yield key, f"is {math.exp(change):.2g} times the file's. Check {advice}"
        elif word.startswith("angle_"):
            angle = math.radians(change) if word == "angle_deg" else change
            if abs(angle) > _ANGLE:
                words = f"moved by {math.degrees(angle):.0f} degrees"
                yield key, f"{words}. Check which column is which tendon"
    for tendon in fitted.robot.tendons:
        for word, advice in TENSIONS.items():
            key, most = f"tendons.{tendon.name}.{word}", tendon.max_tension or math.inf
            if (value := fitted.settings[key]) > most:
                yield key, f"is {value:.3g} N, above its max_tension of {most:g} N. Check {advice}"
    for key, most in (("friction.coefficient", 0.5), ("friction.entry", 1.0)):
        if fitted.settings[key] > max(most, first.settings[key]):
            yield key, f"is {fitted.settings[key]:.2g}. Check for a delay in the tip, or backlash"
    shift = float(np.linalg.norm(np.subtract(fitted.robot.tip_offset, first.robot.tip_offset)))
    if shift > _OFFSET * first.robot.length:
        words = f"moved by {1e3 * shift:.0f} mm, on a robot {1e3 * first.robot.length:.0f} mm long"
        yield "tip_offset", f"{words}. Check the segments' lengths, and which marker this is"
