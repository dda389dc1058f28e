"""The flags that keep some rows out of a fit, to judge it by."""

import argparse
from fnmatch import fnmatchcase

import numpy as np

from ...arrays import Array
from ...errors import TdcrError, listing, quote
from ...recordings.measurements import Measurements
from ..flags.common import number, whole_number


def add_holdout_options(parser: argparse.ArgumentParser) -> None:
    split = parser.add_mutually_exclusive_group()
    split.add_argument(
        "--holdout", type=number, default=0.2, metavar="SHARE", help="of random rows (default 0.2)"
    )
    for flag, what in (("--holdout-rows", "hold out"), ("--fit-rows", "fit only")):
        split.add_argument(
            flag,
            action="append",
            metavar="COLUMN=PATTERN",
            help=f"{what} the rows that match; * and ? are wildcards; may be repeated",
        )
    parser.add_argument("--seed", type=whole_number(0), default=0, help="for --holdout (default 0)")


def held_out_rows(options: argparse.Namespace, recording: Measurements) -> Array:
    names, count = list(recording.labels), len(recording.inputs)
    rules = options.holdout_rows or options.fit_rows
    if not rules:
        if not 0 <= options.holdout < 1:
            raise TdcrError(f"--holdout is {options.holdout:g}, but must be from 0 to below 1.")
        order = np.random.default_rng(options.seed).permutation(count)
        return np.asarray(order < round(options.holdout * count))
    matched, folded = np.zeros(count, bool), [name.casefold() for name in names]
    for rule in rules:
        column, _, pattern = rule.partition("=")
        if column.casefold() not in folded:
            raise TdcrError(
                f"{quote(rule)} must be COLUMN=PATTERN, for a column besides the tendons and the "
                f"tip. The table has {listing(names) if names else 'none'}."
            )
        cells = recording.labels[names[folded.index(column.casefold())]]
        matches = [fnmatchcase(cell, pattern) for cell in cells]
        if not any(matches):
            raise TdcrError(
                f"No row matches {quote(rule)}. Check the pattern's case and wildcards."
            )
        matched |= matches
    return matched if options.holdout_rows else ~matched
