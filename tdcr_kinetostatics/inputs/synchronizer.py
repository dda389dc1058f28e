"""The one place that decides what is fresh, what belongs together, and what may be dropped.

A node tells it each message as it comes, and calls `settle` whenever its queues are empty, and at
least every `PERIOD`. Nothing is answered before that, so the order in which a middleware or an
executor serves the topics plays no part, and neither do its timestamps.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

from ..errors import TdcrError
from .input_log import InputLog
from .loads import Loads, Wrench
from .stream import InputStream, Request, SaturatingCounter

PERIOD = 0.02  # seconds, as are these
_LAG = 0.2  # a request this old gives way to a newer one
_UNSTAMPED_LAG = 0.06  # the same, for one whose answer would pass for new
_CATCH_UP = 0.05  # after a stall, the middleware needs this long to hand over its backlog
_LONE = 0.05  # a wrench waits this long for a request
_PAIRING = 0.15  # where they usually share their stamps, each waits this long for the other
_SAME_CLOCK = 1_000_000_000  # stamps further apart say nothing of each other [ns]
_TURN = 0.005  # [rad]
_MOST_WAITING = 5000

Answer = Callable[[Any, dict[str, Any], int], None]
"""Takes the subject's values, the load keywords and a stamp. It raises if it refuses them."""


