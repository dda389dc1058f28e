"""Finds the C extension."""

from functools import cache
from importlib import import_module
from typing import Any

from .packing import LAYOUT_VERSION


@cache
def kernel() -> Any:
    """None if it was not built, or was built from other sources."""
    try:
        module = import_module("_tdcr_kernel")
    except ImportError:
        return None
    return module if module.LAYOUT_VERSION == LAYOUT_VERSION else None
