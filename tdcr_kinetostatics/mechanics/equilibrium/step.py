"""All that one Newton solve works on. The loop's stages and the terms share nothing else."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...arrays import Array
from ..actuation import Input
from .complementarity import ActiveSet
from .rod import Backbone, Balance
from .tangent import Response, Tangent
from .terms import Term
from .terms.loads import Load
from .terms.tendons import TendonPaths

if TYPE_CHECKING:
    from .system import System

TIGHT, LOOSE = 1e-6, 1e-3  # tolerances on the last correction, which leaves about its square [rad]


class Goal(NamedTuple):
    """An input and a load to go towards, and how."""

    kind: Input
    values: Array
    load: Load
    share: float = 1.0  # of the way there
    tolerance: float = TIGHT
    viscosity: float = 0.0  # as a multiple of the rod's stiffness


class Constraints:
    """Rows of 0 <= force, 0 <= gap, with one of the two zero. Held motors give one for each tendon,
    whose force is its tension and whose gap is its slack."""

    targets: Array = np.zeros(0)  # a gap is what is reached, less this
    compliance: Array  # of the gaps to the forces
    deferred = False  # a later term solves them, within an iteration of its own

    def __len__(self) -> int:
        return len(self.targets)


class Step:
    """From the state `start` towards the `goal`, into `state`."""

    terms: list[Term]  # those that act
    active: ActiveSet  # its forces are the tensions
    # These belong to the present iteration.
    backbone: Backbone
    balance: Balance
    paths: TendonPaths
    tangent: Tangent
    correction: Response

    def __init__(self, system: "System", start: Array, goal: Goal) -> None:
        self.system, self.mesh, self.layout = system, system.mesh, system.layout
        self.start, self.goal = start, goal
        self.state = np.zeros(self.layout.size)
        self.strain = self.layout.strain_in(start)
        self.constraints = Constraints()
        self.is_smooth = True  # no term has corners, and the tangent is exact
        self.reuses_tangent = False  # in this iteration

    def towards(self, start: Array, goal: Array) -> Array:
        return (1 - self.goal.share) * start + self.goal.share * goal

    def respond(self) -> None:
        self.correction = self.tangent.respond(self.balance.imbalance[None])

    def tip_move(self) -> float:
        """Since the start, in parts of L."""
        move = self.backbone.tip[:3] - self.start[:3]
        return float(np.linalg.norm(move)) / self.mesh.model.robot.length
