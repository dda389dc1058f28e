"""The statics that a robot's `model` calls for."""

from collections.abc import Callable

from ..errors import TdcrError, quote
from ..robot.description import Robot
from .arcs.statics import ArcStatics, ExtensibleArcStatics
from .closed_form.model import Model
from .statics import FrictionStatics, Statics


def statics_for(
    robot: Robot, backend: str | None = None, model_of: Callable[[Robot], Model] = Model
) -> Statics:
    """For inputs that stand alone, and so without friction."""
    if not isinstance(robot, Robot):
        raise TdcrError(f"A Robot is needed, not {quote(robot)}. Use load_robot(path).")
    if not robot.has_tensions:
        arcs = ExtensibleArcStatics if robot.common_pull == "length" else ArcStatics
        return arcs(robot, backend)
    return Statics(robot, backend, model_of(robot))


def statics_with_memory(
    robot: Robot, backend: str | None = None, model_of: Callable[[Robot], Model] = Model
) -> Statics:
    """For inputs in time order."""
    if isinstance(robot, Robot) and robot.has_friction:
        return FrictionStatics(robot, backend, model_of(robot))
    return statics_for(robot, backend, model_of)
