"""The robot as frozen values. Only the loader builds these, so they are always valid."""

from dataclasses import astuple, dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from .backbone import Backbone, Section
from .joints import Joints
from .profiles import Polynomial, Profile, smooth_pieces, turning_points

Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Tendon:
    name: str
    angle: Profile  # from +x towards +y [rad]
    routing_scale: Profile
    max_tension: float | None  # [N]
    stiffness: float | None  # [N/m]; None is rigid
    pretension: float  # [N]
    travel: tuple[float, float]  # the least and the greatest displacement of its motor [m]
    peak_tension: float = 0.0  # [N]
    joint: str = ""  # whose reading it takes, if not that of its own name
    gain: float = 1.0  # [N or m] for each count of that reading
    value_at_zero: float = 0.0  # the file's `offset`

    def offset(self, fraction: Array) -> Array:
        """Its place in the section, in routing radii, as a complex number."""
        angle = self.angle(fraction)
        return self.routing_scale(fraction) * (np.cos(angle) + 1j * np.sin(angle))


@dataclass(frozen=True)
class Segment:
    name: str
    start: float  # arc length from the base [m]
    end: float
    tendons: tuple[int, ...]  # indices into Robot.tendons
    backbone: Backbone
    disks: int
    routing_diameter: Profile
    rigid: bool
    disk_mass: float  # [kg]
    end_mass: float
    hysteresis_moment: float  # [N m]

    @property
    def length(self) -> float:
        return self.end - self.start

    @property
    def lumps(self) -> tuple[Array, Array]:
        """The arc length and the mass of each disk that has one, and of the end."""
        count = self.disks if self.disk_mass else 0
        places = np.append(np.linspace(self.start, self.end, count + 1)[1:], self.end)
        return places, np.append(np.full(count, self.disk_mass), self.end_mass)


@dataclass(frozen=True)
class FrictionCoefficients:
    coefficient: float
    entry: float
    hole_clearance: float  # [m]
    tendon_set: float  # [m/N]


