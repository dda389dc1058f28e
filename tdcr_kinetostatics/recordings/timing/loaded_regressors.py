"""Regressors for rows with loads: the tip of the robot file's robot, and how that varies.

Polynomials cannot follow so many inputs, and a loaded solve is too slow to repeat for each trial
delay. So these are worked out once, at the rows themselves.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Array
from ...mechanics import RowLoads
from ...rotations import from_rotation_vector
from ..streams import Stream
from .regressors import (
    Candidates,
    NominalModel,
    Regressors,
    candidate_regressors,
    monomials,
    residuals,
)

_SCALED_ROWS = 60
_CHANGE = 0.05  # of a scale; or a turn [rad]
_LEADING = (4, 10, 31)  # counts of terms: the position; its change with the scales; its square


def explaining(inputs: Stream, tips: Array, nominal: NominalModel) -> tuple[Stream, Candidates]:
    """What the tip is regressed on: the rows as they are, or their terms if they have loads. Rows
    with no solution are left out."""
    if inputs.loads is None:
        return inputs, partial(candidate_regressors, nominal)
    terms = _terms(inputs.values, inputs.loads, tips, nominal)
    return replace(inputs, values=terms)[~np.isnan(terms).any(axis=1)], _leading_terms


def _terms(inputs: Array, loads: RowLoads, tips: Array, nominal: NominalModel) -> Array:
    """(m, k), the most telling first; NaN where the robot has no solution. `tips` need only be
    roughly these rows'."""
    pull, push = _scales(inputs, loads, tips, nominal)
    inputs, loads, less = pull * inputs, loads.scaled(push), 1 - _CHANGE
    poses = nominal(inputs, loads)

    def change(inputs: Array, loads: RowLoads) -> Array:
        return np.asarray(nominal(inputs, loads)[:, :3] - poses[:, :3])

    parts = [monomials(poses[:, :3], 1), change(less * inputs, loads)]
    parts += [change(inputs, loads.scaled(less))]
    # Products of a quaternion's parts turn a marker's offset.
    parts += [monomials(poses[:, :3], 2)[:, 4:], monomials(poses[:, 3:], 2)]
    parts += [change(inputs, loads.turned(q)) for q in from_rotation_vector(_CHANGE * np.eye(3))]
    for tendon in np.argsort(inputs.std(axis=0))[-12:]:  # each may pull harder or less
        parts += [change(inputs * np.where(np.arange(inputs.shape[1]) == tendon, less, 1.0), loads)]
    return np.hstack(parts)


def _leading_terms(terms: Array, _tips: Array, max_terms: int) -> Iterator[Regressors]:
    for count in (*_LEADING, terms.shape[1]):
        if count <= max_terms:
            yield partial(np.take, indices=range(count), axis=1)


def _scales(inputs: Array, loads: RowLoads, tips: Array, nominal: NominalModel) -> Array:
    """Of the inputs and of the loads, that fit best. The file's stiffness may be far off."""
    rows = np.flatnonzero(~np.isnan(tips[:, 0]))
    rows = rows[:: len(rows) // _SCALED_ROWS + 1]
    if not len(rows):
        return np.ones(2)

    def misfit(scales: Array) -> float:
        poses = nominal(scales[0] * inputs[rows], loads[rows].scaled(scales[1]))
        solved = ~np.isnan(poses[:, 0])
        if solved.sum() <= 0.8 * len(rows):
            return np.inf
        return float((residuals(monomials(poses[solved, :3], 1), tips[rows][solved]) ** 2).mean())

    # A scale of 1 comes first, to win a tie.
    best = min((np.full(2, 2.0**power) for power in (0, -1, 1, -2, 2, -3)), key=misfit)
    for factor in (2.0, 1.4, 1.15):
        for way in ((1, 1), (0, 1)):
            best = min((best * factor ** (k * np.array(way)) for k in (0, -1, 1)), key=misfit)
    return best
