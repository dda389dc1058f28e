"""By how much a tracker trails the robot's input, with no calibration and no known frame.

For each delay d, tip(t) is fitted as a linear mix of functions of input(t - d). The delay is the
one with the least misfit, for the set of functions that gives the least uncertainty.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from .regressors import Candidates, Regressors, residuals

MAX_DELAY = 2.0  # seconds either way
_SAMPLES = 1200
_MAX_TERMS = 100
_CONTRAST = 1.5  # by which a wrong delay must fit worse, for the motion to show the right one
_SMOOTH_SHARE = 0.3  # of a smooth misfit, that may pass for a delay
_NEGLIGIBLE = 0.01  # an uncertainty that is accepted however small the delay [s]
_WIDTH = 0.03  # over which the misfit's curvature is measured [s]


class Delay(NamedTuple):
    seconds: float
    uncertainty: float  # roughly how far it may be off [s]


def estimate_delay(
    input_times: Array, inputs: Array, times: Array, tips: Array, candidates: Candidates
) -> Delay | None:
    """None if the motion does not show it. Both streams are in time order."""
    reach = min(MAX_DELAY, (min(input_times[-1], times[-1]) - max(input_times[0], times[0])) / 8)
    seen = ~np.isnan(tips[:, 0])
    seen &= (times >= input_times[0] + reach) & (times <= input_times[-1] - reach)
    if reach <= 0 or seen.sum() < 30:
        return None
    times, tips = _without_spikes(times[seen], tips[seen])
    # In pairs of neighbours, which tell noise from a smooth misfit.
    pairs = np.sort(np.random.default_rng(0).permutation(len(times) // 2)[: _SAMPLES // 2])
    rows = np.column_stack([2 * pairs, 2 * pairs + 1]).ravel()
    times, tips = times[rows], tips[rows] - tips[rows].mean(axis=0)
    columns = np.ascontiguousarray(inputs.T)

    def before(delay: float) -> Array:
        return np.column_stack([np.interp(times - delay, input_times, each) for each in columns])

    def fit_residuals(regressors: Regressors, delay: float) -> Array:
        return residuals(regressors(before(delay)), tips)

    # Interpolating ripples the misfit at the input's period, so the width is a multiple of it.
    period = max(float(np.median(np.diff(input_times))), 1e-4)
    width = min(period * np.ceil(_WIDTH / period), reach)
    found = [
        _search(partial(fit_residuals, regressors), reach, width, float((tips**2).sum()))
        for regressors in candidates(before(0), tips, min(_MAX_TERMS, len(times) // 4))
    ]
    best = min(filter(None, found), key=lambda delay: delay.uncertainty, default=None)
    return best if best and best.uncertainty < max(abs(best.seconds), _NEGLIGIBLE) else None


def _search(
    residuals_at: Callable[[float], Array], reach: float, width: float, total: float
) -> Delay | None:
    """`total` is the misfit of a fit that explains nothing."""
    from scipy.optimize import minimize_scalar

    def misfit(delay: float) -> float:
        return float((residuals_at(delay) ** 2).sum()) + 1e-10 * total + 1e-30

    delays = reach * np.sinh(np.linspace(-3.5, 3.5, 41)) / np.sinh(3.5)  # finest near zero
    misfits = np.array([misfit(delay) for delay in delays])
    # A motion that repeats fits again a period later. Take the minimum nearest to zero.
    close = np.flatnonzero(misfits < _CONTRAST * misfits.min())
    best = close[np.abs(delays[close]).argmin()]
    while 0 < best < len(delays) - 1 and (step := misfits[best - 1 : best + 2].argmin() - 1):
        best += step
    lower_peak = min(misfits[: best + 1].max(), misfits[best:].max())
    if lower_peak < _CONTRAST * misfits[best] or misfits[best] > total / 2:
        return None
    low, high = delays[best - 1], delays[best + 1]
    delay = float(minimize_scalar(misfit, bounds=(low, high), method="bounded").x)
    errors, (early, least, late) = (
        residuals_at(delay),
        (misfit(delay + k * width) for k in (-1, 0, 1)),
    )
    curvature = (early + late - 2 * least) / (2 * width**2)
    if curvature <= 0:
        return None
    smooth = max(2 * float((errors[::2] * errors[1::2]).sum()), 0.0)
    variance = _SMOOTH_SHARE**2 * smooth + 4 * float((errors**2).mean())
    asymmetry = (late - early) / (4 * width * curvature)
    return Delay(delay, float(np.sqrt(variance / curvature + asymmetry**2)))


def _without_spikes(times: Array, tips: Array) -> tuple[Array, Array]:
    """A reflection taken for the marker is far from its neighbours, whatever the delay."""
    from scipy.ndimage import median_filter

    jumps = np.linalg.norm(tips - median_filter(tips, (7, 1), mode="nearest"), axis=1)
    kept = jumps <= 6 * np.quantile(jumps, 0.9) + 0.02 * np.linalg.norm(tips.std(axis=0))
    return times[kept], tips[kept]
