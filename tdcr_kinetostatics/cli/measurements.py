"""The flags that say where a recording has the measured tip."""

import argparse

import numpy as np

from ..errors import TdcrError
from ..recordings.headers import LENGTH_UNITS, Column
from ..recordings.measurements import Measurements
from ..robot.loader import Configuration
from .recordings import add_table_options, column_names, open_table, tensions_in

MAX_ROWS = 50_000


def add_measurement_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("table", metavar="TABLE.csv", help="tendon columns, and the tip's x, y, z")
    parser.add_argument("--tip-columns", metavar="X,Y,Z", help="(default x,y,z)")
    parser.add_argument("--tip-unit", choices=list(LENGTH_UNITS), help="(default m)")
    add_table_options(parser)


def measurement_files(options: argparse.Namespace) -> list[str]:
    return [options.table]


def read_measurements(options: argparse.Namespace, configuration: Configuration) -> Measurements:
    names = column_names("--tip-columns", options.tip_columns, "xyz")
    tip = [Column(name, LENGTH_UNITS, options.tip_unit) for name in names]
    blocks, others, lines = [], [], []
    with open_table(options, configuration, tip) as table:
        for chunk in table.chunks():
            if configuration.settings["input"] == "tension":
                chunk.values[:, :-3] = tensions_in(
                    options, table, chunk, len(configuration.robot.tendons)
                )
            blocks.append(chunk.values)
            others += chunk.others
            lines += chunk.lines
            if len(lines) > MAX_ROWS:
                raise TdcrError(
                    f"{options.table} is past the limit of {MAX_ROWS:,} rows. Thin it out."
                )
    values = np.concatenate(blocks)
    labels = {name: [row[i] for row in others] for i, name in enumerate(table.other_names)}
    return Measurements(values[:, :-3], values[:, -3:], labels, lines)
