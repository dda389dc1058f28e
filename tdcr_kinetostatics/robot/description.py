"""The robot as frozen values. Only the loader builds these, so they are always valid."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ..arrays import Array
from .profiles import Profile, smooth_pieces

Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Section:
    """The backbone's cross-section at some places along it."""

    bending_stiffness: Array  # EI [N m^2]
    axial_stiffness: Array  # EA, with its calibration scale [N]
    torsional_stiffness: Array  # GJ [N m^2]
    shear_stiffness: Array  # GA [N]
    mass_per_length: Array  # [kg/m]


@dataclass(frozen=True)
class Backbone:
    """The backbone keys in force in one segment. A measured value replaces the derived one."""

    poisson_ratio: float
    axial_stiffness_scale: float
    bending_stiffness_scale: float
    youngs_modulus: Profile | None
    diameter: Profile | None
    inner_diameter: Profile | None
    bending_stiffness: Profile | None
    axial_stiffness: Profile | None
    torsional_stiffness: Profile | None
    density: Profile | None
    mass_per_length: Profile | None

    @property
    def profiles(self) -> list[Profile]:
        values = (getattr(self, field.name) for field in fields(self))
        return [value for value in values if isinstance(value, Profile)]

    @property
    def has_mass(self) -> bool:
        return self.density is not None or self.mass_per_length is not None

    def section(self, fraction: Array) -> Section:
        """Evaluate the cross-section at fractions s/L."""
        zero = np.zeros_like(fraction)

        def given(profile: Profile | None, otherwise: Array = zero) -> Array:
            return otherwise if profile is None else profile(fraction)

        outer, inner = given(self.diameter), given(self.inner_diameter)
        modulus = given(self.youngs_modulus)
        area = np.pi / 4 * (outer - inner) * (outer + inner)
        bending = given(self.bending_stiffness, modulus * area * (outer**2 + inner**2) / 16)
        axial = given(self.axial_stiffness, modulus * area)
        return Section(
            bending_stiffness=bending * self.bending_stiffness_scale,
            axial_stiffness=axial * self.axial_stiffness_scale,
            torsional_stiffness=given(self.torsional_stiffness, bending / (1 + self.poisson_ratio)),
            shear_stiffness=axial / (2 + 2 * self.poisson_ratio),
            mass_per_length=given(self.mass_per_length, given(self.density) * area),
        )


@dataclass(frozen=True)
class Tendon:
    name: str
    angle: float  # from +x towards +y [rad]
    routing_scale: float
    max_tension: float | None  # [N]
    stiffness: float | None  # [N/m]; None is rigid
    pretension: float  # [N]


@dataclass(frozen=True)
class Segment:
    name: str
    start: float  # arc length from the base [m]
    end: float
    tendons: tuple[int, ...]  # indices into Robot.tendons
    backbone: Backbone
    disks: int

    @property
    def length(self) -> float:
        return self.end - self.start


@dataclass(frozen=True)
class Robot:
    """A validated robot, from `load_robot`.

    `length`, `tendon_names` and `segment_names` are public; the other attributes may change.
    """

    segments: tuple[Segment, ...]
    tendons: tuple[Tendon, ...]
    routing_diameter: Profile
    mount_xyz: Vector
    mount_rpy: Vector
    tip_offset: Vector
    gravity: Vector
    tip_mass: float
    holds_motors: bool  # its input is displacements

    @property
    def length(self) -> float:
        """The backbone's length at rest [m]."""
        return self.segments[-1].end

    @cached_property
    def tendon_names(self) -> tuple[str, ...]:
        """The order of every tendon vector."""
        return tuple(tendon.name for tendon in self.tendons)

    @property
    def segment_names(self) -> tuple[str, ...]:
        """Base to tip."""
        return tuple(segment.name for segment in self.segments)

    @cached_property
    def has_mass(self) -> bool:
        return self.tip_mass > 0 or any(segment.backbone.has_mass for segment in self.segments)

    @property
    def has_weight(self) -> bool:
        return any(self.gravity) and self.has_mass

    def routing_radius(self, s: Array) -> Array:
        """W/2 [m] at arc lengths `s`, for a tendon whose routing scale is 1."""
        return self.routing_diameter(s / self.length) / 2

    def section(self, segment: Segment, s: Array) -> Section:
        return segment.backbone.section(s / self.length)

    def smooth_edges(self, segment: Segment) -> Array:
        """Arc lengths that cut a segment into pieces in which no profile has a kink."""
        profiles = [self.routing_diameter, *segment.backbone.profiles]
        pieces = smooth_pieces(profiles, segment.start / self.length, segment.end / self.length)
        return np.array([segment.start, *(f * self.length for f in pieces[1:-1]), segment.end])

    def tendon_offsets(self) -> Array:
        """(n, 2): each tendon's place in the cross-section, in routing radii."""
        angles = np.array([tendon.angle for tendon in self.tendons])
        scales = np.array([tendon.routing_scale for tendon in self.tendons])
        return np.column_stack([scales * np.cos(angles), scales * np.sin(angles)])

    def widest_scale(self, segment: Segment) -> float:
        """The largest routing scale in a segment; 0 if it has no tendon."""
        return max((self.tendons[index].routing_scale for index in segment.tendons), default=0.0)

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
