"""The closed form against the GVS reference."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import TdcrError
from ..mechanics import Solver
from .gvs.statics import Gvs
from .sweeps import Sweep, TensionGrid, chunk_rows


@dataclass(frozen=True)
class Comparison:
    """Discrepancies are distances between the two tips over L; times are for one configuration."""

    configurations: int
    outside_limits: int
    gvs_not_converged: int
    max_tip_discrepancy: float
    mean_tip_discrepancy: float
    worst_tensions: list[float]
    closed_form_seconds: float
    gvs_seconds: float
    speedup: float


def _gvs_batch_rows(gvs: Gvs, sweep: Sweep, loaded: bool) -> int:
    """On a grid, as many as make each row a neighbour of the one that it starts from."""
    if loaded:
        return 1
    if isinstance(sweep, TensionGrid) and sweep.levels <= 2 * gvs.batch_rows:
        return int(sweep.levels ** int(np.log(2 * gvs.batch_rows) / np.log(sweep.levels)))
    return gvs.batch_rows


def compare(solver: Solver, gvs: Gvs, sweep: Sweep, advance: Callable[[int], None]) -> Comparison:
    robot = solver.robot
    batch = _gvs_batch_rows(gvs, sweep, robot.has_weight)
    solver_seconds = gvs_seconds = total = 0.0
    solved = compared = 0
    largest, worst = -1.0, np.empty(0)
    coefficients: Array | None = None
    for chunk in sweep.chunks(batch * max(chunk_rows(len(robot.tendons)) // batch, 1)):
        began = time.perf_counter()
        tips = solver.tip(chunk, invalid_as_nan=True)[:, :3]
        solver_seconds += time.perf_counter() - began
        valid = np.flatnonzero(~np.isnan(tips[:, 0]))
        advance(len(chunk) - len(valid))
        for first in range(0, len(valid), batch):
            rows = valid[first : first + batch]
            began = time.perf_counter()
            coefficients = gvs.solve(chunk[rows], start=coefficients)
            reference = gvs.tips(coefficients)[:, :3, 3]
            gvs_seconds += time.perf_counter() - began
            discrepancies = np.linalg.norm(tips[rows] - reference, axis=1) / robot.length
            solved += len(rows)
            compared += int(np.isfinite(discrepancies).sum())
            total += float(np.nansum(discrepancies))
            if (discrepancies > largest).any():
                largest, worst = (
                    float(np.nanmax(discrepancies)),
                    chunk[rows[np.nanargmax(discrepancies)]],
                )
            advance(len(rows))
    if not compared:
        raise TdcrError(
            f"Nothing to compare: {sweep.count - solved} of the {sweep.count} inputs are outside "
            f"the model's limits, and GVS did not converge on {solved}. Use lower tensions."
        )
    return Comparison(
        configurations=compared,
        outside_limits=sweep.count - solved,
        gvs_not_converged=solved - compared,
        max_tip_discrepancy=largest,
        mean_tip_discrepancy=total / compared,
        worst_tensions=worst.tolist(),
        closed_form_seconds=solver_seconds / sweep.count,
        gvs_seconds=gvs_seconds / solved,
        speedup=gvs_seconds / solved / (solver_seconds / sweep.count),
    )
