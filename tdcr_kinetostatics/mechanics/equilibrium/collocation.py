"""Gauss collocation on one element, scaled to the interval from 0 to 1.

A field is known by its values at n nodes, and is the polynomial through them in between. Integrals
over a whole element are then of order 2 n, and those to a point inside it of order n + 1.
"""

import numpy as np
from numpy.polynomial import legendre

from ...arrays import Array


class Collocation:
    def __init__(self, nodes: int, error_shares: tuple[float, float], largest_wave: float) -> None:
        """A pose's error is these shares of the last two Legendre terms of its rate. An element
        resolves a force n as long as n length^2 / EI is below the `largest_wave`."""
        self.nodes, self.error_shares, self.largest_wave = nodes, error_shares, largest_wave
        roots, weights = legendre.leggauss(nodes)
        self.abscissae, self.weights = (roots + 1) / 2, weights / 2
        self.to_legendre = np.linalg.inv(legendre.legvander(roots, nodes - 1))
        self._to_integral = legendre.legint(self.to_legendre, lbnd=-1) / 2
        self.from_start = self.integrals_to(self.abscissae)
        self.to_end = self.weights - self.from_start
        # The nodes miss the ends, where strain is often greatest.
        self.to_probes = self.values_at(np.linspace(0, 1, nodes))

    def values_at(self, places: Array) -> Array:
        """(places, nodes): what each node's value adds to the field at each place."""
        return np.asarray(legendre.legvander(2 * places - 1, self.nodes - 1) @ self.to_legendre)

    def integrals_to(self, places: Array) -> Array:
        """(places, nodes): likewise, to the field's integral from 0 to each place."""
        return np.asarray(legendre.legvander(2 * places - 1, self.nodes) @ self._to_integral)


EIGHT_NODES = Collocation(8, (0.005 * 0.02**0.5, 0.005), 16.0)
FOUR_NODES = Collocation(4, (5e-5, 0.003), 2.0)  # a third of the work, for short elements
