"""What a recording of cable loops leaves open."""

import numpy as np

from .fit import DOUBTFUL, Fit
from .multistart import converge

_NO_WORSE = 1.02  # times the error


def with_open_stiffnesses_restored(fit: Fit) -> Fit:
    """A loop's tendons never pull together, so as a rule their stretch looks like a wider pitch.
    The stiffnesses then go back to where they started, and the pitch makes up for them."""
    robot = fit.robot
    keys = {
        f"tendons.{robot.tendon_names[k]}.stiffness" for each in robot.joints.shared for k in each
    }
    in_loop = np.array([each.key in keys for each in fit.candidate.unknowns])
    if not in_loop.any() or not (is_open := in_loop & (fit.deviations() > DOUBTFUL)).any():
        return fit
    restored = fit.continued(fit.candidate, fit.observations, fit.trial.deltas * ~is_open)
    for index in np.flatnonzero(is_open).tolist():
        restored.pin(index)
    converge(restored, lambda _: None)
    return restored if restored.error <= _NO_WORSE * fit.error else fit
