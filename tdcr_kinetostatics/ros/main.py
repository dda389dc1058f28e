"""The executables. Each exits promptly and quietly on a signal, however far it has got."""

import gc
import os
import signal
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any

from ..errors import TdcrError
from ..extras import install_command


def _on_signal(handler: Callable[[], object]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: handler())


def _load(module: str) -> Any:
    _on_signal(lambda: os._exit(0))  # nothing to tidy yet, and imports turn exceptions into noise
    try:
        return import_module(f"{__package__}.{module}")
    except ModuleNotFoundError as error:
        remedy = (
            f"Install it with: {install_command('viser')}"
            if error.name == "viser"
            else "Source a ROS 2 installation, or run this through scripts/env."
        )
        sys.exit(f"error: this program needs '{error.name}', which is not installed. {remedy}")


def _run(module: str, node_class: str) -> int:
    startup = _load("node.startup")
    make_node = getattr(_load(module), node_class)
    stopping, node = False, None

    def stop() -> None:
        nonlocal stopping
        interrupt, stopping = node is None and not stopping, True
        if interrupt:
            raise KeyboardInterrupt

    try:
        _on_signal(stop)
        node = make_node(arguments=startup.initialise(sys.argv))
        gc.freeze()  # or a full collection would stall a message now and then
        # Every node has a timer, so this wakes often enough to see the flag.
        startup.spin(node, lambda: stopping)
    except TdcrError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except (Exception, KeyboardInterrupt):
        if not stopping:
            raise
    finally:
        stopping = True
        startup.shut_down(node)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
    return 0


def state_publisher() -> int:
    return _run("state_publisher.node", "StatePublisher")


def demo() -> int:
    return _run("demo", "Demo")


def inverse() -> int:
    return _run("inverse", "InverseNode")


def handle() -> int:
    return _run("handle", "Handle")


def simulator() -> int:
    return _run("simulator", "Simulator")


def panel() -> int:
    return _run("panel.node", "Panel")


def latency() -> int:
    benchmark = _load("latency.benchmark")
    _on_signal(lambda: sys.exit(1))
    return int(benchmark.main())
