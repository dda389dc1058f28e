"""The one error family, and the helpers that word its messages."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class TdcrError(ValueError):
    """A refusal. The message names the key or tendon, the value, the rule and the remedy."""

    row: int | None = None  # of a batch

    def in_row(self, row: int) -> "TdcrError":
        error = type(self)(f"In row {row}: {self}")
        error.row = row
        return error

    @property
    def reason(self) -> str:
        """The message without its row."""
        return str(self).removeprefix(f"In row {self.row}: ")


class LimitError(TdcrError):
    """The input lies outside the range in which the model holds."""


class EquilibriumError(TdcrError):
    """The loaded robot has no equilibrium that we can find."""


class SnapError(EquilibriumError):
    """The robot buckles or snaps through: the branch that it was on ends."""

    reached = 0.0  # the share of the way at which it does


def quote(value: object, width: int = 80) -> str:
    """Show a user's value on one short line."""
    text = repr(value)
    return text if len(text) <= width else text[: width - 3] + "..."


def listing(names: Sequence[str], most: int = 12) -> str:
    """Show a list of names, shortened if it is long."""
    shown = ", ".join(name[:60] for name in names[:most])
    return f"[{shown}]" if len(names) <= most else f"[{shown}, and {len(names) - most} more]"


def nearest(name: str, valid: Iterable[str]) -> str:
    """Ask whether the closest valid name was meant."""
    matches = get_close_matches(name[:200], list(valid), n=1, cutoff=0.0)
    return f"Did you mean '{matches[0]}'?" if matches else "Remove it."
