"""A segment's backbone: its keys, and the cross-section that they give."""

from dataclasses import dataclass, fields

import numpy as np

from ..arrays import Array
from .profiles import Profile

RIGID = 1e30  # the stiffness of what does not deform; finite, so that it can multiply a zero


@dataclass(frozen=True)
class Section:
    """The backbone's cross-section at some places along it."""

    bending_stiffness_x: Array  # EI against bending towards x [N m^2]
    bending_stiffness_y: Array
    axial_stiffness: Array  # EA, with its calibration scale [N]
    torsional_stiffness: Array  # GJ [N m^2]
    shear_stiffness: Array  # GA [N]
    mass_per_length: Array  # [kg/m]
    rest_curvature: Array  # about x and y, in a last axis [rad/m]

    @property
    def bending_stiffness(self) -> Array:
        """The lesser of the two."""
        return np.minimum(self.bending_stiffness_x, self.bending_stiffness_y)

    @property
    def stiffness(self) -> Array:
        """In a last axis, against each strain: u_x, u_y, u_z, stretch, and shear along x and y."""
        bending = (self.bending_stiffness_y, self.bending_stiffness_x, self.torsional_stiffness)
        return np.stack([*bending, self.axial_stiffness, *[self.shear_stiffness] * 2], axis=-1)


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
    bending_stiffness_x: Profile | None
    bending_stiffness_y: Profile | None
    rest_curvature_x: Profile | None
    rest_curvature_y: Profile | None
    axial_stiffness: Profile | None
    torsional_stiffness: Profile | None
    density: Profile | None
    mass_per_length: Profile | None
    torsional_stiffness_scale: float = 1.0

    @property
    def profiles(self) -> list[Profile]:
        values = (getattr(self, field.name) for field in fields(self))
        return [value for value in values if isinstance(value, Profile)]

    @property
    def has_mass(self) -> bool:
        return self.density is not None or self.mass_per_length is not None

    def section(self, fraction: Array, rigid: bool) -> Section:
        """Evaluate the cross-section at fractions s/L."""
        zero = np.zeros_like(fraction)

        def given(profile: Profile | None, otherwise: Array = zero) -> Array:
            return otherwise if profile is None else profile(fraction)

        outer, inner = given(self.diameter), given(self.inner_diameter)
        area = np.pi / 4 * (outer - inner) * (outer + inner)
        mass = given(self.mass_per_length, given(self.density) * area)
        rest = np.stack([-given(self.rest_curvature_y), given(self.rest_curvature_x)], axis=-1)
        if rigid:
            stiff = zero + RIGID
            return Section(stiff, stiff, stiff, stiff, stiff, mass, rest)
        modulus = given(self.youngs_modulus)
        bending = given(self.bending_stiffness, modulus * area * (outer**2 + inner**2) / 16)
        axial = given(self.axial_stiffness, modulus * area)
        x, y = given(self.bending_stiffness_x, bending), given(self.bending_stiffness_y, bending)
        torsional = given(self.torsional_stiffness, (x + y) / 2 / (1 + self.poisson_ratio))
        return Section(
            x * self.bending_stiffness_scale,
            y * self.bending_stiffness_scale,
            axial * self.axial_stiffness_scale,
            torsional * self.torsional_stiffness_scale,
            axial / (2 + 2 * self.poisson_ratio),
            mass,
            rest,
        )
