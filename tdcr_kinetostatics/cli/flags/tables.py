"""The flags that say how to read a table of tensions or displacements."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

import numpy as np

from ...arrays import Array
from ...errors import TdcrError, listing
from ...inputs.topics import INPUT_FIELDS
from ...recordings.tables.columns import FORCE_UNITS, LENGTH_UNITS, Column
from ...recordings.tables.sparse import LatestReadings
from ...recordings.tables.table import Chunk, Table
from ...robot.loader import Configuration
from ..output.reporting import note
from .readings import for_input, gain_advice, input_kind, joint_advice


def add_table_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the table")
    group.add_argument(
        "--input",
        choices=["tension", "displacement"],
        help="what the tendon columns hold (default: the robot file's `input`)",
    )
    group.add_argument(
        "--columns",
        metavar="A,B,...",
        help="the tendon columns, in the order of tendon_names, or with --raw one for each joint; "
        "@3 is the third column",
    )
    group.add_argument(
        "--unit", choices=[*FORCE_UNITS, *LENGTH_UNITS], help="of those columns (default N or m)"
    )
    group.add_argument(
        "--raw", action="store_true", help="they hold sensor readings: apply gain and offset"
    )
    group.add_argument(
        "--time-column", metavar="T", help="or SEC,NANOSEC (default: one named as a time is)"
    )
    group.add_argument(
        "--negative-is-slack", action="store_true", help="read negative tensions as zero"
    )
    group.add_argument("--decimal", choices=["point", "comma"], help="(default: detected)")
    group.add_argument("--encoding", help="such as cp1251 or shift_jis (default: detected)")


def add_memory_options(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument(
        "--memory",
        action="store_true",
        help=f"the rows are in time order, as a bag's are: {purpose}",
    )
    parser.add_argument(
        "--runs",
        metavar="COLUMN",
        help="with --memory: start afresh where this changes, as where time goes backwards",
    )


def column_names(flag: str, given: str | None, defaults: Sequence[str]) -> list[str]:
    names = list(defaults) if given is None else [name.strip() for name in given.split(",")]
    if len(names) != len(defaults) or len(set(names)) != len(names) or not all(names):
        raise TdcrError(
            f"{flag} names {listing(names)}, but needs a different column for each of "
            f"{listing(defaults)}."
        )
    return names


@contextmanager
def open_columns(
    options: argparse.Namespace,
    name: str,
    columns: Sequence[Column],
    time: str | None,
    field: str | None = None,
) -> Iterator[Table]:
    decimal = {"point": ".", "comma": ","}.get(options.decimal)
    try:
        file = open(sys.stdin.fileno() if name == "-" else name, "rb")  # noqa: SIM115
    except OSError as error:
        raise TdcrError(f"Cannot read {name}: {error.strerror}.") from None
    with file:
        source = "standard input" if name == "-" else name
        clock = [word.strip() for word in time.split(",")] if time else []
        table = Table(file, source, columns, options.encoding, decimal, field, clock)
        yield table
    for message in table.notes:
        note(message)


@contextmanager
def open_table(
    options: argparse.Namespace, configuration: Configuration, extra: Sequence[Column] = ()
) -> Iterator[Table]:
    """The table's values are the columns of the tendons or joints, then the `extra` ones."""
    if options.raw and options.unit:
        raise TdcrError("With --raw, each tendon's 'gain' sets the unit. Leave out --unit.")
    configuration = for_input(options, configuration)
    kind, settings = input_kind(options, configuration), configuration.settings
    units = None if options.raw else FORCE_UNITS if kind == "tension" else LENGTH_UNITS
    field, given = INPUT_FIELDS[kind], options.columns is not None
    names = settings.joints.names if options.raw else settings.tendon_names
    columns = [
        Column(name, units, options.unit, (f"/{name}/{field}", f"/{name}/data"), given)
        for name in column_names("--columns", options.columns, names)
    ]
    wanted = [*columns, *extra]
    with ExitStack() as stack:
        try:
            opened = open_columns(options, options.table, wanted, options.time_column, field)
            table = stack.enter_context(opened)
        except TdcrError as error:
            raise TdcrError(f"{error}{joint_advice(options, configuration)}") from None
        try:
            yield table
        except TdcrError as error:
            advice = gain_advice(options, configuration, table.largest)
            raise TdcrError(f"{error} The {advice}") if advice else error from None
    if advice := gain_advice(options, configuration, table.largest):
        note(f"the {advice}")


class InputRows:
    """A table's tendon columns in N or m, each with its last reading where the table is sparse."""

    def __init__(
        self, options: argparse.Namespace, configuration: Configuration, table: Table
    ) -> None:
        settings, self._options, self._table = configuration.settings, options, table
        self._joints, count = settings.joints, len(settings.tendon_names)
        self.width = len(self._joints.names) if options.raw else count  # in the table's columns
        self._are_tensions = input_kind(options, configuration) == "tension"
        self._latest = LatestReadings(count, settings["input_timeout"])

    def of(self, chunk: Chunk, *, keep_negative: bool = False) -> Array:
        """NaN where a sparse table has no fresh reading."""
        table, inputs = self._table, chunk.values[:, : self.width]
        if self._options.raw:
            inputs = self._joints.values(inputs)
            if self._are_tensions:  # one side of a loop goes slack as the other pulls
                in_loop = self._joints.is_loop[self._joints.of_tendon]
                inputs[:, in_loop] = np.maximum(inputs[:, in_loop], 0.0)
        if self._are_tensions and self._options.negative_is_slack:
            inputs = np.maximum(inputs, 0.0)
        elif self._are_tensions and not keep_negative and (inputs < 0).any():
            row, column = np.argwhere(inputs < 0)[0]
            cell = self._joints.of_tendon[column] if self._options.raw else column
            raise TdcrError(
                f"{table.where(chunk.lines[row], cell)}: the tension {inputs[row, column]:g} N "
                "is negative. For sensor noise give --negative-is-slack; for lengths, "
                "--input displacement."
            )
        if not (table.is_sparse and table.clock):
            return inputs
        has_holes = np.isnan(inputs).any()  # full rows need no time
        times = table.times(chunk) if has_holes else table.clock.read(chunk.others)
        return self._latest.fill(times, inputs)
