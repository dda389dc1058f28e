"""Refused and doubtful input: counted by cause, and logged without flooding."""

import math
from collections import Counter
from collections.abc import Callable

from ..errors import EquilibriumError, LimitError, TdcrError

_THROTTLE = 5.0  # seconds between log lines of one cause
_RECENT = 3.0  # seconds for which a warning shows in the diagnostics


class InputError(TdcrError):
    """A message that cannot be used. `cause` is the name under which it is counted."""

    def __init__(self, cause: str, message: str) -> None:
        super().__init__(message)
        self.cause = cause


def cause_of(error: TdcrError) -> str:
    if isinstance(error, InputError):
        return error.cause
    if isinstance(error, EquilibriumError):
        return "no_equilibrium"
    return "past_limits" if isinstance(error, LimitError) else "invalid"


class InputLog:
    def __init__(self, log: Callable[[str], object], clock: Callable[[], float]) -> None:
        self._log, self._clock = log, clock
        self._logged_at: dict[str, float] = {}
        self.counts: Counter[str] = Counter()
        self._latest = ""
        self._latest_at = -math.inf

    @property
    def recent(self) -> str:
        """The latest warning, or nothing once it is old."""
        return self._latest if self._clock() - self._latest_at < _RECENT else ""

    def withdraw(self, message: str) -> None:
        """A warning with these words no longer shows."""
        if message in self._latest:
            self._latest_at = -math.inf

    def count(self, cause: str) -> None:
        self.counts[cause] += 1

    def warn(self, cause: str, message: str) -> None:
        now = self._clock()
        self.counts[cause] += 1
        self._latest, self._latest_at = message, now
        if now - self._logged_at.get(cause, -math.inf) > _THROTTLE:
            self._logged_at[cause] = now
            self._log(message)

    def refuse(self, topic: str, error: TdcrError) -> str:
        self.warn(f"refused_{cause_of(error)}", f"Refused a message on {topic}. {error}")
        return self._latest
