"""The array type of the package's annotations."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
"""A NumPy array; of float64 unless its name says otherwise."""
