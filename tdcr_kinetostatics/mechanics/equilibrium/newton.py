"""Newton's method on the rod's strain, as stages that each call every term.

    begin
    repeat  find_backbone   integrate the strain
            assemble        the imbalance of stress, and its slopes
            linearise       factorise the tangent, unless the last one serves again
            correct         solve for the change of strain and of the terms' own forces
    is_stable
    finish

This is the definition, which the kernel's newton.h must equal.
"""

from collections.abc import Iterable
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from .complementarity import restrained_modes
from .rod import MESH_TOLERANCE, Backbone, Balance, resolves
from .state import (
    FIRST_CORRECTION,
    MARGIN,
    MESH_ERROR,
    ONSET,
    TIP,
    UNSTABLE_MODES,
    WEAKEST_ELEMENT,
    Outcome,
)
from .step import Step
from .tangent import CoupledTangent, Loading
from .terms import Term
from .terms.friction.term import FrictionTerm
from .terms.loads import LoadTerm
from .terms.motors import MotorTerm
from .terms.tendons import TendonTerm
from .terms.viscosity import ViscosityTerm

# A term may use what those before it have put in the step.
TERMS: tuple[type[Term], ...] = (TendonTerm, LoadTerm, ViscosityTerm, MotorTerm, FrictionTerm)
TERMS_WITHOUT_MEMORY = tuple(term for term in TERMS if not term.has_memory)

LARGEST_CORRECTION = 0.5  # a larger one could land on another branch [rad]
_LARGEST_FALL = 0.01  # of L; a fall that moves the tip further is a snap
_REUSE = 3e-4  # after a correction this small, the same factors serve once more [rad]
_REUSE_INEXACT = 3e-3  # where the tangent is not exact in any case, they serve this far [rad]
_CORNER = 0.03  # a correction this small may grow, as a law that is not smooth turns a corner [rad]
_MAX_ITERATIONS = 20


def solve(step: Step) -> Outcome:
    begin(step, TERMS)
    convergence = Convergence()
    while convergence.verdict is Verdict.CONTINUE:
        if not find_backbone(step):
            return Outcome.COARSE
        if convergence.has_snapped(step):
            return Outcome.REJECTED
        assemble(step)
        if not step.reuses_tangent:
            linearise(step)
        if not correct(step):
            return Outcome.REJECTED
        convergence.judge(step)
    if convergence.verdict is Verdict.DIVERGED or not is_stable(step):
        return Outcome.REJECTED
    outcome = finish(step)
    return Outcome.REJECTED if convergence.has_snapped(step) else outcome


def begin(step: Step, kinds: Iterable[type[Term]]) -> None:
    step.state[ONSET] = step.towards(step.start[ONSET], np.ones(()))
    terms = (kind() for kind in kinds)
    step.terms = [term for term in terms if term.begin(step)]


def find_backbone(step: Step) -> bool:
    """False if an element is bent too far."""
    if not resolves(step.mesh, step.strain):
        return False
    step.backbone = Backbone(step.mesh, step.strain)
    return True


def assemble(step: Step) -> None:
    step.balance = Balance(step.mesh, step.strain)
    for term in step.terms:
        term.assemble(step)
    step.balance.integrate_loads(step.backbone)


def linearise(step: Step, loading: Loading = Loading.EXACT) -> None:
    step.tangent = CoupledTangent(step.backbone, step.balance, loading)
    for term in step.terms:
        term.linearise(step)


def correct(step: Step) -> bool:
    modes = step.state[UNSTABLE_MODES] = step.tangent.unstable_modes
    step.active = replace(step.active, unstable_modes=modes, fell=False)
    step.respond()
    if not all(term.correct(step) for term in step.terms):
        return False
    step.strain = step.strain + step.correction.strain[0]
    return True


def is_stable(step: Step) -> bool:
    """A load with no potential can make the count of modes negative, or make the rod's count and
    the constraints' disagree by a complex pair. The nearest conservative load settles that."""
    modes, constraints = step.active.unstable_modes, step.constraints
    if modes % 2:
        return False
    if modes <= 0:
        return True
    if not constraints or step.balance.is_conservative:
        return False
    constraints.deferred = False
    linearise(step, Loading.CONSERVATIVE)
    restrained = restrained_modes(constraints.compliance, step.active.gaps <= 0)
    return step.tangent.unstable_modes <= restrained


def finish(step: Step) -> Outcome:
    """Fill in what is read from a state."""
    if not find_backbone(step):
        return Outcome.COARSE
    state, layout, backbone = step.state, step.layout, step.backbone
    margins = backbone.margins()
    state[TIP], state[MESH_ERROR] = backbone.tip, backbone.mesh_error(step.balance.force)
    state[MARGIN], state[WEAKEST_ELEMENT] = margins.min(), margins.argmin()
    state[layout.segment_ends] = backbone.edges[step.mesh.junctions].ravel()
    layout.strain_in(state)[:] = step.strain
    for term in step.terms:
        term.commit(step)
    if not state[MESH_ERROR] <= MESH_TOLERANCE:
        return Outcome.COARSE
    return Outcome.SOLVED if state[MARGIN] > 0 else Outcome.PAST_LIMIT


class Verdict(Enum):
    CONTINUE = auto()
    CONVERGED = auto()
    DIVERGED = auto()


class Convergence:
    """Judges the sizes of the corrections, which must shrink if the branch is to be kept."""

    def __init__(self) -> None:
        self.verdict = Verdict.CONTINUE
        self._iterations, self._has_fallen = 0, False
        self._previous, self._allowed = 0.0, LARGEST_CORRECTION
        self._drift = 0.0  # since the last factorisation

    def has_snapped(self, step: Step) -> bool:
        return self._has_fallen and step.tip_move() > _LARGEST_FALL

    def judge(self, step: Step) -> None:
        size, is_first = step.correction.size, not self._iterations
        self._iterations += 1
        if is_first:
            step.state[FIRST_CORRECTION] = size
        if step.active.fell:
            self._has_fallen, self._allowed = True, LARGEST_CORRECTION
        may_go_on = size <= self._allowed or (not step.is_smooth and size < _CORNER)
        if self._is_small_enough(size, step.goal.tolerance):
            self.verdict = Verdict.CONVERGED
        elif not may_go_on or self._iterations == _MAX_ITERATIONS:
            self.verdict = Verdict.DIVERGED
        self._drift = size + (self._drift if step.reuses_tangent else 0.0)
        step.reuses_tangent = self._may_reuse(step, size)
        # Soft modes can make the second move as large as the first; later ones must shrink.
        self._allowed = min(self._allowed, size * (1.5 if is_first else 0.8))
        self._previous = size

    def _may_reuse(self, step: Step, size: float) -> bool:
        shrinks = size < self._previous / 10
        if step.is_smooth:
            return shrinks and size < _REUSE and not step.reuses_tangent
        return self._drift < _REUSE_INEXACT and (shrinks or not step.reuses_tangent)

    def _is_small_enough(self, size: float, tolerance: float) -> bool:
        """A somewhat larger one will do, if the last two show that it leaves next to nothing."""
        return size < tolerance or (
            size < 100 * tolerance and size**3 < 100 * (tolerance * self._previous) ** 2
        )
