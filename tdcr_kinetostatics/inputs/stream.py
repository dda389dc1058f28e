"""What a node answers: tendon readings, or targets."""

from dataclasses import dataclass
from typing import Any

from ..errors import TdcrError


@dataclass(eq=False, slots=True)
class Request:
    """One message that asks for an output."""

    topic: str
    stamp: int  # [ns]; 0 if it has none
    content: Any  # what its `InputStream` reads
    received_at: float = 0.0  # the earliest that it can have come; the synchronizer fills this in


class InputStream:
    """The rules for one kind of request. These defaults suit requests that each stand alone.

    The synchronizer calls `propose`, answers with those values, and then `accept` or `reject`.
    """

    only_newest = False  # a newer request replaces those before it
    waits_for_transforms = False  # its own, and those of its load
    max_wait = 0.0  # seconds for which one may wait to be ready

    def merge(self, first: Request, second: Request) -> bool:
        """Add a request to a waiting one of the same stamp, if they are parts of one."""
        return False

    def is_ready(self, request: Request) -> bool:
        return True

    def propose(self, request: Request, now: float) -> Any:
        """The values to answer, or None if more must be received."""
        raise NotImplementedError

    def check(self, values: Any) -> None:
        """Refuse what an answer would, as far as that can be told without one."""

    def accept(self, request: Request) -> None:
        """Keep what was last proposed."""

    def reject(self, request: Request, error: TdcrError) -> None:
        """Take note of a refusal."""

    def current_values(self, now: float) -> Any:
        """The values to answer again when only the load has changed, if any."""
        return None

    def missing_input(self, now: float) -> str:
        """What is missing or stale; empty if nothing is."""
        return ""

    def invalidate(self) -> None:
        """Trust no earlier values, since messages may have been lost."""


class SaturatingCounter:
    """Whether a stream usually does something. Once is enough at first; a miss counts twice."""

    def __init__(self) -> None:
        self._score = 1

    def __bool__(self) -> bool:
        return self._score > 1

    def hit(self) -> None:
        self._score = min(self._score + 1, 6)

    def miss(self) -> None:
        self._score = max(self._score - 2, 0)

    def force(self) -> None:
        self._score = max(self._score, 4)
