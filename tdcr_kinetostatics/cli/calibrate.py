"""Fit a robot file to recorded tip positions."""

import argparse
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..calibration.unknowns import ARC_GROUPS, DEFAULT_GROUPS, GROUPS
from ..errors import TdcrError, listing, nearest, quote
from ..recordings.measurements import Measurements
from ..robot.loader import configure, load_configuration
from ..robot.parameter_file import find_robot_file, flatten, format_parameters
from .files import check_outputs, plotting, save_figure, whole_file
from .measurements import add_measurement_options, measurement_files, read_measurements
from .options import add_json, add_plot, add_robot, number, whole_number
from .recordings import input_kind
from .reporting import note, print_json, print_table, progress

EXAMPLES = (
    "tdcr calibrate single_segment examples/recording.csv --output fitted.yaml",
    "tdcr calibrate single_segment examples/recording.csv --fit stiffness -o fit.yaml --plot",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_robot(parser)
    defaults = "; ".join(f"from {k}s, {', '.join(v)}" for k, v in DEFAULT_GROUPS.items())
    parser.add_argument(
        "--fit",
        metavar="A,B,...",
        help=f"any of: {'; '.join(f'{k} ({v})' for k, v in GROUPS.items())}. Default: {defaults}",
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="(default: ROBOT_calibrated.yaml, here)"
    )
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
    add_plot(parser, "the residuals", "residuals.png")
    add_json(parser)
    add_measurement_options(parser)


def _groups(options: argparse.Namespace, kind: str, has_tensions: bool) -> list[str]:
    if options.fit is None:
        return list(DEFAULT_GROUPS[kind] if has_tensions else ARC_GROUPS)
    groups = [name.strip() for name in options.fit.split(",")]
    for name in groups:
        if name not in GROUPS:
            raise TdcrError(
                f"--fit has {quote(name)}, not one of {listing(list(GROUPS))}. "
                f"{nearest(name, GROUPS)}"
            )
    return groups


def _held_out(options: argparse.Namespace, recording: Measurements) -> Array:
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


def _check_plausible(predicted: Array, measured: Array) -> None:
    """A fit would turn a mistake of units into an absurd robot with a small error."""
    solved = np.isfinite(predicted[:, 0])
    if solved.mean() < 0.5:
        raise TdcrError(
            f"{(~solved).sum()} of the {len(solved)} rows to fit have no solution on this robot. "
            "Check --input and --unit; `tdcr solve` gives the cause for a row."
        )
    ours, theirs = (
        float(np.linalg.norm(tips[solved].std(axis=0))) for tips in (predicted, measured)
    )
    if not ours / 8 < theirs < ours * 8:
        raise TdcrError(
            f"The measured tips spread over {theirs:.3g} m, but this robot's would over "
            f"{ours:.3g} m. Check --tip-unit, --unit, the robot's stiffness, and for lost markers."
        )


def _note_doubts(misses: Array, lines: list[int]) -> None:
    errors = np.linalg.norm(misses, axis=1)
    if unsolved := int(np.isnan(errors).sum()):
        note(f"{unsolved} rows have no solution on the fitted robot, and are not in the RMSE.")
    outliers = np.flatnonzero(errors > 8 * max(float(np.nanmedian(errors)), 1e-5))
    if len(outliers):
        note(
            f"the rows {listing([str(lines[row]) for row in outliers])} miss by up to "
            f"{1e3 * np.nanmax(errors):.3g} mm, far more than the rest. If the marker was lost "
            "there, remove them and fit again: they pull the fit."
        )


def _print_report(figures: dict[str, Any]) -> None:
    rows = [["tip RMSE", "rows", "before", "after"]]
    for name in ("fitted", "held_out"):
        part = figures[name]
        errors = [f"{1e3 * part[f'rmse_{when}']:.3f} mm" for when in ("before", "after")]
        rows += [[name.replace("_", " "), str(part["rows"]), *errors]] * bool(part["rows"])
    print_table(rows)
    print()
    values = flatten(figures["parameters"]).items()
    print_table(
        [[key, " ".join(f"{x:.5g}" for x in np.atleast_1d(value))] for key, value in values]
    )
    if figures["undetermined"]:
        print("\nThe data cannot determine these, singly or apart from each other, so their values")
        print("lean on the robot file's:", ", ".join(figures["undetermined"]))
    print(f"\nWrote {figures['output']}")


def run(options: argparse.Namespace) -> None:
    from ..calibration.fit import calibrate, predict, rmse  # loads SciPy

    source, configuration = find_robot_file(options.robot), load_configuration(options.robot)
    output = options.output or f"{source.stem}_calibrated.yaml"
    if options.output is None and Path(output).exists():
        raise TdcrError(
            f"{output} exists already. Name a file with --output, to replace it or not."
        )
    check_outputs([output, options.plot], [source, *measurement_files(options)])
    plots, kind = plotting(options.plot), input_kind(options, configuration)
    configuration = configure({**configuration.settings.as_flat(), "input": kind})
    groups = _groups(options, kind, configuration.robot.has_tensions)
    recording = read_measurements(options, configuration)
    inputs, measured, lines = recording.inputs, recording.positions, recording.lines
    held_out = _held_out(options, recording)
    if (~held_out).sum() < 3:
        raise TdcrError(f"{(~held_out).sum()} rows are left to fit, but at least 3 are needed.")
    predicted = predict(configuration, inputs)
    _check_plausible(predicted[~held_out], measured[~held_out])
    before = predicted - measured

    with progress(None, "trials") as advance:
        fit = calibrate(configuration, groups, inputs[~held_out], measured[~held_out], advance)
    after = predict(fit.configuration, inputs) - measured
    figures: dict[str, Any] = {
        name: {
            "rows": int(rows.sum()),
            "rmse_before": rmse(before[rows]),
            "rmse_after": rmse(after[rows]),
            "unsolved_rows": int(np.isnan(after[rows, 0]).sum()),
        }
        for name, rows in (("fitted", ~held_out), ("held_out", held_out))
    }
    settings = fit.configuration.settings
    figures["parameters"] = {unknown.key: settings[unknown.key] for unknown in fit.unknowns}
    figures.update(undetermined=fit.undetermined, converged=fit.converged, output=output)
    with whole_file(output) as file:
        file.write(f"# Fitted by tdcr calibrate: {', '.join(groups)}.\n".encode())
        file.write(format_parameters(settings.as_flat()).encode())
    if plots:
        save_figure(plots.residuals(before, after, held_out), options.plot)
    if not fit.converged:
        note("the fit stopped before it converged. Calibrate the written file to go on.")
    _note_doubts(after, lines)
    (print_json if options.json else _print_report)(figures)