class Synchronizer:
    def __init__(
        self,
        subject: InputStream,
        loads: Loads,
        answer: Answer,
        input_log: InputLog,
        clock: Callable[[], float],
        stamp_now: Callable[[], int],
    ) -> None:
        """`clock` is steady, in seconds. `stamp_now` stamps what has no stamp, in nanoseconds."""
        self._subject, self._loads, self._answer = subject, loads, answer
        self._input_log, self._clock, self._stamp_now = input_log, clock, stamp_now
        self._waiting: deque[Request] = deque()
        self._drained_at = self._settled_at = clock()
        self._resume_at: float | None = None
        self._paired = SaturatingCounter()
        self._taken: deque[int] = deque(maxlen=300)  # the stamps of the last requests
        self._lone_stamp = 0  # of the last answer, if a wrench alone gave it
        self._unchecked: list[Wrench] = []
        self._wrench_changed_at = math.inf  # since when the latest is not the one used
        self._stamp: int | None = None  # of the last answer
        self._refusal = ""  # why the last request, or the wrench since, was refused
        self._held_back = ""  # why its load was not known
        self._request_refused = False
        self._unanswered = False  # since the last review, a good request lacked something
        self.heard_any = False
        self.keywords: dict[str, Any] = {}  # of the last answer
        self.answered_at = -math.inf

    def hear(self, request: Request) -> None:
        request.heard_at, self.heard_any = self._drained_at, True
        for other in islice(reversed(self._waiting), 100 if request.stamp else 0):
            if other.stamp == request.stamp and self._subject.join(other, request):
                return
        self._waiting.append(request)
        if len(self._waiting) > _MOST_WAITING:
            self._take(self._waiting.popleft(), skip=True)

    def hear_wrench(
        self, stamp: int, frame: str, force: Sequence[float], moment: Sequence[float]
    ) -> None:
        """It holds until the next, even if it is refused: answers without it would be wrong."""
        wrench = Wrench(stamp, frame, force, moment, self._drained_at)
        if stamp and self._taken and stamp <= self._taken[-1] and stamp in self._taken:
            self._note_late(stamp)
        self._loads.add(wrench)
        self._unchecked.append(wrench)
        self._wrench_changed_at = min(self._wrench_changed_at, self._clock())

    def overflow(self) -> None:
        """A queue was full, so messages before those now waiting may have been lost."""
        self._subject.lose_track()

    def discard(self) -> None:
        """Forget all that has been heard of the subject, as it was not the real robot's."""
        self._waiting.clear()
        self._subject.lose_track()

    def settle(self) -> None:
        now = self._clock()
        if self._resume_at is None and now - self._settled_at > _LAG:
            self._resume_at = now + _CATCH_UP
        if self._resume_at is None or now >= self._resume_at:
            self._drained_at, self._resume_at = now, None
            while self._unchecked:
                try:
                    self._loads.check(self._unchecked.pop(0))
                except TdcrError as error:
                    self._input_log.refuse("tip_wrench", error)
            if self._waiting:
                self._serve(now)
            if not self._waiting and now - self._wrench_changed_at >= (
                _PAIRING if self._paired else _LONE
            ):
                self._answer_wrench(now)
        self._settled_at = self._clock()

    def review(self) -> None:
        """Call it now and then. A lack that has passed by then, as at start-up, is no complaint."""
        if self._unanswered and (trouble := self.trouble()):
            self._input_log.warn("waiting_for_input", f"Nothing is published. {trouble}")
        self._unanswered = False

    def trouble(self) -> str:
        """Why the last answer does not stand for the inputs as they are; empty if it does."""
        now = self._clock()
        lacking = " ".join(filter(None, (self._subject.lacking(now), self._loads.lacking(now))))
        return self._refusal or lacking or self._held_back

    def doubt(self) -> str:
        """A warning if frames have moved the load since the last answer, and no request came."""
        if self._clock() - self.answered_at < _LAG or self._wrench_changed_at < math.inf:
            return ""
        try:
            keywords = self.current_keywords()
        except TdcrError as error:
            return str(error)
        for name, now in keywords.items():
            then = self.keywords.get(name, now)
            if name != "wrench_frame" and math.dist(now, then) > _TURN * math.hypot(*then):
                return f"No reading has come since a moving frame turned the {name}."
        return ""

    def current_keywords(self, live: bool = False) -> dict[str, Any]:
        """The load as it is now, by the latest wrench and transforms."""
        return self._loads.keywords(self._loads.latest, None, live)

    def _serve(self, now: float) -> None:
        """Take all up to the last request that need not wait. In a backlog, answer only that."""
        waiting = self._waiting
        due = len(waiting)
        while due and not self._is_due(waiting[due - 1], now):
            due -= 1
        behind = self._subject.only_newest
        for left in reversed(range(due)):
            request = waiting.popleft()
            if left and not behind:
                lag = _LAG if request.stamp else _UNSTAMPED_LAG
                behind = self._clock() - request.heard_at > lag
            self._take(request, skip=bool(left) and (behind or not self._subject.is_ready(request)))

    def _is_due(self, request: Request, now: float) -> bool:
        waited, latest = now - request.heard_at - PERIOD, self._loads.latest
        if self._paired and latest and latest.stamp < request.stamp and waited < _PAIRING:
            return False
        if waited > self._subject.patience:
            return True
        return self._subject.is_ready(request) and not (
            self._subject.needs_load and self._lacks_transforms(request)
        )

    def _lacks_transforms(self, request: Request) -> bool:
        try:
            self._loads.keywords(
                self._loads.wrench_at(request.stamp), request.stamp or self._stamp_now()
            )
        except TdcrError:
            return self._loads.need_transforms
        return False

    def _note_late(self, stamp: int) -> None:
        """Its own request has gone without this wrench. If each has one, wait from now on."""
        place, before = self._taken.index(stamp), self._loads.latest
        if before is None or (place and before.stamp == self._taken[place - 1]):
            self._paired.assume()
            self._input_log.warn(
                "late_wrench",
                "A tip_wrench came after the answer for its stamp, which had the load before it. "
                f"A reading waits {_PAIRING:g} s for its wrench, at the most.",
            )

    def _take(self, request: Request, skip: bool) -> None:
        if skip and self._subject.only_newest:
            return
        now, wrench = self._clock(), self._loads.wrench_at(request.stamp)
        if request.stamp and not (self._taken and self._taken[-1] == request.stamp):
            self._taken.append(request.stamp)
            if wrench:
                self._paired.note(wrench.stamp == request.stamp)
        stamp = request.stamp + (request.stamp == self._lone_stamp > 0) or self._stamp_now()
        try:
            values = self._subject.propose(request, now)
            if values is None:
                self._unanswered = True
            elif skip or not self._attempt(values, wrench, stamp, now):
                self._subject.check(values)
            if skip:
                self._input_log.count("skipped_solves")
        except TdcrError as error:
            self._subject.reject(request, error)
            self._refusal, self._request_refused = (
                self._input_log.refuse(request.topic, error),
                True,
            )
        else:
            self._subject.accept(request)
            self._refusal, self._request_refused = "", False
        if not skip:
            self._use(wrench)

    def _answer_wrench(self, now: float) -> None:
        """No request has come for the latest wrench, so it goes with the standing values."""
        wrench, values = self._loads.latest, self._subject.standing(now)
        self._use(wrench)
        if wrench is None or values is None or self._request_refused:
            return
        stamp = wrench.stamp or self._stamp_now()
        if self._stamp is not None and 0 <= self._stamp - stamp < _SAME_CLOCK:
            # It came too late for its own request, and TF cannot take a second pose for that time.
            stamp = self._stamp + 1
        try:
            if self._attempt(values, wrench, stamp, now):
                self._lone_stamp = stamp
            self._refusal = ""
        except TdcrError as error:
            self._refusal = self._input_log.refuse("tip_wrench", error)

    def _use(self, wrench: Wrench | None) -> None:
        self._wrench_changed_at = math.inf if wrench is self._loads.latest else self._clock()

    def _attempt(self, values: Any, wrench: Wrench | None, stamp: int, now: float) -> bool:
        """Answer, unless the load is not known."""
        try:
            self._held_back = self._loads.lacking(now)
            keywords = self._loads.keywords(wrench, stamp)
        except TdcrError as error:
            self._held_back = str(error)
        if self._held_back:
            self._unanswered = True
            return False
        self._answer(values, keywords, stamp)
        self.keywords, self._stamp, self.answered_at = keywords, stamp, now
        return True
