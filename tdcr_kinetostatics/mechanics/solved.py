"""The two kinds of `Shape`: the closed form's, and an equilibrium's."""

from numpy.typing import ArrayLike

from ..arrays import Array
from .actuation import DISPLACEMENTS, TENSIONS, Input
from .equilibrium.continuation import Equilibrium
from .equilibrium.state import MARGIN, TIP, UNSTABLE_MODES
from .grid import POINT_ROWS, Grid
from .kernel.backends import NumpyBackend
from .shape import Shape


class ClosedFormShape(Shape):
    __slots__ = ("_backend", "_data", "_grid", "_kind")

    def __init__(self, backend: NumpyBackend, grid: Grid, data: Array, kind: Input) -> None:
        self._backend = backend
        self._grid = grid
        self._data = data
        self._kind = kind

    @property
    def _points(self) -> Array:
        return self._data[: self._grid.poses_at].reshape(POINT_ROWS, -1)

    @property
    def _tensions(self) -> Array:
        return self._data[self._grid.tensions_at : self._grid.slack_at]

    @property
    def s(self) -> Array:
        return self._grid.s

    @property
    def segment_ends(self) -> Array:
        return self._data[self._grid.poses_at : self._grid.displacements_at - 7].reshape(-1, 7)

    @property
    def tip(self) -> Array:
        return self._data[self._grid.displacements_at - 7 : self._grid.displacements_at]

    @property
    def tendon_displacements(self) -> Array:
        return self._data[self._grid.displacements_at : self._grid.tensions_at]

    @property
    def tensions(self) -> Array:
        return self._tensions.copy()

    @property
    def margin(self) -> float:
        return float(self._backend.model.limits.margins(self._tensions[None]).min())

    @property
    def jacobian(self) -> Array:
        return self.jacobian_per_newton() if self._kind is TENSIONS else self.jacobian_per_metre()

    def jacobian_per_newton(self) -> Array:
        tensions = self._tensions
        jacobian = self._backend.jacobian_shortcut(tensions)
        return self._backend.jacobians(tensions[None])[0][0] if jacobian is None else jacobian

    def jacobian_per_metre(self) -> Array:
        motors, per_newton = self._backend.motors, self.jacobian_per_newton()
        return motors.per_metre(per_newton, motors.compliance, self._data[self._grid.slack_at :])

    def needs_held_motors(self) -> bool:
        return False

    def resampled(self, points: ArrayLike) -> Shape:
        slack = self._data[self._grid.slack_at :]
        grid, data = closed_form_data(self._backend, self._tensions, slack, points)
        return ClosedFormShape(self._backend, grid, data, self._kind)


def closed_form_data(
    backend: NumpyBackend, tensions: Array, slack: Array, points: ArrayLike
) -> tuple[Grid, Array]:
    """For tensions that are known to be valid."""
    grid, shortcuts = backend.grid(points)
    data = shortcuts[TENSIONS](tensions)
    if data is None:
        data = backend.definition.shape(grid, tensions)
    data[grid.slack_at :] = slack
    return grid, data


class LoadedShape(Shape):
    """Its points and Jacobians are worked out when first asked for. What it hands out is a copy,
    since the next solve may start from its state."""

    __slots__ = ("_backend", "_grid", "_kind", "_samples", "_sensitivities", "equilibrium")

    def __init__(
        self, backend: NumpyBackend, grid: Grid, equilibrium: Equilibrium, kind: Input
    ) -> None:
        self._backend = backend
        self._grid = grid
        self.equilibrium = equilibrium
        self._kind = kind
        self._samples: Array | None = None
        self._sensitivities: Array | None = None

    @property
    def _points(self) -> Array:
        if self._samples is None:
            self._samples = self.equilibrium.system.sample(self.equilibrium.state, self._grid)
        return self._samples

    @property
    def s(self) -> Array:
        return self._grid.s

    @property
    def segment_ends(self) -> Array:
        found = self.equilibrium
        return found.state[found.system.layout.segment_ends].reshape(-1, 7).copy()

    @property
    def tip(self) -> Array:
        return self.equilibrium.state[TIP].copy()

    @property
    def tendon_displacements(self) -> Array:
        found = self.equilibrium
        return found.state[found.system.layout.displacements].copy()

    @property
    def tensions(self) -> Array:
        found = self.equilibrium
        return found.state[found.system.layout.tensions].copy()

    @property
    def margin(self) -> float:
        return float(self.equilibrium.state[MARGIN])

    @property
    def jacobian(self) -> Array:
        return (
            self.jacobian_per_metre() if self._kind is DISPLACEMENTS else self.jacobian_per_newton()
        )

    def jacobian_per_newton(self) -> Array:
        return self._per_newton(with_compliance=self._kind is DISPLACEMENTS)[:6].copy()

    def jacobian_per_metre(self) -> Array:
        system, rates = self.equilibrium.system, self._per_newton(with_compliance=True)
        slack = self.equilibrium.state[system.layout.slack]
        return system.motors.per_metre(rates[:6], rates[6:], slack)

    def tensions_along(self) -> Array:
        system, s = self.equilibrium.system, self.s
        if not system.friction:
            return super().tensions_along()
        model, block = self._backend.model, self.equilibrium.state[system.layout.friction]
        return system.friction.tensions_at(
            block, model.robot.segment_at(s), self._backend.shares(self._grid)
        )

    def compliance(self) -> Array:
        """(n, n): how the displacements change with the tensions, under this load [m/N]."""
        return self._per_newton(with_compliance=True)[6:]

    def needs_held_motors(self) -> bool:
        return bool(self.equilibrium.state[UNSTABLE_MODES])

    def resampled(self, points: ArrayLike) -> Shape:
        grid, _ = self._backend.grid(points)
        return LoadedShape(self._backend, grid, self.equilibrium, self._kind)

    def _per_newton(self, *, with_compliance: bool) -> Array:
        rates = self._sensitivities
        if rates is None or (with_compliance and len(rates) == 6):
            found = self.equilibrium
            rates = self._sensitivities = found.system.sensitivities(
                found.state, with_compliance=with_compliance
            )
        return rates
