"""One module for each effect on the rod. `newton.TERMS` lists them."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..step import Step


class Term:
    """One effect, for the length of one solve. Each stage of the Newton loop calls the method of
    its own name on every term that acts. A term defines those that it needs."""

    has_memory = False  # it depends on the way here, so the Jacobians leave it out

    def begin(self, step: "Step") -> bool:
        """Take what it needs from the start and the goal. False if it does not act this time."""
        return True

    def assemble(self, step: "Step") -> None:
        """Add its stress or loads at the present strain, and their slopes, to `step.balance`."""

    def linearise(self, step: "Step") -> None:
        """The tangent has been factorised: find how the rod responds to its own unknown forces, or
        replace `step.tangent` by one that also has its own slopes."""

    def correct(self, step: "Step") -> bool:
        """`step.correction` is the response at the present forces. Solve for its own, add their
        change to the imbalance, and call `step.respond`. False if there is no solution."""
        return True

    def commit(self, step: "Step") -> None:
        """The strain has converged: write its part of `step.state`."""
