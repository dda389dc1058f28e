"""The flags that say how to read a table of tensions or displacements."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ..arrays import Array
from ..errors import TdcrError, listing
from ..recordings.headers import FORCE_UNITS, LENGTH_UNITS, Column
from ..recordings.tables import Chunk, Table
from ..robot.loader import Configuration
from .reporting import note


def add_table_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the table")
    group.add_argument(
        "--input",
        choices=["tension", "displacement"],
        help="what the tendon columns hold (default: the robot file's `input`)",
    )
    group.add_argument(
        "--columns", metavar="A,B,...", help="the tendon columns, in the order of tendon_names"
    )
    group.add_argument(
        "--unit", choices=[*FORCE_UNITS, *LENGTH_UNITS], help="of those columns (default N or m)"
    )
    group.add_argument(
        "--negative-is-slack", action="store_true", help="read negative tensions as zero"
    )
    group.add_argument("--decimal", choices=["point", "comma"], help="(default: detected)")
    group.add_argument("--encoding", help="such as cp1251 or shift_jis (default: detected)")


def column_names(flag: str, given: str | None, defaults: Sequence[str]) -> list[str]:
    names = list(defaults) if given is None else [name.strip() for name in given.split(",")]
    if len(names) != len(defaults) or len(set(names)) != len(names) or not all(names):
        raise TdcrError(
            f"{flag} names {listing(names)}, but needs a different column for each of "
            f"{listing(defaults)}."
        )
    return names


def input_kind(options: argparse.Namespace, configuration: Configuration) -> str:
    return str(options.input or configuration.settings["input"])


@contextmanager
def open_table(
    options: argparse.Namespace, configuration: Configuration, extra: Sequence[Column] = ()
) -> Iterator[Table]:
    """The table's values are the tendon columns, then the `extra` ones."""
    units = FORCE_UNITS if input_kind(options, configuration) == "tension" else LENGTH_UNITS
    names = column_names("--columns", options.columns, configuration.robot.tendon_names)
    columns = [*(Column(name, units, options.unit) for name in names), *extra]
    decimal = {"point": ".", "comma": ","}.get(options.decimal)
    piped = options.table == "-"
    try:
        file = open(sys.stdin.fileno() if piped else options.table, "rb")  # noqa: SIM115
    except OSError as error:
        raise TdcrError(f"Cannot read {options.table}: {error.strerror}.") from None
    with file:
        source = "standard input" if piped else options.table
        table = Table(file, source, columns, options.encoding, decimal)
        yield table
    if table.guessed_encoding:
        note(f"{source} is not UTF-8, and was read as Windows-1252. If wrong, give --encoding.")


def tensions_in(options: argparse.Namespace, table: Table, chunk: Chunk, count: int) -> Array:
    tensions = chunk.values[:, :count]
    if not options.negative_is_slack and (tensions < 0).any():
        row, column = np.argwhere(tensions < 0)[0]
        raise TdcrError(
            f"{table.where(chunk.lines[row], column)}: the tension {tensions[row, column]:g} N is "
            "negative. For sensor noise give --negative-is-slack; for lengths, "
            "--input displacement."
        )
    return np.maximum(tensions, 0.0)
