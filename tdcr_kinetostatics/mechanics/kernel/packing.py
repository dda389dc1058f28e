"""Lays a model out as the bytes that the kernel reads. kernel/layout.h is the other half."""

import math
import struct
from dataclasses import astuple
from functools import cache

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, polynomial
from numpy.typing import ArrayLike

from ...arrays import Array
from ..closed_form.integrals import SegmentIntegrals
from ..closed_form.model import Model
from ..equilibrium import collocation
from ..equilibrium.friction import Friction
from ..equilibrium.mesh import Mesh
from ..equilibrium.motors import Motors
from ..equilibrium.system import Layout
from ..grid import Grid

LAYOUT_VERSION = 6
NEAR_BEND = 6.4  # polynomials serve up to here, just past a full turn; quadrature beyond [rad]
FAR_BEND = 256.0  # beyond this the tables would be large, and NumPy takes the row [rad]
_POSITION_TERMS = 13
_ROTATION_TERMS = 10
_LANES = 8


class _Writer:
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


def _padded(values: ArrayLike) -> Array:
    """Zeros after each row, up to a whole number of the widest vector."""
    rows = np.asarray(values)
    return np.pad(rows, [(0, 0), (0, -rows.shape[1] % _LANES)])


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
    writer = _Writer(f"8q{10 + 2 * _ROTATION_TERMS}d")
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
        far = _padded([column.ravel() for column in nodes])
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
        writer.floats(_padded(model.compliance)),
        writer.floats(_padded([model.pretension_pull_in])),
        *model.mount,
        *model.tip_offset,
        *(_short_series(1, NEAR_BEND / 2, _ROTATION_TERMS) * quarter / 2),
        *(_short_series(0, NEAR_BEND / 2, _ROTATION_TERMS) * quarter),
    )


def pack_grid(model: Model, grid: Grid) -> bytes:
    writer = _Writer("4q")
    records, scratch = [], 0
    for integrals, s, largest in zip(
        model.integrals, grid.by_segment, _largest_bends(model), strict=True
    ):
        stops = np.append(s, integrals.segment.end)
        rule = integrals.shape_rule(largest, stops)
        nodes = (rule.share, rule.weight, rule.weight_over_axial_stiffness)
        cells = _padded(np.concatenate([column.T for column in nodes]))
        points = _padded(
            [
                integrals.share(stops),
                integrals.strain_per_newton(stops),
                integrals.curvature_per_newton(stops) / integrals.bend_per_newton,
            ]
        )
        cells_before = writer.integers(_padded([np.searchsorted(rule.edges, stops)]))
        records.append(
            [cells.shape[1], writer.floats(cells), len(s), writer.floats(points), cells_before]
        )
        scratch = max(scratch, cells.shape[1] + 1)
    return writer.finish(len(grid.s), grid.size, scratch, writer.integers(records))


def pack_motors(motors: Motors) -> bytes:
    """The tendons' own compliance, their origin, and then the columns of the whole compliance."""
    return _padded([motors.tendon_compliance, motors.origin, *motors.compliance.T]).tobytes()


@cache
def _collocation() -> Array:
    """Matrices go by columns. The last two give powers of the place, from -1 to 1."""
    places = np.polynomial.chebyshev.chebpts1(collocation.NODES + 1)
    along = (places + 1) / 2
    values = polynomial.polyfit(places, collocation.values_at(along), collocation.NODES - 1)
    integrals = polynomial.polyfit(places, collocation.integrals_to(along), collocation.NODES)
    matrices = (
        *(collocation.FROM_START, collocation.TO_END),
        *(collocation.TO_PROBES, collocation.TO_LEGENDRE),
        *(values, integrals[1:]),
    )
    return np.concatenate([collocation.WEIGHTS, integrals[0], *(m.T.ravel() for m in matrices)])


