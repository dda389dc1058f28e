"""Gauss collocation on one element, scaled to the interval from 0 to 1.

A field is known by its values at the nodes, and is the polynomial through them in between.
Integrals over a whole element are then of order 16, and those to a point inside it of order 9.
"""

import numpy as np
from numpy.polynomial import legendre

from ...arrays import Array

NODES = 8
_ROOTS, _WEIGHTS = legendre.leggauss(NODES)
ABSCISSAE, WEIGHTS = (_ROOTS + 1) / 2, _WEIGHTS / 2
TO_LEGENDRE = np.linalg.inv(legendre.legvander(_ROOTS, NODES - 1))
_TO_INTEGRAL = legendre.legint(TO_LEGENDRE, lbnd=-1) / 2


def values_at(places: Array) -> Array:
    """(places, NODES): what each node's value adds to the field at each place."""
    return np.asarray(legendre.legvander(2 * places - 1, NODES - 1) @ TO_LEGENDRE)


def integrals_to(places: Array) -> Array:
    """(places, NODES): likewise, to the field's integral from 0 to each place."""
    return np.asarray(legendre.legvander(2 * places - 1, NODES) @ _TO_INTEGRAL)


FROM_START = integrals_to(ABSCISSAE)
TO_END = WEIGHTS - FROM_START
PROBES = np.linspace(0, 1, NODES)  # the nodes miss the ends, where strain is often greatest
TO_PROBES = values_at(PROBES)
