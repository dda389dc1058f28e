"""A stress against any change of strain, so that a solve is one step of a damped fall."""

from typing import TYPE_CHECKING

import numpy as np

from . import Term

if TYPE_CHECKING:
    from ..step import Step


class ViscosityTerm(Term):
    def begin(self, step: "Step") -> bool:
        return step.goal.viscosity > 0

    def assemble(self, step: "Step") -> None:
        damping = step.goal.viscosity * step.mesh.stiffness
        step.balance.imbalance -= damping * (step.strain - step.layout.strain_in(step.start))
        step.balance.stiffness += damping[..., None] * np.eye(step.mesh.parts)