def _routing(writer: _Writer, mesh: Mesh, index: int) -> Array:
    """For a segment's elements: where their members and their routing are, and its stride.

    Straight tendons are multiples of one routing. Where any winds, each has its own.
    """
    robot, s = mesh.model.robot, mesh.by_segment[index]
    segment, own = robot.segments[index], bool(robot.varying_in(robot.segments[index]))
    tendons = list(segment.tendons)
    if own:
        places, slopes = (each[..., tendons].swapaxes(1, 2) for each in mesh.paths_in(index))
        routing = np.stack([places.real, places.imag, slopes.real, slopes.imag], axis=2)
    else:
        slope = segment.routing_diameter.slope(s / robot.length) / 2 / robot.length
        pair = [robot.routing_radius(segment, s), slope * (robot.model == "cosserat")]
        routing = np.stack(pair, axis=1).repeat(2, axis=1)
    scales = np.ones((len(tendons), 2)) if own else mesh.model.offsets[tendons]
    members = writer.floats(np.column_stack([np.array(tendons, np.int64).view(float), scales]))
    firsts = writer.floats(routing) + routing[0].size * np.arange(len(s))
    return np.column_stack(np.broadcast_arrays(len(tendons), members, firsts, int(own)))


def _pack_friction(friction: Friction, mesh: Mesh) -> bytes:
    writer, count = _Writer("6q6d"), len(friction.tendon)
    following = np.where(friction.before.any(axis=0), friction.before.argmax(axis=0), -1)
    spans = np.searchsorted(friction.segment, np.arange(len(friction.rest) + 1))
    elements = np.append(0, mesh.junctions)

    def records(integers: list[Array], floats: list[Array]) -> int:
        whole = np.column_stack(integers).astype(np.int64).view(float)
        return writer.floats(np.column_stack([whole, *floats]))

    rho = np.hypot(np.linalg.norm(friction.rest, axis=1), friction.width)
    return writer.finish(
        count,
        records([friction.tendon, friction.segment, following], [friction.winding]),
        records(
            [elements[:-1], elements[1:], spans[:-1], spans[1:]],
            [friction.hysteresis, friction.width, friction.rest, rho],
        ),
        writer.integers(friction.owners.argmax(axis=1)),
        *(writer.floats(friction.pretension), writer.floats(mesh.shares)),
        *(*astuple(friction.coefficients), friction.presliding, friction.radius),
    )


def pack_mesh(mesh: Mesh, layout: Layout, friction: Friction | None) -> bytes:
    robot, writer = mesh.model.robot, _Writer("15q2d")
    members = np.concatenate([_routing(writer, mesh, k) for k in range(len(robot.segments))])
    point_load, junction = np.full((2, len(mesh)), -1)
    point_load[mesh.loaded_ends] = np.arange(len(mesh.places))
    junction[mesh.junctions - 1] = np.arange(len(robot.segments))
    stiffness = np.pad(mesh.stiffness, [(0, 0), (0, 0), (0, 6 - mesh.parts)])
    fields = np.dstack([stiffness, mesh.rest_curvature, mesh.reach, mesh.mass_beyond])
    elements = np.column_stack(
        [
            np.column_stack([members, point_load, junction]).astype(np.int64).view(float),
            *(mesh.length, np.zeros(len(mesh))),
            fields.swapaxes(1, 2).reshape(len(mesh), -1),
        ]
    )
    parts = (layout.tensions, layout.displacements, layout.slack, layout.segment_ends)
    return writer.finish(
        *(len(mesh), mesh.parts, len(mesh.places), members[:, 0].sum()),
        *(writer.floats(_collocation()), writer.floats(elements)),
        writer.raw(_pack_friction(friction, mesh)) if friction else 0,
        *(part.start for part in (*parts, layout.friction, layout.load, layout.strain)),
        *(layout.size, robot.length, robot.tip_mass),
    )


def pack_samples(mesh: Mesh, grid: Grid) -> bytes:
    """The first point of each element, and then each point's place in it, from -1 to 1."""
    elements, along = mesh.locate(grid.by_segment)
    firsts = np.searchsorted(elements, np.arange(len(mesh) + 1)).astype(np.int64)
    return firsts.tobytes() + np.append(2 * along - 1, np.zeros(_LANES)).tobytes()
