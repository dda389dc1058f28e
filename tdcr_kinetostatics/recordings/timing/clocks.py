"""A measured tip put on the clock of a bag's input, near enough for the delay to do the rest.

A bag's stream has a last value in each row: how far its stamp is ahead of its arrival [s].
"""

from dataclasses import replace

import numpy as np

from ..streams import Stream

_SAME_CLOCK = 0.5  # seconds; more than any latency
_SINCE_1970 = 1e8  # seconds; a clock that has counted for three years did not start with the run


def without_lead(stream: Stream) -> Stream:
    return replace(stream, values=stream.values[:, :-1])


def _lead(stream: Stream) -> float:
    return float(np.median(stream.values[:, -1]))


def align_bag_tips(inputs: Stream, tips: Stream) -> tuple[Stream, list[str]]:
    """The recorder received both, so its clock shows how far apart theirs are."""
    offset, tips = _lead(tips) - _lead(inputs), without_lead(tips)
    if abs(offset) <= _SAME_CLOCK:
        return tips, []
    return replace(tips, times=tips.times - offset), [
        f"the tip is stamped by a clock {offset:+.3f} s from the input's. The two were "
        "aligned by the messages' arrival, and any delay counts from there."
    ]


def align_table_tips(inputs: Stream, tips: Stream, delay: float) -> tuple[Stream, list[str]]:
    """A table is on the stamps' clock, on the recorder's, or on one of its own."""
    lead, times = _lead(inputs), tips.times - delay

    def overlap(shift: float) -> float:
        ends = min(times.max() + shift, inputs.times.max())
        return float(ends - max(times.min() + shift, inputs.times.min()))

    if abs(lead) > _SAME_CLOCK and overlap(0) <= 0 < overlap(lead):
        shift, clock = lead, f"the recorder's, which are {-lead:+.3f} s from the input's stamps."
    elif overlap(0) > 0 or min(tips.times[0], inputs.times[0]) > _SINCE_1970:
        shift, clock = 0.0, "on the clock of the input's stamps."
    else:
        shift = float(inputs.times[0] - tips.times[0])
        clock = (
            f"its own, and its first row, at {tips.times[0]:.3f} s, as simultaneous with the first "
            f"reading, at {inputs.times[0]:.3f} s. Any delay counts from there: for a tracker "
            "that was started 5 s after the bag, give --delay -5."
        )
    return replace(tips, times=tips.times + shift), [f"the tip table's times are taken as {clock}"]
