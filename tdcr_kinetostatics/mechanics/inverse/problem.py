"""Sets up a search from the arguments of `Solver.inverse`."""

import math
import time
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from importlib import import_module

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...errors import TdcrError, quote
from ..actuation import DISPLACEMENTS
from ..arcs.statics import ArcStatics, refuse_for_arcs
from ..arguments import as_floats, as_tendon_values, as_vector
from ..equilibrium.terms.loads import Load
from ..statics import Statics
from .drives import ArcDrive, MotorDrive, TensionDrive, planner_for
from .result import InverseResult
from .search import Search
from .shared_joints import ArcJointDrive, JointDrive, SlackJointDrive
from .travel import Travel

_SEEDS = 8192


class Inverse:
    def __init__(self, statics: Statics) -> None:
        self._arcs = statics if isinstance(statics, ArcStatics) else None
        self._statics = self._arcs.stand_in if self._arcs else statics
        self._travel = Travel(statics.robot, self._arcs.geometry if self._arcs else None)
        self._limits = statics.model.limits
        self._floors: dict[float, Array] = {}

    def solve(
        self,
        position: ArrayLike,
        direction: ArrayLike | None,
        start: InverseResult | ArrayLike | None,
        min_tension: ArrayLike,
        load: Load,
        seconds: float = math.inf,
    ) -> InverseResult:
        """The search gets two thirds of the `seconds`, and checking its result most of the rest."""
        statics, began = self._statics, time.monotonic()
        if direction is not None:
            direction = as_vector(direction, "direction")
            if not np.abs(direction).max() > 1e-100:
                raise TdcrError("The direction is zero. Give a vector, or leave it out.")
            direction = direction / np.linalg.norm(direction)
        drive, lower = self._drive(load, began + 0.9 * seconds), self._least_tensions(min_tension)
        search = Search(
            statics,
            drive,
            as_vector(position, "position"),
            direction,
            lower,
            began + seconds * 2 / 3,
        )
        near, first = None, None
        if isinstance(start, InverseResult):
            near, start = start.solution, start.solution.tensions if self._arcs else start.tensions
        elif self._arcs and start is not None:
            refuse_for_arcs("tensions to start from")
        if start is not None:
            tensions = as_tendon_values(statics.robot, start, "start tensions", batch=False)
            tensions = search.within_bounds(tensions)
            with suppress(TdcrError):
                first = drive.resumed(near, tensions) if near else drive.at(tensions)
        result = search.run(first, lambda: self._seeds)
        if near is not None and first is None:  # that posture has no stable shape any more
            result = replace(result, changed_posture=True)
        if self._arcs:
            return replace(result, tensions=np.full(len(result.tendon_displacements), np.nan))
        return result

    def result_at(self, values: ArrayLike, load: Load) -> InverseResult:
        """A `start` for the posture that the robot has with this input."""
        statics = self._statics
        if self._arcs:
            values = self._arcs.geometry.tensions(self._arcs.values(values, DISPLACEMENTS))
        shape = statics.shape(values, statics.input, load)
        return InverseResult(
            shape.tensions, True, 0, 0, shape.tip, shape.tendon_displacements, shape
        )

    def prepare(self, min_tension: ArrayLike) -> None:
        """Check this argument, and do now what would slow the first search down."""
        self._least_tensions(min_tension)
        import_module("scipy.optimize")
        _ = self._seeds

    def _drive(self, load: Load, deadline: float) -> TensionDrive:
        if self._arcs:
            robot = self._arcs.robot
            tied = SlackJointDrive if robot.common_pull == "slack" else ArcJointDrive
            arcs = tied if robot.joints.shared else ArcDrive
            return arcs(self._arcs, self._travel, deadline)
        if self._statics.robot.joints.shared:
            return JointDrive(self._statics, self._travel, load, deadline)
        if self._statics.input is DISPLACEMENTS and not self._statics.is_closed_form(load):
            return MotorDrive(self._statics, self._planner, self._travel, load, deadline)
        return TensionDrive(self._statics, self._travel, load, deadline)

    @cached_property
    def _planner(self) -> Statics:
        return planner_for(self._statics)

    def _least_tensions(self, min_tension: ArrayLike) -> Array:
        if type(min_tension) is float and min_tension in self._floors:
            return self._floors[min_tension]
        lower, upper = as_floats(min_tension, "min_tension"), self._limits.max_tensions
        if self._arcs:
            return refuse_for_arcs("min_tension") if lower.any() else np.zeros(upper.shape)
        if lower.shape not in ((), upper.shape) or not ((lower >= 0) & (lower <= upper)).all():
            raise TdcrError(
                f"min_tension is {quote(min_tension)}, but must be one number or one for each "
                "tendon, from 0 up to that tendon's max_tension."
            )
        floor = np.where(self._statics.robot.joints.is_shared, 0.0, lower)
        if type(min_tension) is float:
            self._floors = {min_tension: floor}
        return floor

    @cached_property
    def _seeds(self) -> tuple[Array, Array]:
        """Tensions spread over the workspace, the same every time, and the poses that they give."""
        statics, generator = self._statics, np.random.default_rng(0)
        size = (_SEEDS, len(statics.robot.tendons))
        shares = generator.random(size) * (generator.random(size) < 0.7)
        shares *= generator.choice([0.5, 1.0, 1.0, 2.0, 4.0], (_SEEDS, 1))
        tensions = np.minimum(self._limits.working_tensions * shares, self._limits.max_tensions)
        poses = statics.backend.tips(tensions)[0]
        valid = ~np.isnan(poses[:, 0])
        if statics.is_closed_form(statics.weight):
            return tensions[valid], poses[valid]
        tensions = tensions[valid][: max(512 // -(-len(statics.robot.segments) // 3), 32)]
        values = statics.model.displacements(tensions) if statics.robot.holds_motors else tensions
        loaded = statics.tips_and_tensions(
            values, statics.input, statics.weight, invalid_as_nan=True
        )
        return tensions, loaded[:, :7]
