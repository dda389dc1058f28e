"""Closed-form kinetostatics of tendon-driven continuum robots.

SI units throughout. Quaternions are x, y, z, w. The backbone leaves its base along +z, and
tendon angles run from +x towards +y. The names in `__all__` are the whole public API.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from .errors import TdcrError

if TYPE_CHECKING:
    from .mechanics import InverseResult, Shape, Solver, Tracker
    from .robot.description import Robot
    from .robot.loader import load_robot

__version__ = "0.2.0"
__all__ = ["InverseResult", "Robot", "Shape", "Solver", "TdcrError", "Tracker", "load_robot"]

_HOMES = {
    "InverseResult": ".mechanics",
    "Robot": ".robot.description",
    "Shape": ".mechanics",
    "Solver": ".mechanics",
    "Tracker": ".mechanics",
    "load_robot": ".robot.loader",
}


def __getattr__(name: str) -> object:
    # Late, so that an executable can catch signals before NumPy spends its time loading.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
