"""The message types that are installed, as `inputs/sources.py` asks for them."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from ament_index_python.resources import get_resources

from ...errors import TdcrError, listing, nearest, quote


def message_class(name: str) -> Any:
    package, kind = name.split("/")[0], name.rpartition("/")[2]
    try:
        module = import_module(f"{package}.msg")
    except ImportError:
        packages = sorted(get_resources("rosidl_interfaces"))
        raise TdcrError(
            f"'source.type' is {quote(name)}, but no package '{package}' of messages is installed. "
            f"Source the workspace that has it. The choices are {listing(packages, 60)}."
        ) from None
    kinds = [key for key, value in vars(module).items() if hasattr(value, "SLOT_TYPES")]
    if kind not in kinds:
        raise TdcrError(
            f"'source.type' is {quote(name)}, but {package} has no such message. "
            f"{nearest(kind, kinds)} The choices are {listing(kinds, 60)}."
        )
    return getattr(module, kind)


def describe(name: str) -> Mapping[str, str]:
    return message_class(name).get_fields_and_field_types()
