"""Lays the equilibrium out for the kernel, as packing.py does the closed form."""

from dataclasses import astuple
from functools import lru_cache

import numpy as np
from numpy.polynomial import polynomial

from ...arrays import Array
from ..equilibrium.collocation import Collocation
from ..equilibrium.mesh import Mesh
from ..equilibrium.system import System
from ..equilibrium.terms.friction.law import Friction
from ..equilibrium.terms.motors import Motors
from ..grid import Grid
from .packing import LANES, Writer, padded


def pack_motors(motors: Motors) -> bytes:
    """The tendons' own compliance, their origin, and then the columns of the whole compliance."""
    return padded([motors.tendon_compliance, motors.origin, *motors.compliance.T]).tobytes()


@lru_cache(maxsize=4)
def _pack_rule(rule: Collocation) -> Array:
    """Matrices go by columns. The last two give powers of the place, from -1 to 1."""
    places = np.polynomial.chebyshev.chebpts1(rule.nodes + 1)
    along = (places + 1) / 2
    values = polynomial.polyfit(places, rule.values_at(along), rule.nodes - 1)
    integrals = polynomial.polyfit(places, rule.integrals_to(along), rule.nodes)
    matrices = (
        rule.from_start,
        rule.to_end,
        rule.to_probes,
        rule.to_legendre,
        values,
        integrals[1:],
    )
    columns = (matrix.T.ravel() for matrix in matrices)
    limits = [*rule.error_shares, rule.largest_wave, 0.0]
    return np.concatenate([rule.weights, integrals[0], *columns, limits])


def _routing(writer: Writer, mesh: Mesh, index: int) -> Array:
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
    writer, count = Writer("6q7d"), len(friction.tendon)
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
        friction.longest_slip,
    )


def pack_mesh(system: System) -> bytes:
    mesh, layout, friction = system.mesh, system.layout, system.friction
    robot, writer = mesh.model.robot, Writer("16q3d")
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
        *(len(mesh), mesh.rule.nodes, mesh.parts, len(mesh.places), members[:, 0].sum()),
        *(writer.floats(_pack_rule(mesh.rule)), writer.floats(elements)),
        writer.raw(_pack_friction(friction, mesh)) if friction else 0,
        *(part.start for part in (*parts, layout.friction, layout.load, layout.strain)),
        *(layout.size, robot.length, robot.tip_mass, system.least_error),
    )


def pack_samples(mesh: Mesh, grid: Grid) -> bytes:
    """The first point of each element, and then each point's place in it, from -1 to 1."""
    elements, along = mesh.locate(grid.by_segment)
    firsts = np.searchsorted(elements, np.arange(len(mesh) + 1)).astype(np.int64)
    return firsts.tobytes() + np.append(2 * along - 1, np.zeros(LANES)).tobytes()
