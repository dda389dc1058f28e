"""Advances fits of the same rows side by side, and drops each that falls behind."""

from collections.abc import Callable

from .fit import Fit

Progress = Callable[[float], None]  # takes the share of the work that is done
_FEWEST_STEPS, _MOST_STEPS = 3, 12
_MOST_FINAL_STEPS = 80


def multistart(
    fits: list[Fit], tolerance: float, margin: Callable[[int], float], progress: Progress
) -> list[Fit]:
    """Those that are left. A fit is kept while two more steps like its last would
    bring its error within `margin(step)` times the best."""
    for step in range(_MOST_STEPS):
        projected = {}
        for fit in fits:
            before = fit.error
            if not fit.converged:
                fit.step(tolerance)
            projected[fit] = fit.error * min(fit.error / before, 1) ** 2
        best = min(fits, key=lambda fit: fit.error)
        fits = [fit for fit in fits if fit is best or projected[fit] <= margin(step) * best.error]
        progress(1 - 0.75 ** (step + 1))
        if all(fit.converged for fit in fits) or (len(fits) == 1 and step + 1 >= _FEWEST_STEPS):
            break
    return fits


def converge(fit: Fit, tolerance: float, progress: Progress) -> None:
    for step in range(_MOST_FINAL_STEPS):
        if fit.converged:
            return
        fit.step(tolerance)
        progress(1 - 0.8 ** (step + 1))


def halves(progress: Progress) -> tuple[Progress, Progress]:
    """For `multistart`, and then `converge`."""
    return lambda share: progress(share / 2), lambda share: progress((1 + share) / 2)
