"""By how much a tracker trails the robot's input, with no calibration and no known frame.

For each delay d, tip(t) is fitted as a linear mix of functions of input(t - d). The delay is the
one that leaves the least, with those functions that pin it down best.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from .regressors import Regressors, Sketch, candidates, residuals

REACH = 2.0  # seconds either way
_SAMPLES = 1200
_MOST_TERMS = 100
_CONTRAST = 1.5  # by which a wrong delay must leave more, for the motion to show the right one
_SMOOTH_SHARE = 0.3  # of a smooth misfit, that may pass for a delay
_HARMLESS = 0.01  # seconds, as is the next
_WIDTH = 0.03


class Delay(NamedTuple):
    seconds: float
    doubt: float  # roughly how far it may be off [s]


def estimate_delay(
    input_times: Array, inputs: Array, times: Array, tips: Array, sketch: Sketch
) -> Delay | None:
    """None if the motion does not show it. Both streams are in time order."""
    reach = min(REACH, (min(input_times[-1], times[-1]) - max(input_times[0], times[0])) / 8)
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

    def misses(regressors: Regressors, delay: float) -> Array:
        return residuals(regressors(before(delay)), tips)

    # Interpolating ripples the misfit at the input's period, so its valley is measured in those.
    period = max(float(np.median(np.diff(input_times))), 1e-4)
    width = min(period * np.ceil(_WIDTH / period), reach)
    found = [
        _search(partial(misses, regressors), reach, width, float((tips**2).sum()))
        for regressors in candidates(before(0), tips, sketch, min(_MOST_TERMS, len(times) // 4))
    ]
    best = min(filter(None, found), key=lambda delay: delay.doubt, default=None)
    return best if best and best.doubt < max(abs(best.seconds), _HARMLESS) else None


def _search(
    misses: Callable[[float], Array], reach: float, width: float, total: float
) -> Delay | None:
    """`total` is the misfit of a fit that explains nothing."""
    from scipy.optimize import minimize_scalar

    def misfit(delay: float) -> float:
        return float((misses(delay) ** 2).sum()) + 1e-10 * total + 1e-30

    delays = reach * np.sinh(np.linspace(-3.5, 3.5, 41)) / np.sinh(3.5)  # finest near zero
    misfits = np.array([misfit(delay) for delay in delays])
    # A motion that repeats fits again a period later. Take the valley nearest to zero.
    close = np.flatnonzero(misfits < _CONTRAST * misfits.min())
    best = close[np.abs(delays[close]).argmin()]
    while 0 < best < len(delays) - 1 and (step := misfits[best - 1 : best + 2].argmin() - 1):
        best += step
    walls = min(misfits[: best + 1].max(), misfits[best:].max())
    if walls < _CONTRAST * misfits[best] or misfits[best] > total / 2:
        return None
    low, high = delays[best - 1], delays[best + 1]
    delay = float(minimize_scalar(misfit, bounds=(low, high), method="bounded").x)
    left, (early, least, late) = misses(delay), (misfit(delay + k * width) for k in (-1, 0, 1))
    curvature = (early + late - 2 * least) / (2 * width**2)
    if curvature <= 0:
        return None
    smooth = max(2 * float((left[::2] * left[1::2]).sum()), 0.0)
    variance = _SMOOTH_SHARE**2 * smooth + 4 * float((left**2).mean())
    lopsided = (late - early) / (4 * width * curvature)
    return Delay(delay, float(np.sqrt(variance / curvature + lopsided**2)))


def _without_spikes(times: Array, tips: Array) -> tuple[Array, Array]:
    """A reflection taken for the marker is far from its neighbours, whatever the delay."""
    from scipy.ndimage import median_filter

    jumps = np.linalg.norm(tips - median_filter(tips, (7, 1), mode="nearest"), axis=1)
    calm = jumps <= 6 * np.quantile(jumps, 0.9) + 0.02 * np.linalg.norm(tips.std(axis=0))
    return times[calm], tips[calm]
