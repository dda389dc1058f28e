"""The flags that say how to read a table of tensions or displacements."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...errors import TdcrError, listing
from ...inputs.topics import INPUT_FIELDS
from ...recordings.tables.columns import FORCE_UNITS, LENGTH_UNITS, Column
from ...recordings.tables.formats.opening import TableOptions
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
        "@3 is the third column. Or one name for all, such as a matrix's",
    )
    group.add_argument(
        "--unit", choices=[*FORCE_UNITS, *LENGTH_UNITS], help="of those columns (default N or m)"
    )
    group.add_argument(
        "--raw", action="store_true", help="they hold sensor readings: apply gain and offset"
    )
    group.add_argument(
        "--time-column", metavar="T", help="or its parts, as SEC,NANOSEC (default: by its name)"
    )
    group.add_argument(
        "--sheet",
        action="append",
        metavar="NAME",
        help="a workbook's sheet, or a MAT-file's variable; may be repeated (default: the one that "
        "has the columns)",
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


def named_columns(given: str | None, usual: Sequence[str], like: Column) -> list[Column]:
    """What a flag names: each column, or with one name a body or a matrix that has them all."""
    if given is None:
        return [replace(like, name=name, usual=name) for name in usual]
    names, like = [name.strip() for name in given.split(",")], replace(like, is_given=True)
    if len(names) == 1 < len(usual) and names[0] and not names[0].startswith("@"):
        return [replace(like, name=name, usual=name, group=names[0]) for name in usual]
    if len(names) != len(usual) or len(set(names)) != len(names) or not all(names):
        raise TdcrError(
            f"{like.flag} names {listing(names)}, but needs a different column for each of "
            f"{listing(usual)}."
        )
    return [replace(like, name=name, usual=each) for name, each in zip(names, usual, strict=True)]


@contextmanager
def open_columns(
    options: argparse.Namespace,
    name: str,
    columns: Sequence[Column],
    time: str | None,
    field: str | None = None,
    rate: float | None = None,
) -> Iterator[Table]:
    how = TableOptions(
        encoding=options.encoding,
        decimal={"point": ".", "comma": ","}.get(options.decimal),
        field=field,
        time=[word.strip() for word in time.split(",")] if time else [],
        rate=rate,
        sheets=options.sheet or (),
        is_one_of_two=bool(getattr(options, "tip_table", None)),
    )
    try:
        file = open(sys.stdin.fileno() if name == "-" else name, "rb")  # noqa: SIM115
    except OSError as error:
        raise TdcrError(f"Cannot read {name}: {error.strerror}.") from None
    with file:
        table = Table(file, "standard input" if name == "-" else name, columns, how)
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
    field = INPUT_FIELDS[kind]
    names = settings.joints.names if options.raw else settings.tendon_names
    with ExitStack() as stack:
        try:
            columns = [
                replace(column, endings=(f"/{column.name}/{field}", f"/{column.name}/data"))
                for column in named_columns(options.columns, names, Column("", units, options.unit))
            ]
            wanted = [*columns, *extra]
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
        self._tolerance = settings["slack_tolerance"]
        self._negative, self._far_negative, self._lowest = 0, 0, (0.0, "")

    def of(self, chunk: Chunk, *, keep_negative: bool = False) -> Array:
        """NaN where a sparse table has no fresh reading."""
        table, inputs = self._table, chunk.values[:, : self.width]
        if self._options.raw:
            inputs = self._joints.values(inputs)
            if self._are_tensions:  # one side of a loop goes slack as the other pulls
                in_loop = self._joints.is_loop[self._joints.of_tendon]
                inputs[:, in_loop] = np.maximum(inputs[:, in_loop], 0.0)
        if self._are_tensions and (inputs < 0).any():
            if self._options.negative_is_slack:
                self._count_negative(chunk, inputs)
                inputs = np.maximum(inputs, 0.0)
            elif not keep_negative:
                row, tendon = np.argwhere(inputs < 0)[0]
                raise TdcrError(
                    f"{self._where(chunk, row, tendon)}: the tension {inputs[row, tendon]:g} N is "
                    "negative. For sensor noise give --negative-is-slack; for lengths, "
                    "--input displacement."
                )
        if not (table.is_sparse and table.clock):
            return inputs
        has_holes = np.isnan(inputs).any()  # full rows need no time
        times = table.times(chunk) if has_holes else table.clock.read(chunk.others)
        return self._latest.fill(times, inputs)

    def _where(self, chunk: Chunk, row: int, tendon: int) -> str:
        column = self._joints.of_tendon[tendon] if self._options.raw else tendon
        return self._table.where(chunk.lines[row], column)

    def _count_negative(self, chunk: Chunk, tensions: Array) -> None:
        """Beyond `slack_tolerance` they are more than noise, and the node too would warn."""
        self._negative += int((tensions < 0).sum())
        self._far_negative += int((tensions < -self._tolerance).sum())
        row, tendon = divmod(int(np.nanargmin(tensions)), tensions.shape[1])
        self._lowest = min(self._lowest, (tensions[row, tendon], self._where(chunk, row, tendon)))
        advice = (
            f" {self._far_negative} are beyond slack_tolerance, {self._tolerance:g} N: check the "
            "sensors' sign and tare."
        )
        self._table.counts["negative"] = (
            f"{self._negative} negative tensions were taken as zero; the lowest is "
            f"{self._lowest[0]:g} N, in {self._lowest[1]}.{advice * bool(self._far_negative)}"
        )
