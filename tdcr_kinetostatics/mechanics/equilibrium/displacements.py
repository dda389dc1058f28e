"""Motors that command displacements, with or without a load on the robot."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ...arrays import Array
from ...errors import EquilibriumError, LimitError, TdcrError
from ..closed_form.limits import UNITS_ADVICE
from ..closed_form.model import Model
from .loads import LoadedSolver
from .solution import Equilibrium
from .springs import LONGEST, TendonSprings

_TOLERANCE = 1e-9  # of L


def _unsupported(where: str) -> EquilibriumError:
    return EquilibriumError(
        f"These displacements have no stable shape {where}: the robot buckles, or the solver does "
        "not converge. Stability is judged with the tensions held, so a load that only locked "
        "motors could carry is refused too. Reduce the load, or check the units."
    )


class Motors:
    def __init__(self, model: Model, check: Callable[[Array], None]) -> None:
        """`check` refuses tensions that are past the model's limits."""
        self._model = model
        self._check = check
        self._springs = TendonSprings(model.compliance)

    def unchecked_batch(self, pulled_in: Array) -> Array:
        return self._springs.batch(pulled_in + self._model.pretension_pull_in)

    def tensions(self, pulled_in: Array) -> Array:
        """With no load."""
        if not np.abs(pulled_in).max() < LONGEST:
            index = int(np.abs(pulled_in).argmax())
            raise TdcrError(
                f"Tendon '{self._model.robot.tendon_names[index]}' has the displacement "
                f"{pulled_in[index]:g}, but it must be a finite length in metres."
            )
        tensions = self._springs.tensions(pulled_in + self._model.pretension_pull_in)
        try:
            self._check(tensions)
        except LimitError as error:
            cause = str(error).removesuffix(UNITS_ADVICE)
            raise LimitError(f"{cause}Displacements are in metres: check their units.") from None
        return tensions

    def equilibrium(
        self, pulled_in: Array, loaded: LoadedSolver, load: Array, near: Equilibrium | None
    ) -> Equilibrium:
        """With a load: from `near` if that is close, and else with the load raised gradually."""
        unloaded = self.tensions(pulled_in)
        if near is not None:
            with suppress(TdcrError):
                first = loaded.solve(near.tensions, load, near)
                return self._settle(loaded, first, near.springs, pulled_in)
        found, reached, rise = loaded.unloaded(unloaded), 0.0, 0.5
        while reached < 1:
            share = min(reached + rise, 1.0)
            try:
                first = loaded.solve(found.tensions, share * load, found)
                found, reached, rise = self._settle(loaded, first, None, pulled_in), share, 2 * rise
            except TdcrError:
                rise = (share - reached) / 3
                if rise < 0.005:
                    raise _unsupported(f"beyond {reached:.0%} of the load") from None
        # Callers go on from the tensions, which must lead back to this very shape.
        with suppress(TdcrError):
            if np.abs(loaded.solve(found.tensions, load).tip - found.tip).max() < 1e-4:
                return found
        raise _unsupported("that their tensions alone would lead to")

    def _settle(
        self, loaded: LoadedSolver, found: Equilibrium, springs: TendonSprings | None, target: Array
    ) -> Equilibrium:
        """Repeat on the local compliance. That is costly, so an older one serves while it can."""
        before = np.inf
        for _ in range(20):
            springs = springs or TendonSprings(found.compliance)
            compliance = springs.compliance
            wanted = springs.tensions(target - found.displacements + compliance @ found.tensions)
            size = np.abs(compliance @ (wanted - found.tensions)).max()
            if size < _TOLERANCE * self._model.robot.length:
                found.springs = springs
                return found
            found = self._towards(loaded, found, wanted, target, compliance)
            springs, before = None if size > 0.02 * before else springs, size
        raise _unsupported("near the last one")

    def _towards(
        self,
        loaded: LoadedSolver,
        found: Equilibrium,
        wanted: Array,
        target: Array,
        compliance: Array,
    ) -> Equilibrium:
        """As much of the step as can be solved and brings us closer."""
        misfit, share = _misfit(found, target, compliance), 1.0
        while True:
            tensions = (1 - share) * found.tensions + share * wanted
            try:
                self._check(tensions)
                trial = loaded.solve(tensions, found.load, found)
            except TdcrError:
                if share < 0.1:
                    raise
            else:
                if share < 0.1 or _misfit(trial, target, compliance) < misfit:
                    return trial
            share /= 2


def _misfit(found: Equilibrium, target: Array, compliance: Array) -> float:
    """Zero when every tendon is either taut at its displacement, or slack at zero tension [m]."""
    slack = found.displacements - target
    return float(np.linalg.norm(np.minimum(slack, found.tensions * compliance.diagonal())))
