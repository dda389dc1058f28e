"""Fit a robot file to recorded tip positions."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...calibration.predictors import IndependentRows, Plant
from ...calibration.unknowns import ARC_GROUPS, DEFAULT_GROUPS, FRICTION_GROUPS, GROUPS, LOAD_GROUPS
from ...calibration.verdict import judge
from ...errors import TdcrError, listing, nearest, quote
from ...mechanics import CommonPullWarning, statics_for
from ...recordings.bags.files import is_bag
from ...robot.loader import Configuration, load_configuration
from ...robot.parameter_file import find_robot_file
from ...robot.rewriting import rewritten
from ..flags.common import add_json, add_plot, add_robot
from ..flags.readings import for_input, with_motors_reversed
from ..flags.tables import add_memory_options
from ..output.files import atomic_file, check_outputs, plot_module, save_figure
from ..output.reporting import note, print_json, progress_in_shares
from .holdout import add_holdout_options, held_out_rows
from .measurements import add_measurement_options, measurement_files, read_measurements

EXAMPLES = (
    "tdcr calibrate single_segment examples/recording.csv --output fitted.yaml",
    "tdcr calibrate single_segment examples/recording.csv --fit stiffness -o fit.yaml --plot",
)
_ALL_GROUPS = GROUPS | FRICTION_GROUPS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_robot(parser)
    defaults = "; ".join(f"from {k}s, {', '.join(v)}" for k, v in DEFAULT_GROUPS.items())
    parser.add_argument(
        "--fit",
        metavar="A,B,...",
        help=f"any of: {'; '.join(f'{k} ({v})' for k, v in _ALL_GROUPS.items())}. Default: "
        f"{defaults}; from displacements with recorded loads, also {', '.join(LOAD_GROUPS)}; and "
        "with --memory, the friction that suits the input",
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="(default: ROBOT_calibrated.yaml, here)"
    )
    parser.add_argument(
        "--keep-mount",
        action="store_true",
        help="fit and report the tracker's frame, but write mount and gravity unchanged",
    )
    parser.add_argument(
        "--position-only", action="store_true", help="do not fit the tip's recorded orientation"
    )
    add_memory_options(parser, "replay them, and fit friction too")
    add_holdout_options(parser)
    add_plot(parser, "measured against predicted tips", "residuals.png")
    add_json(parser)
    add_measurement_options(parser)


def _groups(options: argparse.Namespace, configuration: Configuration) -> list[str]:
    if options.fit is None:
        kind = configuration.settings["input"]
        return list(DEFAULT_GROUPS[kind] if configuration.robot.has_tensions else ARC_GROUPS)
    groups = [name.strip() for name in options.fit.split(",")]
    for name in groups:
        if name not in _ALL_GROUPS:
            raise TdcrError(
                f"--fit has {quote(name)}, not one of {listing(list(_ALL_GROUPS))}. "
                f"{nearest(name, _ALL_GROUPS)}"
            )
    return groups + ["base"] * (options.keep_mount and "base" not in groups)


def run(options: argparse.Namespace) -> None:
    # These load SciPy.
    from ...calibration.result import result_of, would_turn_gravity_frame
    from ...calibration.search import search
    from .figures import figures_of
    from .friction import FrictionStage
    from .report import failure, print_report, verdict_line, warnings

    source = find_robot_file(options.robot)
    configuration = load_configuration(options.robot, has_tf=is_bag(options.table))
    output = options.output or f"{source.stem}_calibrated.yaml"
    if options.output is None and Path(output).exists():
        raise TdcrError(
            f"{output} exists already. Name a file with --output, to replace it or not."
        )
    check_outputs([output, options.plot], [source, *measurement_files(options)])
    plots = plot_module(options.plot, "calibration_plot")
    original = source.read_bytes() if source.is_file() else b""  # a pipe cannot be read twice
    configuration = for_input(options, configuration)
    robot, groups = configuration.robot, _groups(options, configuration)
    recording = read_measurements(options, configuration)
    if options.fit is None and recording.shows_stiffness and "stiffness" not in groups:
        groups = [*LOAD_GROUPS, *groups]
    if options.position_only:
        recording = replace(recording, quaternions=None)
    seen, held_out = np.isfinite(recording.positions.sum(axis=1)), held_out_rows(options, recording)
    parts = {"fitted": seen & ~held_out, "held_out": seen & held_out}
    rows = np.flatnonzero(parts["fitted"])
    if len(rows) < 3:
        lost = "" if seen.all() else f" The marker was lost in {(~seen).sum()}."
        raise TdcrError(f"{len(rows)} rows are left to fit, but at least 3 are needed.{lost}")

    friction = FrictionStage(options, configuration, groups, recording)
    groups, rows = [name for name in groups if name in GROUPS], friction.scored(rows)
    with progress_in_shares() as progress:
        found = search(
            configuration, groups, recording, rows, progress, keep_mount=options.keep_mount
        )
        if not options.keep_mount and would_turn_gravity_frame(found.fit):
            options.keep_mount = True
            note(
                "'gravity' belongs to 'gravity_frame', and cannot turn with the tracker's frame. "
                "So mount and gravity stay as they are, as with --keep-mount."
            )
        result = result_of(found.fit, keep_mount=options.keep_mount)
    found, result = friction.added_to(found, result, parts)
    predictor = found.fit.candidate.predictor if robot.has_friction else IndependentRows
    before = predictor(
        Plant(robot, loads=recording.loads), recording.inputs, np.arange(len(seen))
    ).poses[:, :3]
    after = result.poses[:, :3]
    if not robot.has_tensions:
        CommonPullWarning(statics_for(found.fit.robot), note).check(
            found.fit.candidate.inputs, after
        )
    verdict = judge(recording.conditions, recording.positions, after, parts, robot.length)
    figures = {**figures_of(recording, parts, before, found, result, verdict), "output": output}
    figures.update(friction.figures)
    if verdict.grade == "failed":
        raise failure(figures)
    written, figures["found"]["negated_gains"] = with_motors_reversed(
        options, result.configuration, figures["found"]["reversed_motors"]
    )
    heading = f"Fitted by tdcr calibrate: {', '.join(groups + friction.fitted)}."
    text, in_place = rewritten(original, written.settings.as_flat(), heading)
    with atomic_file(output) as file:
        file.write(text)
    if plots:
        title = verdict_line(figures)
        figure = plots.calibration(recording, before, after, held_out, verdict.outliers, title)
        save_figure(figure, options.plot)
    (print_json if options.json else print_report)(figures)
    for message in (*warnings(figures, written), *friction.notes):
        note(message)
    if not in_place:
        note(f"the values could not go in their places, so {output} ends with the old text.")
