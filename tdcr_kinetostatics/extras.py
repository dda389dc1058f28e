"""Advice on installing an optional extra."""

import shlex
import sys
from importlib.metadata import version


def install_command(package: str) -> str:
    """One that works for this very Python, and leaves the NumPy that ROS was built with."""
    command = f"{shlex.quote(sys.executable)} -m pip install"
    if sys.prefix == sys.base_prefix:
        # Ubuntu 24.04 refuses without this; as a variable, it does not upset an older pip.
        command = f"PIP_BREAK_SYSTEM_PACKAGES=1 {command} --user"
    return f"{command} {package} numpy=={version('numpy')}"
