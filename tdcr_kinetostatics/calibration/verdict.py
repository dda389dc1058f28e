"""How much of the measured motion a fit explains."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .robust import FINEST, distinct, outliers, rmse, robust_scale

# By the error's share of the data's spread. Past the last, over half of the variance is left.
_GRADES = ((0.05, "good"), (0.2, "fair"), (0.7, "poor"))
_FEWEST = 3  # held-out rows, to judge by


@dataclass(frozen=True, eq=False)
class Verdict:
    part: str  # the rows that it rests on: "held_out" or "fitted"
    error: float  # their RMSE, without outliers [m]
    spread: float  # the RMS distance of the measured tips from their mean [m]
    outliers: Array  # (m,) flags

    @property
    def grade(self) -> str:
        return next((name for share, name in _GRADES if self.error < share * self.spread), "failed")


def judge(
    inputs: Array, measured: Array, predicted: Array, parts: dict[str, Array], length: float
) -> Verdict:
    """`parts` flags the fitted and the held-out rows."""
    errors = predicted - measured
    distances, is_outlier = np.linalg.norm(errors, axis=1), np.zeros(len(errors), bool)
    median = FINEST * length
    for rows in (parts["fitted"], parts["held_out"]):
        # Held-out rows that are all far off are no outliers: they are the verdict.
        if rows.sum() >= _FEWEST:
            median = robust_scale(distances[rows][distinct(inputs[rows])], median)
        is_outlier[rows] = outliers(distances[rows], median)
    kept = np.isfinite(distances) & ~is_outlier
    tips = measured[kept] if kept.any() else measured[parts["fitted"]]
    spread = rmse(tips - tips.mean(axis=0))
    fitted, held_out = (
        Verdict(part, rmse(errors[parts[part] & kept]), spread, is_outlier)
        for part in ("fitted", "held_out")
    )
    enough = (parts["held_out"] & ~is_outlier).sum() >= _FEWEST
    return (
        held_out if enough and (fitted.grade != "failed" or held_out.grade == "failed") else fitted
    )
