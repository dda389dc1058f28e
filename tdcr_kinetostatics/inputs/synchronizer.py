"""The one place that decides what is fresh, what belongs together, and what may be dropped.

A node adds each message as it comes, and calls `process` whenever its queues are empty, and at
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
from .transforms import LATEST

PERIOD = 0.02  # seconds, as are these
_MAX_AGE = 0.2  # a request this old gives way to a newer one
_MAX_UNSTAMPED_AGE = 0.06  # the same, for one whose answer would pass for new
_CATCH_UP = 0.05  # after a stall, the middleware needs this long to hand over its backlog
_WRENCH_WAIT = 0.05  # a wrench waits this long for a request
_PAIR_WAIT = 0.15  # where they usually share their stamps, each waits this long for the other
_SAME_CLOCK = 1_000_000_000  # stamps further apart say nothing of each other [ns]
_TURN = 0.005  # a frame that turns a load by less is taken for still [rad]
_MAX_QUEUE = 5000

Answer = Callable[[Any, dict[str, Any], int], None]
"""Takes the stream's values, the load keywords and a stamp. It raises if it refuses them."""


class Synchronizer:
    def __init__(
        self,
        stream: InputStream,
        loads: Loads,
        answer: Answer,
        input_log: InputLog,
        clock: Callable[[], float],
        stamp_now: Callable[[], int],
    ) -> None:
        """`clock` is steady, in seconds. `stamp_now` stamps what has no stamp, in nanoseconds."""
        self._stream, self._loads, self._answer = stream, loads, answer
        self._input_log, self._clock, self._stamp_now = input_log, clock, stamp_now
        self._waiting: deque[Request] = deque()
        self._drained_at = self._processed_at = clock()
        self._resume_at: float | None = None  # set while catching up after a stall
        self._paired = SaturatingCounter()  # whether requests and wrenches share their stamps
        self._recent_stamps: deque[int] = deque(maxlen=300)  # the stamps of the last requests
        self._wrench_only_stamp = 0  # of the last answer, if a wrench alone gave it
        self._unchecked_wrenches: list[Wrench] = []
        self._wrench_changed_at = math.inf  # since when the latest is not the one used
        self._stamp: int | None = None  # of the last answer
        self._refusal = ""  # why the last request, or the wrench since, was refused
        self._load_error = ""  # why its load was not known
        self._request_refused = False
        self._unanswered = False  # since `log_missing_input`, a good request got no answer
        self.has_input = False
        self.keywords: dict[str, Any] = {}  # of the last answer
        self.answered_at = -math.inf

    def add(self, request: Request) -> None:
        request.received_at, self.has_input = self._drained_at, True
        if self._waiting and request.stamp:
            for other in islice(reversed(self._waiting), 100):
                if other.stamp == request.stamp and self._stream.merge(other, request):
                    return
        self._waiting.append(request)
        if len(self._waiting) > _MAX_QUEUE:
            self._process_request(self._waiting.popleft(), skip=True)

    def add_wrench(
        self, stamp: int, frame: str, force: Sequence[float], moment: Sequence[float]
    ) -> None:
        """It holds until the next, even if it is refused: answers without it would be wrong."""
        wrench = Wrench(stamp, frame, force, moment, self._drained_at)
        if (
            stamp
            and self._recent_stamps
            and stamp <= self._recent_stamps[-1]
            and stamp in self._recent_stamps
        ):
            self._on_late_wrench(stamp)
        self._loads.add(wrench)
        self._unchecked_wrenches.append(wrench)
        self._wrench_changed_at = min(self._wrench_changed_at, self._clock())

    def on_overflow(self) -> None:
        """A queue was full, so messages before those now waiting may have been lost."""
        self._stream.invalidate()

    def clear(self) -> None:
        """Forget all requests so far, as they were not the real robot's."""
        self._waiting.clear()
        self._stream.invalidate()

    def process(self) -> None:
        now = self._clock()
        if self._resume_at is None and now - self._processed_at > _MAX_AGE:
            self._resume_at = now + _CATCH_UP
        if self._resume_at is None or now >= self._resume_at:
            self._drained_at, self._resume_at = now, None
            while self._unchecked_wrenches:
                try:
                    self._loads.check(self._unchecked_wrenches.pop(0))
                except TdcrError as error:
                    self._input_log.refuse("tip_wrench", error)
            if self._waiting:
                self._process_requests(now)
            waited = now - self._wrench_changed_at
            if waited >= _WRENCH_WAIT and not (
                self._waiting or (self._paired and waited < _PAIR_WAIT)
            ):
                self._answer_wrench(now)
        self._processed_at = self._clock()

    def log_missing_input(self) -> None:
        """Call it periodically. Input missing only briefly, as at start-up, is no fault."""
        if self._unanswered and (message := self.error_message()):
            self._input_log.warn("waiting_for_input", f"Nothing is published. {message}")
        self._unanswered = False

    def error_message(self) -> str:
        """Why the last answer does not stand for the inputs as they are; empty if it does."""
        now = self._clock()
        missing = (self._stream.missing_input(now), self._loads.missing_input(now))
        return self._refusal or " ".join(filter(None, missing)) or self._load_error

    def warning_message(self) -> str:
        """A warning if frames have moved the load since the last answer, and no request came."""
        if self._clock() - self.answered_at < _MAX_AGE or self._wrench_changed_at < math.inf:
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

    def current_keywords(self, *, live: bool = False) -> dict[str, Any]:
        """The load as it is now, by the latest wrench and transforms."""
        return self._loads.keywords(self._loads.latest, LATEST, live=live)

    def _process_requests(self, now: float) -> None:
        """Take all up to the last request that need not wait. In a backlog, answer only that."""
        waiting = self._waiting
        due = len(waiting)
        while due and not self._is_due(waiting[due - 1], now):
            due -= 1
        behind = self._stream.only_newest
        while due > 1:
            request, due = waiting.popleft(), due - 1
            max_age = _MAX_AGE if request.stamp else _MAX_UNSTAMPED_AGE
            behind = behind or self._clock() - request.received_at > max_age
            self._process_request(request, skip=behind or not self._stream.is_ready(request))
        if due:
            self._process_request(waiting.popleft(), skip=False)

    def _is_due(self, request: Request, now: float) -> bool:
        waited, latest = now - request.received_at - PERIOD, self._loads.latest
        if latest and self._paired and latest.stamp < request.stamp and waited < _PAIR_WAIT:
            return False
        if waited > self._stream.max_wait:
            return True
        return self._stream.is_ready(request) and not (
            self._stream.waits_for_transforms and self._lacks_transforms(request)
        )

    def _lacks_transforms(self, request: Request) -> bool:
        try:
            self._loads.keywords(
                self._loads.wrench_at(request.stamp), request.stamp or self._stamp_now()
            )
        except TdcrError:
            return self._loads.need_transforms
        return False

    def _on_late_wrench(self, stamp: int) -> None:
        """Its own request has gone without this wrench. If each has one, wait from now on."""
        place, before = self._recent_stamps.index(stamp), self._loads.latest
        if before is None or (place and before.stamp == self._recent_stamps[place - 1]):
            self._paired.force()
            self._input_log.warn(
                "late_wrench",
                "A tip_wrench came after the answer for its stamp, which had the load before it. "
                f"A reading waits {_PAIR_WAIT:g} s for its wrench, at the most.",
            )

    def _process_request(self, request: Request, *, skip: bool) -> None:
        if skip and self._stream.only_newest:
            return
        now, wrench = self._clock(), self._loads.wrench_at(request.stamp)
        if request.stamp and not (self._recent_stamps and self._recent_stamps[-1] == request.stamp):
            self._recent_stamps.append(request.stamp)
            if wrench and wrench.stamp == request.stamp:
                self._paired.hit()
            elif wrench:
                self._paired.miss()
        stamp = request.stamp or self._stamp_now()
        if request.stamp and stamp == self._wrench_only_stamp:
            stamp += 1  # TF cannot take a second pose for that time
        try:
            values = self._stream.propose(request, now)
            if values is None:
                self._unanswered = True
            elif skip or not self._try_answer(values, wrench, stamp, now):
                self._stream.check(values)
            if skip:
                self._input_log.count("skipped_solves")
        except TdcrError as error:
            self._stream.reject(request, error)
            self._refusal = self._input_log.refuse(request.topic, error)
            self._request_refused = True
        else:
            self._stream.accept(request)
            self._refusal, self._request_refused = "", False
        if not skip:
            self._mark_used(wrench)

    def _answer_wrench(self, now: float) -> None:
        """No request has come for the latest wrench, so it goes with the current values."""
        wrench, values = self._loads.latest, self._stream.current_values(now)
        self._mark_used(wrench)
        if wrench is None or values is None or self._request_refused:
            return
        stamp = wrench.stamp or self._stamp_now()
        if self._stamp is not None and 0 <= self._stamp - stamp < _SAME_CLOCK:
            # It came too late for its own request, and TF cannot take a second pose for that time.
            stamp = self._stamp + 1
        try:
            if self._try_answer(values, wrench, stamp, now):
                self._wrench_only_stamp = stamp
            self._refusal = ""
        except TdcrError as error:
            self._refusal = self._input_log.refuse("tip_wrench", error)

    def _mark_used(self, wrench: Wrench | None) -> None:
        self._wrench_changed_at = math.inf if wrench is self._loads.latest else self._clock()

    def _try_answer(self, values: Any, wrench: Wrench | None, stamp: int, now: float) -> bool:
        """Answer, unless the load is not known."""
        try:
            self._load_error = self._loads.missing_input(now)
            keywords = self._loads.keywords(wrench, stamp)
        except TdcrError as error:
            self._load_error = str(error)
        if self._load_error:
            self._unanswered = True
            return False
        self._answer(values, keywords, stamp)
        self.keywords, self._stamp, self.answered_at = keywords, stamp, now
        return True
