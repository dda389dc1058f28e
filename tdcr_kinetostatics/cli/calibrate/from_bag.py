"""A calibration's recording from a bag."""

import argparse
from dataclasses import replace

import numpy as np

from ...errors import TdcrError
from ...recordings.bags.bag import open_bag
from ...recordings.bags.readings import BagInputs
from ...recordings.bags.tips import BagTips
from ...recordings.timing.joining import Joined, join
from ...recordings.timing.regressors import NominalModel
from ...robot.loader import Configuration
from ..flags.bags import node_and_topics
from ..output.reporting import progress

_SAME_CLOCK = 0.5  # seconds; more than any latency


def read_bag(
    options: argparse.Namespace, configuration: Configuration, nominal_poses: NominalModel
) -> Joined:
    frame = options.tip_frame and options.tip_frame.lstrip("/")
    with open_bag(options.table) as bag, progress(None, "messages") as advance:
        if bool(options.tip_topic) == bool(frame):
            raise TdcrError(
                f"Say where {bag.name} has the measured tip, with either --tip-topic or "
                f"--tip-frame. {bag.contents()}"
            )
        configuration, topics = node_and_topics(options, configuration, bag)
        tracker = BagTips(bag, configuration, options.tip_topic, frame, options.tip_unit)
        inputs, notes = BagInputs(bag, configuration, topics).read(advance)
        tips, tip_notes = tracker.read(advance)
    notes += tip_notes
    if frame == configuration.frames.tip or str(options.tip_topic).split("/")[-1] == "tip_pose":
        notes.append("the node publishes its own pose by that name. Is it really a measurement?")
    # The recorder received both, so its clock shows how far apart theirs are.
    offset = float(np.median(tips.values[:, -1]) - np.median(inputs.values[:, -1]))
    if abs(offset) > _SAME_CLOCK:
        tips = replace(tips, times=tips.times - offset)
        notes.append(
            f"the tip is stamped by a clock {offset:+.3f} s from the input's. The two were "
            "aligned by the messages' arrival, and any delay counts from there."
        )
    inputs, tips = (replace(each, values=each.values[:, :-1]) for each in (inputs, tips))
    joined = join(inputs, tips, nominal_poses, options.delay)
    seconds = np.char.mod("%.3f", joined.rows.times - joined.rows.times[0])
    rows = replace(joined.rows, labels={"time": seconds})
    return replace(joined, rows=rows, notes=notes + joined.notes)
