"""The statics that a robot's `model` calls for."""

from collections.abc import Callable

from ..errors import TdcrError, quote
from ..robot.description import Robot
from .arcs.statics import ArcStatics, ExtensibleArcStatics
from .closed_form.model import Model
from .equilibrium.terms.friction.law import Friction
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
    robot: Robot,
    backend: str | None = None,
    model_of: Callable[[Robot], Model] = Model,
    *,
    whole_steps: bool = False,
) -> Statics:
    """For inputs in time order. `whole_steps` is as for `Friction`."""
    if isinstance(robot, Robot) and robot.has_friction:
        model = model_of(robot)
        return FrictionStatics(robot, backend, model, Friction(model, whole_steps=whole_steps))
    return statics_for(robot, backend, model_of)
