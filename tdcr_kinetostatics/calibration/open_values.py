"""Values that the data leave open end at the file's own.

The prior alone does not see to that. It lets such a value follow the noise a little, and a step may
leave one at a corner, such as where a tendon goes slack, from which no later step returns.
"""

from collections.abc import Collection

import numpy as np

from .fit import DOUBTFUL, Fit
from .multistart import converge

_SAME, _NO_WORSE = 1.001, 1.02  # times the error


def with_open_values_restored(fit: Fit, kept: Collection[str] = ()) -> Fit:
    """A kind of key at a time, the most doubtful first, while the others make up for it. That may
    determine them: a loop's stiffness settles its pitch. The data may also hold what the values of
    a kind do together, so those of a kind go back together. `kept` are keys to leave alone."""
    unknowns, allowed = fit.candidate.robot_unknowns, _NO_WORSE * fit.error
    left = [index for index, each in enumerate(unknowns) if each.key not in kept]
    refused = []
    while True:
        deviations = fit.deviations(given_pins=True)
        if not (doubtful := [index for index in left if deviations[index] > DOUBTFUL]):
            break
        kind = unknowns[doubtful[np.argmax(deviations[doubtful])]].kind
        indices = [index for index in doubtful if unknowns[index].kind == kind]
        left = [index for index in left if index not in indices]
        restored = fit.with_file_values(indices)
        if restored.error > _SAME * fit.error:
            converge(restored, lambda _: None)
        if restored.error <= allowed:
            fit = restored
        else:
            refused += indices
    for index in refused:  # one of them may still play no part at all
        restored = fit.with_file_values([index])
        if restored.error <= min(_SAME * fit.error, allowed):
            fit = restored
    return fit
