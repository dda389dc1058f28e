"""From a robot's input and loads to its shape.

The rest of the package imports from here, and from no module below. Users get `Solver` and
`Tracker`, which only check their keywords and pass them to `Statics` and `QuasiStatics`.
"""

from .actuation import DISPLACEMENTS, TENSIONS, Input
from .arcs.extensible import MAX_STRETCH
from .arcs.ignored_pull import CommonPullWarning
from .arcs.statics import refuse_for_arcs
from .closed_form.limits import Limits
from .equilibrium.terms.loads import NO_LOAD, Load
from .inverse.problem import Inverse
from .inverse.result import InverseResult
from .kernel.backends import instruction_set
from .models import statics_for, statics_with_memory
from .quasi_statics import QuasiStatics
from .ranges import ArcRanges, Ranges
from .row_loads import RowLoads, load_spans
from .sensitivity import SharedIntegrals, SolvedRows
from .shape import Shape
from .solver import Solver, statics_of
from .statics import Statics
from .tracker import Tracker

__all__ = [
    "DISPLACEMENTS",
    "MAX_STRETCH",
    "NO_LOAD",
    "TENSIONS",
    "ArcRanges",
    "CommonPullWarning",
    "Input",
    "Inverse",
    "InverseResult",
    "Limits",
    "Load",
    "QuasiStatics",
    "Ranges",
    "RowLoads",
    "Shape",
    "SharedIntegrals",
    "SolvedRows",
    "Solver",
    "Statics",
    "Tracker",
    "instruction_set",
    "load_spans",
    "refuse_for_arcs",
    "statics_for",
    "statics_of",
    "statics_with_memory",
]
