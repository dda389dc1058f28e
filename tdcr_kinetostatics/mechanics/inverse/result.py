"""What the inverse returns."""

from dataclasses import dataclass, field

from ...arrays import Array
from ..shape import Shape


@dataclass(frozen=True, eq=False)
class InverseResult:
    """What `Solver.inverse` found. Pass it as `start` to continue along a path."""

    tensions: Array  # (n,) [N]
    reached: bool
    error: float  # distance from the target [m]
    direction_error: float  # [rad]; 0 if no direction was asked for
    tip: Array  # (7,) the pose that the robot's own input gives
    tendon_displacements: Array  # (n,) [m]
    solution: Shape = field(repr=False)  # for the next search; not public
    changed_posture: bool = False  # from `start`, the body moves far more than the tip
