"""A bag's messages, given to the node's own `Synchronizer` on the clock of their arrival."""

from collections.abc import Callable, Iterator
from functools import partial

from ...errors import TdcrError, listing
from ...inputs import cdr
from ...inputs.input_log import InputLog
from ...inputs.loads import Loads
from ...inputs.readings import Readings
from ...inputs.sources import Decoded, SimulationFilter, Source
from ...inputs.stream import Request
from ...inputs.synchronizer import PERIOD, Answer, Synchronizer
from ...robot.loader import Configuration
from .bag import Bag
from .frames import BagFrames
from .geometry import stamp_of
from .topics import Topics

_LONGEST_WAIT = 0.4  # seconds after a message by which the synchronizer has decided all that it can
_RESUMING = 0.1  # it takes a leap of its clock for a stall, and is over that in this long
_BATCH = 5000  # messages
_MOST_WARNINGS = 5


class Replay:
    def __init__(
        self,
        bag: Bag,
        configuration: Configuration,
        topics: Topics,
        answer: Answer,
        check: Callable[[list[float]], object],
    ) -> None:
        """`answer` is the synchronizer's, and `check` that of `Readings`."""
        self._bag, self._topics = bag, topics
        self._now = self._start = self.arrival = 0  # [ns]
        self._warnings: dict[str, str] = {}
        self._frames = BagFrames(bag, configuration.settings.uses_sim_time, self._clock)
        self._input_log = InputLog(self._log, self._clock)
        self._readings = Readings(configuration.settings, self._input_log, check)
        self.ends_round = self._readings.ends_round
        self.loads = loads = Loads(configuration, self._frames.transforms)
        self._needs_tf = bool(topics.wrench) or loads.need_transforms
        self._synchronizer = Synchronizer(
            self._readings, loads, answer, self._input_log, self._clock, self._stamp_now
        )
        self._simulation_filter = SimulationFilter(self._synchronizer.clear)
        self._readers = {name: self._reader(name, each) for name, each in topics.sources.items()}
        self._received = 0

    def run(self) -> Iterator[None]:
        """Pauses now and then, so that the caller can put its answers away."""
        frames, wrench = self._frames, self._topics.wrench
        topics = {*self._readers, *frames.clock_topics, *frames.tf_topics * self._needs_tf}
        messages = self._bag.messages(topics | {wrench} if wrench else topics)
        for count, (topic, arrival, raw) in enumerate(messages):
            if not count:
                self._now = self._start = self.arrival = arrival
            if arrival > self._now:
                self._advance_clock(arrival)
            if topic in self._readers:
                self._on_reading(topic, raw)
            elif topic == wrench:
                self._on_wrench(topic, raw)
            else:
                frames.on_message(topic, raw)
            if count % _BATCH == _BATCH - 1:
                yield
        self._advance_clock(self._now + round(1e9 * _LONGEST_WAIT))
        if self._synchronizer.answered_at < 0:
            cause = self._readings.name_mismatch or self._synchronizer.error_message()
            raise TdcrError(f"No message on {listing(list(self._readers))} gives a pose. {cause}")
        yield

    def notes(self, answers: int) -> list[str]:
        counts = ", ".join(f"{n} {cause}" for cause, n in self._input_log.counts.items())
        summary = f"{self._received} messages on {listing(list(self._readers))} gave {answers} rows"
        notes = [*self._topics.notes, f"{summary}; counted: {counts}." if counts else f"{summary}."]
        return [*notes, *self._warnings.values()]

    def _clock(self) -> float:
        return (self._now - self._start) / 1e9

    def _stamp_now(self) -> int:
        return self._frames.now(self._now)

    def _log(self, message: str) -> None:
        """The first of each cause."""
        for cause in self._input_log.counts.keys() - {"skipped_solves", *self._warnings}:
            if len(self._warnings) < _MOST_WARNINGS:
                self._warnings[cause] = f"{self._clock():.3f} s into the bag: {message}"

    def _advance_clock(self, until: int) -> None:
        """The queues are empty now, and the node's timer goes on until the next message."""
        step, last = round(1e9 * PERIOD), min(until, self._now + round(1e9 * _LONGEST_WAIT))
        ticks = [*range(self._now, last, step)]
        if until > last:
            ticks += range(max(last, until - round(1e9 * _RESUMING)), until, step)
        for self._now in ticks:
            self._synchronizer.process()
            if self._synchronizer.answered_at >= 0:  # at the start, missing input is no fault
                self._synchronizer.log_missing_input()
        self._now = self.arrival = until

    def _reader(self, topic: str, source: Source) -> Callable[[bytes], Decoded]:
        if self._bag.is_cdr and (raw_reader := source.raw_reader()):
            return raw_reader
        decode = partial(self._bag.decode, topic)
        return lambda raw: source.read(decode(raw))

    def _on_reading(self, topic: str, raw: bytes) -> None:
        try:
            label, names, values, stamp = self._readers[topic](bytes(raw))
        except cdr.DECODE_ERRORS:
            raise self._bag.damaged(topic) from None
        reading = self._topics.sources[topic].reading(names, values, self._readings)
        if reading is not None and self._simulation_filter.accepts(label, reading):
            self._received += 1
            self._synchronizer.add(Request(topic, stamp, reading))

    def _on_wrench(self, topic: str, raw: bytes) -> None:
        message = self._bag.decode(topic, raw)
        force, moment = ((v.x, v.y, v.z) for v in (message.wrench.force, message.wrench.torque))
        self._synchronizer.add_wrench(stamp_of(message), message.header.frame_id, force, moment)