@dataclass(frozen=True)
class Robot:
    """A validated robot, from `load_robot`.

    `length`, `tendon_names` and `segment_names` are public; the other attributes may change.
    """

    segments: tuple[Segment, ...]
    tendons: tuple[Tendon, ...]
    model: str
    mount_xyz: Vector
    mount_rpy: Vector
    tip_offset: Vector
    gravity: Vector
    tip_mass: float
    friction: FrictionCoefficients
    holds_motors: bool  # its input is displacements
    common_pull: str | None = None  # for arcs; unset is `ignore`, with a warning

    @property
    def length(self) -> float:
        """The backbone's length at rest [m]."""
        return self.segments[-1].end

    @cached_property
    def tendon_names(self) -> tuple[str, ...]:
        """The order of every tendon vector."""
        return tuple(tendon.name for tendon in self.tendons)

    @cached_property
    def joints(self) -> Joints:
        return Joints(
            [tendon.joint or tendon.name for tendon in self.tendons],
            [tendon.gain for tendon in self.tendons],
            [tendon.value_at_zero for tendon in self.tendons],
        )

    @property
    def joint_names(self) -> tuple[str, ...]:
        """The order of readings that have no names."""
        return self.joints.names

    @property
    def travel(self) -> Array:
        """(2, n): each tendon's least and greatest displacement, as far as its motor can go [m]."""
        ends = np.array([tendon.travel for tendon in self.tendons]).T
        return self.joints.narrowed(ends) if self.holds_motors else ends

    @property
    def rest_input(self) -> Array:
        """The motors as near zero as they can be, or each tendon at its pretension."""
        if self.holds_motors:
            return np.asarray(
                np.clip(self.joints.together(np.zeros(len(self.tendons))), *self.travel)
            )
        return np.array([tendon.pretension for tendon in self.tendons])

    @property
    def segment_names(self) -> tuple[str, ...]:
        """Base to tip."""
        return tuple(segment.name for segment in self.segments)

    @cached_property
    def has_mass(self) -> bool:
        return self.tip_mass > 0 or any(
            each.backbone.has_mass or each.disk_mass or each.end_mass for each in self.segments
        )

    @property
    def has_weight(self) -> bool:
        return any(self.gravity) and self.has_mass

    @cached_property
    def has_friction(self) -> bool:
        """Of any kind, clearance and set included."""
        return any(astuple(self.friction)) or any(each.hysteresis_moment for each in self.segments)

    @property
    def needs_equilibrium(self) -> bool:
        """Even with nothing touching it."""
        return self.has_tensions and bool(self.has_weight or self.beyond_closed_form)

    @property
    def has_tensions(self) -> bool:
        return self.model != "arcs"

    @cached_property
    def varying_tendons(self) -> tuple[int, ...]:
        """Those whose angle or routing scale is given as a profile."""
        profiles = ((each.angle, each.routing_scale) for each in self.tendons)
        return tuple(k for k, pair in enumerate(profiles) if any(part.degree for part in pair))

    @cached_property
    def beyond_closed_form(self) -> str:
        """Why the paper's solution does not hold even with no load; empty if it does."""
        if self.model == "cosserat":
            return "it has 'model: cosserat'"
        for index in self.varying_tendons:
            tendon, spans = self.tendons[index], self._flexible(index)
            profiles = (tendon.angle, tendon.routing_scale)
            if any(np.ptp(self._extremes(each, spans)) for each in profiles):
                return f"tendon '{tendon.name}' winds or tapers in a way of its own"
        for segment in self.segments:
            backbone = segment.backbone
            for profile in filter(None, (backbone.rest_curvature_x, backbone.rest_curvature_y)):
                if self._extremes(profile, [segment]).any():
                    return f"segment '{segment.name}' is bent at rest"
            if backbone.bending_stiffness_x or backbone.bending_stiffness_y:
                edges = self.smooth_edges(segment)
                section = self.section(segment, np.linspace(edges[:-1], edges[1:], 40))
                if (section.bending_stiffness_x != section.bending_stiffness_y).any():
                    return f"segment '{segment.name}' is stiffer one way than the other"
        return ""

    def routing_radius(self, segment: Segment, s: Array) -> Array:
        """W/2 [m] at arc lengths `s`, for a tendon whose routing scale is 1."""
        return segment.routing_diameter(s / self.length) / 2

    def section(self, segment: Segment, s: Array) -> Section:
        return segment.backbone.section(s / self.length, segment.rigid)

    def smooth_edges(self, segment: Segment) -> Array:
        """Arc lengths that cut a segment into pieces in which no profile has a kink."""
        profiles = [segment.routing_diameter, *segment.backbone.profiles]
        for index in self.varying_in(segment):
            profiles += [self.tendons[index].angle, self.tendons[index].routing_scale]
        pieces = smooth_pieces(profiles, segment.start / self.length, segment.end / self.length)
        return np.array([segment.start, *(f * self.length for f in pieces[1:-1]), segment.end])

    def varying_in(self, segment: Segment) -> list[int]:
        return [index for index in self.varying_tendons if index in segment.tendons]

    def winding(self, segment: Segment, edges: Array) -> Array:
        """The most by which any tendon turns about the backbone between each two edges [rad]."""
        fractions = np.linspace(edges[:-1], edges[1:], 33) / self.length
        angles = (self.tendons[index].angle(fractions) for index in self.varying_in(segment))
        turns = [np.abs(np.diff(each, axis=0)).sum(axis=0) for each in angles]
        return np.asarray(np.max([np.zeros(len(edges) - 1), *turns], axis=0))

    def total_winding(self, segment: Segment) -> float:
        return float(self.winding(segment, self.smooth_edges(segment)).sum())

    def tendon_offsets(self) -> Array:
        """(n, 2): each tendon's place in the section, in routing radii, where it first acts."""
        return self._offsets.view(float).reshape(-1, 2).copy()

    def tendon_paths(self, segment: Segment, s: Array) -> tuple[Array, Array]:
        """Where each tendon lies in the section [m], and the slope of that, as complex numbers
        in a last axis."""
        fraction = s / self.length
        offsets = np.tile(self._offsets, (*s.shape, 1))
        rates = np.zeros_like(offsets)
        for index in self.varying_in(segment):
            tendon = self.tendons[index]
            offsets[..., index] = tendon.offset(fraction)
            rates[..., index] = 1j * tendon.angle.slope(fraction) * offsets[..., index]
            rates[..., index] += tendon.routing_scale.slope(fraction) * np.exp(
                1j * tendon.angle(fraction)
            )
        radius = self.routing_radius(segment, s)[..., None]
        widening = segment.routing_diameter.slope(fraction)[..., None] / 2
        return radius * offsets, (radius * rates + widening * offsets) / self.length

    def widest_radius(self, segment: Segment, s: Array) -> Array:
        """How far from the axis a segment's outermost tendon lies [m]; 0 if it has none."""
        varying = self.varying_in(segment)
        scales = (
            self.tendons[index].routing_scale for index in segment.tendons if index not in varying
        )
        widest = max(
            (each.coefficients[0] for each in scales if isinstance(each, Polynomial)), default=0.0
        )
        scale = np.full(np.shape(s), widest)
        for index in varying:
            scale = np.maximum(scale, self.tendons[index].routing_scale(s / self.length))
        return np.asarray(scale * self.routing_radius(segment, s))

    @cached_property
    def _offsets(self) -> Array:
        places = np.zeros(len(self.tendons))
        for index in self.varying_tendons:
            places[index] = self._flexible(index)[0].start / self.length
        pairs = zip(self.tendons, places[:, None], strict=True)
        return np.concatenate([tendon.offset(place) for tendon, place in pairs])

    def _flexible(self, tendon: int) -> list[Segment]:
        return [each for each in self.segments if tendon in each.tendons and not each.rigid]

    def _extremes(self, profile: Profile, segments: list[Segment]) -> Array:
        spans = ((each.start / self.length, each.end / self.length) for each in segments)
        return np.concatenate([profile(turning_points(profile, *span)) for span in spans])

    def membership(self) -> Array:
        """(segments, n): 1 where a tendon runs through a segment, else 0."""
        runs_through = np.zeros((len(self.segments), len(self.tendons)))
        for row, segment in zip(runs_through, self.segments, strict=True):
            row[list(segment.tendons)] = 1.0
        return runs_through

    def segment_at(self, s: Array) -> Array:
        """The index of the segment at each arc length. A junction belongs to the distal one."""
        starts = [segment.start - 1e-13 * self.length for segment in self.segments[1:]]
        return np.searchsorted(starts, s, side="right")
