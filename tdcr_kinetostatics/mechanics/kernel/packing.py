"""Lays a model out as the bytes that the kernel reads. kernel/layout.h is the other half."""

import math
import struct
from functools import cache

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from numpy.typing import ArrayLike

from ...arrays import Array
from ..closed_form.integrals import SegmentIntegrals
from ..closed_form.model import Model
from ..grid import Grid

LAYOUT_VERSION = 8
NEAR_BEND = 6.4  # polynomials serve up to here, just past a full turn; quadrature beyond [rad]
FAR_BEND = 256.0  # beyond this the tables would be large, and NumPy takes the row [rad]
_POSITION_TERMS = 13
_ROTATION_TERMS = 10
LANES = 8


class Writer:
    """Collects arrays behind a header, and tells each one's place in 8-byte words."""

    def __init__(self, header_format: str) -> None:
        self._format = header_format
        self._body = bytearray()

    def raw(self, data: bytes) -> int:
        place = (struct.calcsize(self._format) + len(self._body)) // 8
        self._body += data
        return place

    def floats(self, values: ArrayLike) -> int:
        return self.raw(np.asarray(values, dtype=np.float64).tobytes())

    def integers(self, values: ArrayLike) -> int:
        return self.raw(np.asarray(values, dtype=np.int64).tobytes())

    def finish(self, *header: float) -> bytes:
        return struct.pack(self._format, *header) + bytes(self._body)


def padded(values: ArrayLike) -> Array:
    """Zeros after each row, up to a whole number of the widest vector."""
    rows = np.asarray(values)
    return np.pad(rows, [(0, 0), (0, -rows.shape[1] % LANES)])


@cache
def _short_series(offset: int, largest_angle: float, terms: int) -> Array:
    """cos (offset 0) or sin(t)/t (offset 1) as a polynomial in t^2 that is exactly 1 at zero."""
    rest = Polynomial([(-1) ** n / math.factorial(2 * n + offset) for n in range(1, 30)])
    fit = Chebyshev.interpolate(rest, terms - 2, domain=[0, largest_angle**2])
    return np.append(1.0, fit.convert(kind=Polynomial).coef)


def _end_polynomials(integrals: SegmentIntegrals) -> Array:
    """S0, S1, C0, C1 in x = a^2 + b^2: each term of the short series meets one moment of share."""
    rule = integrals.shape_rule(2 * NEAR_BEND, integrals.edges)
    weights = np.array([rule.weight.ravel(), rule.weight_over_axial_stiffness.ravel()])
    moments = weights @ rule.share.reshape(-1, 1) ** np.arange(2 * _POSITION_TERMS)
    moments[0, 0] = integrals.segment.length
    sideways = moments[:, 1::2] * _short_series(1, NEAR_BEND, _POSITION_TERMS)
    ahead = moments[:, 0::2] * _short_series(0, NEAR_BEND, _POSITION_TERMS)
    return np.concatenate([sideways, ahead]).ravel()


def _largest_bends(model: Model) -> list[float]:
    return [min(spots.largest_bend, FAR_BEND) for spots in model.limits.spots]


def pack_model(model: Model) -> bytes:
    robot = model.robot
    writer = Writer(f"8q{10 + 2 * _ROTATION_TERMS}d")
    records = b""
    beyond = [*(set(segment.tendons) for segment in robot.segments[1:]), set()]
    for integrals, spots, largest, distal in zip(
        model.integrals, model.limits.spots, _largest_bends(model), beyond, strict=True
    ):
        # Sums run from the tip: a segment adds its own tendons to those of the next, if it can.
        members = set(integrals.segment.tendons)
        restart = not distal <= members
        added = sorted(members if restart else members - distal)
        rule = integrals.tip_rule(largest)
        nodes = (rule.share, rule.weight, rule.weight_over_axial_stiffness)
        far = padded([column.ravel() for column in nodes])
        records += struct.pack(
            f"7q{4 + 4 * _POSITION_TERMS}d",
            *(restart, len(added), writer.integers(added)),
            *(len(spots.s), writer.floats([spots.per_newton, spots.per_radian])),
            *(far.shape[1], writer.floats(far)),
            integrals.bend_per_newton * (not robot.beyond_closed_form),
            *(spots.per_newton.max(), spots.per_radian.max(), largest),
            *_end_polynomials(integrals),
        )
    # A run is a stretch of neighbouring segments that a tendon passes through.
    tendons, junctions = np.nonzero(np.diff(model.membership.T, prepend=0, append=0))
    runs = np.column_stack([tendons[::2], junctions[::2], junctions[1::2]])
    quarter = 0.25 ** np.arange(_ROTATION_TERMS)
    return writer.finish(
        *(len(robot.tendons), len(robot.segments), len(runs)),
        writer.raw(records),
        writer.integers(runs),
        writer.floats(model.offsets),
        writer.floats(padded(model.compliance)),
        writer.floats(padded([model.pretension_pull_in])),
        *model.mount,
        *model.tip_offset,
        *(_short_series(1, NEAR_BEND / 2, _ROTATION_TERMS) * quarter / 2),
        *(_short_series(0, NEAR_BEND / 2, _ROTATION_TERMS) * quarter),
    )


def pack_grid(model: Model, grid: Grid) -> bytes:
    writer = Writer("4q")
    records, scratch = [], 0
    for integrals, s, largest in zip(
        model.integrals, grid.by_segment, _largest_bends(model), strict=True
    ):
        stops = np.append(s, integrals.segment.end)
        rule = integrals.shape_rule(largest, stops)
        nodes = (rule.share, rule.weight, rule.weight_over_axial_stiffness)
        cells = padded(np.concatenate([column.T for column in nodes]))
        points = padded(
            [
                integrals.share(stops),
                integrals.strain_per_newton(stops),
                integrals.curvature_per_newton(stops) / integrals.bend_per_newton,
            ]
        )
        cells_before = writer.integers(padded([np.searchsorted(rule.edges, stops)]))
        records.append(
            [cells.shape[1], writer.floats(cells), len(s), writer.floats(points), cells_before]
        )
        scratch = max(scratch, cells.shape[1] + 1)
    return writer.finish(len(grid.s), grid.size, scratch, writer.integers(records))
