"""Advances fits of the same rows side by side, and drops each that falls behind."""

from collections.abc import Callable

from .fit import Fit

Progress = Callable[[float], None]  # takes the share of the work that is done
ROUGH, _FINE = 0.02, 2e-4  # tolerances, as shares of the cost
_FEWEST_STEPS, _MOST_STEPS = 3, 12
_MOST_FINAL_STEPS = 80


def multistart(fits: list[Fit], tie: float, progress: Progress, floor: float = 0.0) -> list[Fit]:
    """Those that are left. A fit is kept while two more steps like its last would bring its error
    near the best: within a factor that falls to `tie`. No error counts as less than `floor`."""
    for step in range(_MOST_STEPS):
        projected = {}
        for fit in fits:
            before = fit.error
            if not fit.converged:
                fit.step(ROUGH)
            projected[fit] = fit.error * min(fit.error / before, 1) ** 2
        least = max(min(fit.error for fit in fits), floor)
        fits = [fit for fit in fits if projected[fit] <= least * tie * (1 + 2 / 2**step)]
        progress(1 - 0.75 ** (step + 1))
        if all(fit.converged for fit in fits) or (len(fits) == 1 and step + 1 >= _FEWEST_STEPS):
            break
    return fits


def converge(fit: Fit, progress: Progress) -> None:
    for step in range(_MOST_FINAL_STEPS):
        fit.step(_FINE)
        progress(1 - 0.8 ** (step + 1))
        if fit.converged:
            return


def halves(progress: Progress) -> tuple[Progress, Progress]:
    """For `multistart`, and then `converge`."""
    return lambda share: progress(share / 2), lambda share: progress((1 + share) / 2)
