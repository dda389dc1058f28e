"""Solving a batch a row at a time."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..errors import TdcrError


def each_row(
    solve: Callable[[Array], Array], values: Array, shape: tuple[int, ...], *, invalid_as_nan: bool
) -> Array:
    if values.ndim == 1 and not invalid_as_nan:
        return solve(values)
    rows = np.atleast_2d(values)
    results = np.full((len(rows), *shape), np.nan)
    for index, row in enumerate(rows):
        try:
            results[index] = solve(row)
        except TdcrError as error:
            if not invalid_as_nan:
                raise error.in_row(index) from None
    return results if values.ndim == 2 else results[0]
