"""Fields of a lab's own messages, described as rosidl would."""

from types import SimpleNamespace as Message

import numpy as np
import pytest

from tdcr_kinetostatics import TdcrError
from tdcr_kinetostatics.inputs.fields import choices, find_field, usual_field

TYPES = {
    "lab/State": {
        "header": "std_msgs/Header",
        "motors": "sequence<lab/Motor, 8>",
        "board": "lab/Board",
        "mode": "string",
    },
    "lab/Motor": {"name": "string", "ticks": "int32", "history": "sequence<float>"},
    "lab/Board": {"cells": "uint8[3]", "volts": "double", "ok": "boolean"},
    "lab/Single": {"load": "float"},
}
STATE = Message(
    header=Message(stamp=Message(sec=2, nanosec=5)),
    motors=[
        Message(name="b", ticks=7, history=[1.0, 2.0]),
        Message(name="a", ticks=-3, history=[]),
    ],
    board=Message(cells=np.array([200, 1, 2], np.uint8), volts=24.0),
)


@pytest.mark.parametrize(
    ("path", "names", "values"),
    [
        ("motors.ticks", ["b", "a"], [7, -3]),
        ("motors.1.ticks", [], [-3]),
        ("motors[0].history", [], [1.0, 2.0]),
        ("motors.5.ticks", [], []),
        ("board.cells", [], [200, 1, 2]),
        ("board.cells.1", [], [1]),
        ("board.volts", [], [24.0]),
    ],
)
def test_a_dotted_field_gives_names_numbers_and_stamp(path, names, values):
    found = find_field(TYPES.get, "lab/State", path).read(STATE)
    assert (list(found[0]), list(found[1]), found[2]) == (names, values, 2_000_000_005)


@pytest.mark.parametrize(
    "path", ["mode", "board", "board.ok", "motors.history", "volts", "board.volts.x"]
)
def test_a_wrong_field_is_refused_with_the_choices(path):
    with pytest.raises(
        TdcrError, match=r"\[motors.ticks, motors.0.history, board.cells, board.volts\]"
    ):
        find_field(TYPES.get, "lab/State", path)


def test_only_an_obvious_field_needs_no_naming():
    assert usual_field(TYPES.get, "lab/Single", "effort") == "load"
    assert usual_field(TYPES.get, "lab/State", "effort") is None
    assert all(find_field(TYPES.get, "lab/State", path) for path in choices(TYPES.get, "lab/State"))
