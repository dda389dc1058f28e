"""What a recording in time order shows before friction is fitted."""

import numpy as np

from ..arrays import Array

_FORGOTTEN = 6  # rows after which friction has got over a spike
_TRAILING = 0.05  # the share of the squared error that a lag must explain


def trails(measured: Array, predicted: Array) -> bool:
    """Whether the tip is behind the model, along its way from one row to the next."""
    steps, errors = np.diff(predicted, axis=0), (predicted - measured)[1:]
    sizes = np.linalg.norm(steps, axis=1)
    known = np.isfinite(errors[:, 0]) & (sizes > 0)
    if known.sum() < 20:
        return False
    lag, errors = (steps[known] / sizes[known, None]).ravel(), errors[known].ravel()
    share = max(_TRAILING, 16 / len(lag))  # chance explains about 1 / len(lag)
    return bool(lag @ errors > np.sqrt(share * (lag @ lag) * (errors @ errors)))


def after_spikes(inputs: Array) -> Array:
    """Flags each row whose input leaps and comes straight back, and the few that follow it."""
    flags = np.zeros(len(inputs), bool)
    if len(inputs) > 20:
        steps = np.abs(np.diff(inputs, axis=0)).max(axis=1)
        leaps = np.minimum(steps[1:], steps[:-1])
        across = np.abs(inputs[2:] - inputs[:-2]).max(axis=1)
        for row in np.flatnonzero((leaps > 5 * np.percentile(steps, 90)) & (leaps > 3 * across)):
            flags[row + 1 : row + 1 + _FORGOTTEN] = True
    return flags if flags.mean() < 0.25 else np.zeros_like(flags)
