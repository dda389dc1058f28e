"""Compare a robot's model with a full geometric variable-strain (GVS) model."""

import argparse
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..analysis.paper import STUDIES
from ..analysis.sweeps import Sweep, TensionList
from ..errors import TdcrError
from ..mechanics import Solver, refuse_for_arcs
from ..robot.loader import load_robot
from ..robot.parameter_file import find_robot_file, shipped_folder
from .flags.common import (
    add_json,
    add_plot,
    add_robot,
    add_sweep,
    chosen_sweep,
    tendon_values,
    whole_number,
)
from .output.files import check_outputs, plot_module, save_figure
from .output.reporting import duration, print_json, print_table, progress

if TYPE_CHECKING:
    from ..analysis.validation import Comparison

EXAMPLES = (
    "tdcr validate three_segment --samples 500 --max-tension 0.2",
    "tdcr validate single_segment --tensions 0.4288 0.28 0.2464 --plot panels.png",
    "tdcr validate --paper",
)
_MOST_PLOTTED = 12
_ENOUGH = 1e-3  # of L; well below what friction does to a real robot


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_robot(parser, optional=True)
    kinds = add_sweep(parser)
    kinds.add_argument(
        "--tensions", nargs="+", action="append", metavar="N", help="one case; may be repeated"
    )
    kinds.add_argument(
        "--paper", action="store_true", help="the paper's six cases and two sweeps; takes no ROBOT"
    )
    parser.add_argument(
        "--order",
        type=whole_number(0),
        help="of the GVS strains (default 5, or more where tendons wind)",
    )
    add_plot(
        parser, "both models and their difference, for the given or the worst case", "validate.png"
    )
    add_json(parser)


class _Report(NamedTuple):
    figures: dict[str, Any]  # for --json
    rows: list[list[str]]  # of the printed table
    panels: list[tuple[Any, ...]]  # for --plot


class _Models:
    """Both models of one robot."""

    def __init__(self, source: Any, order: int | None) -> None:
        from ..analysis.gvs.statics import Gvs, order_for  # loads SciPy

        self.solver = Solver(load_robot(source))
        if not self.solver.robot.has_tensions:
            refuse_for_arcs("rod to compare with")
        self.order = order_for(self.solver.robot) if order is None else order
        self._gvs = Gvs(self.solver.robot, self.order)

    def compare(self, sweep: Sweep) -> "Comparison":
        from ..analysis.validation import compare

        with progress(sweep.count, "configurations") as advance:
            return compare(self.solver, self._gvs, sweep, advance)

    def panels(self, title: str, tensions: Any) -> tuple[Any, ...]:
        ours = self.solver.shape(tensions)
        gvs = self._gvs.shape(self._gvs.solve(np.array([tensions]))[0], ours.s[::6])
        return title, self.solver, ours, gvs


def _run_paper(options: argparse.Namespace) -> _Report:
    figures: dict[str, Any] = {}
    rows = [["", "tip discrepancy / L", "closed form", "GVS", "speed-up"]]
    panels = []
    for study in STUDIES:
        models = _Models(shipped_folder() / f"{study.robot}.yaml", options.order)
        cases = {}
        for name, tensions in study.cases.items():
            cases[name] = models.compare(TensionList(np.array([tensions]))).max_tip_discrepancy
            rows.append([f"{study.robot}, case {name}", f"{cases[name]:.2e}", "", "", ""])
            if options.plot:
                panels.append(models.panels(name, tensions))
        ours = models.compare(study.grid)
        figures[study.robot] = {**asdict(ours), "cases": cases}
        for label, each in (
            (f"{study.robot}, {ours.configurations:,} inputs", ours),
            ("  in the paper", study),
        ):
            times = (each.closed_form_seconds, each.gvs_seconds)
            largest = f"{each.max_tip_discrepancy:.2e} at most"
            rows.append([label, largest, *map(duration, times), f"{each.speedup:,.0f}x"])
    figures["max_tip_discrepancy"] = max(each["max_tip_discrepancy"] for each in figures.values())
    return _Report(figures, rows, panels)


def _verdict(solver: Solver, result: "Comparison") -> str:
    robot, discrepancy = solver.robot, result.max_tip_discrepancy
    size = f"{1e3 * discrepancy * robot.length:.2g} mm"
    if discrepancy < _ENOUGH:
        return f"'model: {robot.model}' is enough: it is within {size} of the full rod."
    full = Solver(replace(robot, model="cosserat"))
    ours, theirs = (each.tip(result.worst_tensions, invalid_as_nan=True) for each in (solver, full))
    if np.linalg.norm((ours - theirs)[:3]) < discrepancy * robot.length / 2:
        return f"Most of the {size} is GVS's own error. Raise --order."
    return f"'model: {robot.model}' is only within {size} of the full rod. Set 'model: cosserat'."


def _run_robot(options: argparse.Namespace) -> _Report:
    models = _Models(options.robot, options.order)
    robot = models.solver.robot
    if options.tensions:
        given = np.array([tendon_values(robot, "--tensions", words) for words in options.tensions])
        models.solver.tip(given if len(given) > 1 else given[0])  # refuses, with the cause
        result = models.compare(TensionList(given))
        shown = {f"Case {index + 1}": row for index, row in enumerate(given[:_MOST_PLOTTED])}
    else:
        sizes = (20, 20_000) if robot.has_weight else (1000, 5_000_000)
        sizes = (200, 200_000) if robot.beyond_closed_form and not robot.has_weight else sizes
        result = models.compare(chosen_sweep(options, models.solver, *sizes))
        shown = {"Worst case": result.worst_tensions}
    rows = [
        ["configurations compared", f"{result.configurations:,}"],
        ["outside the model's limits", f"{result.outside_limits:,}"],
        ["GVS did not converge", f"{result.gvs_not_converged:,}"],
        ["largest tip discrepancy / L", f"{result.max_tip_discrepancy:.3e}"],
        ["  at the tensions [N]", " ".join(f"{each:.5g}" for each in result.worst_tensions)],
        ["mean tip discrepancy / L", f"{result.mean_tip_discrepancy:.3e}"],
        [
            f"{'equilibrium' if robot.needs_equilibrium else 'closed form'}, a configuration",
            duration(result.closed_form_seconds),
        ],
        [f"GVS of order {models.order}, a configuration", duration(result.gvs_seconds)],
        ["speed-up", f"{result.speedup:,.0f}x"],
        ["verdict", _verdict(models.solver, result)],
    ]
    panels = [models.panels(*case) for case in shown.items() if options.plot]
    return _Report(asdict(result), rows, panels)


def run(options: argparse.Namespace) -> None:
    if options.paper == (options.robot is not None):
        raise TdcrError("Give either ROBOT or --paper.")
    if options.max_tension is not None and (options.paper or options.tensions):
        raise TdcrError("--max-tension goes with --grid or --samples.")
    check_outputs([options.plot], [options.robot and find_robot_file(options.robot)])
    plots = plot_module(options.plot)
    figures, rows, panels = _run_paper(options) if options.paper else _run_robot(options)
    if plots:
        save_figure(plots.comparison(panels), options.plot)
    if options.json:
        print_json(figures)
    else:
        print_table(rows)
