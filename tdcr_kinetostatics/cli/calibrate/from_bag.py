"""A calibration's recording from a bag."""

import argparse
from dataclasses import replace

import numpy as np

from ...errors import TdcrError
from ...recordings.bags.bag import open_bag
from ...recordings.bags.readings import BagInputs
from ...recordings.bags.tips import BagTips
from ...recordings.timing.clocks import align_bag_tips, align_table_tips, without_lead
from ...recordings.timing.joining import Joined, join
from ...recordings.timing.regressors import NominalModel
from ...robot.loader import Configuration
from ..flags.bags import node_and_topics
from ..output.reporting import progress
from .from_tables import read_tip_table


def read_bag(
    options: argparse.Namespace, configuration: Configuration, nominal_poses: NominalModel
) -> Joined:
    frame = options.tip_frame and options.tip_frame.lstrip("/")
    with open_bag(options.table) as bag, progress(None, "messages") as advance:
        if sum(map(bool, (options.tip_topic, frame, options.tip_table))) != 1:
            raise TdcrError(
                f"Say where the measured tip for {bag.name} is, with one of --tip-topic, "
                f"--tip-frame and --tip-table. {bag.contents()}"
            )
        configuration, topics = node_and_topics(options, configuration, bag)
        if options.tip_table:
            tips, tip_notes = read_tip_table(options), list[str]()
        else:
            tracker = BagTips(bag, configuration, options.tip_topic, frame, options.tip_unit)
            tips, tip_notes = tracker.read(advance)
        inputs, notes = BagInputs(bag, configuration, topics).read(advance)
    notes += tip_notes
    if frame == configuration.frames.tip or str(options.tip_topic).split("/")[-1] == "tip_pose":
        notes.append("the node publishes its own pose by that name. Is it really a measurement?")
    if options.tip_table:
        tips, clock_notes = align_table_tips(inputs, tips, options.delay or 0.0)
        if configuration.settings["gravity_frame"]:
            notes.append(
                "TF is not applied to a tip table, so the base must be still in its frame."
            )
    else:
        tips, clock_notes = align_bag_tips(inputs, tips)
    joined = join(without_lead(inputs), tips, nominal_poses, options.delay)
    seconds = np.char.mod("%.3f", joined.rows.times - joined.rows.times[0])
    rows = replace(joined.rows, labels=joined.rows.labels | {"time": seconds})
    return replace(joined, rows=rows, notes=notes + clock_notes + joined.notes)
