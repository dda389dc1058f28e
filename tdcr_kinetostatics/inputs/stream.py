"""What a node answers: tendon readings, or targets."""

from dataclasses import dataclass
from typing import Any

from ..errors import TdcrError


@dataclass(eq=False, slots=True)
class Request:
    topic: str
    stamp: int  # [ns]; 0 if it has none
    content: Any  # what its subject reads
    heard_at: float = 0.0  # the earliest that it can have come; the synchronizer fills this in


class InputStream:
    """These defaults suit requests that each stand alone."""

    only_newest = False  # a newer request makes those before it moot
    needs_transforms = False
    patience = 0.0  # seconds for which one may wait to be ready
    needs_load = False  # so it also waits for the transforms of its load

    def join(self, first: Request, second: Request) -> bool:
        """Add a request to a waiting one of the same stamp, if they are parts of one."""
        return False

    def is_ready(self, request: Request) -> bool:
        return True

    def propose(self, request: Request, now: float) -> Any:
        """The values to answer, or None if more must be heard."""
        raise NotImplementedError

    def check(self, values: Any) -> None:
        """Refuse what an answer would, as far as that can be told without one."""

    def accept(self, request: Request) -> None:
        """Keep what was last proposed."""

    def reject(self, request: Request, error: TdcrError) -> None:
        """Take note of a refusal."""

    def standing(self, now: float) -> Any:
        """The values to answer again when only the load has changed, if any."""
        return None

    def lacking(self, now: float) -> str:
        """What is missing or stale; empty if nothing is."""
        return ""

    def lose_track(self) -> None:
        """Some requests were lost unheard."""


class SaturatingCounter:
    """Whether a stream usually does something. Once is enough at first; a lapse counts twice."""

    def __init__(self) -> None:
        self._score = 1

    def __bool__(self) -> bool:
        return self._score > 1

    def note(self, kept: bool) -> None:
        self._score = min(self._score + 1, 6) if kept else max(self._score - 2, 0)

    def assume(self) -> None:
        self._score = max(self._score, 4)
