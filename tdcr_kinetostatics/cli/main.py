"""Dispatches to a subcommand, and turns every failure into one line."""

import argparse
import os
import re
import signal
import sys
from importlib import import_module
from typing import Any, NoReturn

from .. import __version__
from ..errors import TdcrError

_SUBCOMMANDS = (
    *("check", "solve.command", "workspace.command", "validate"),
    *("calibrate.command", "urdf", "benchmark"),
)


def commands() -> list[Any]:
    """Loaded late, so that Ctrl-C is caught while NumPy loads."""
    return [import_module(f"{__package__}.{module}") for module in _SUBCOMMANDS]


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # No abbreviations: a flag added later would break scripts that used one.
        super().__init__(
            formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **options
        )
        self._negative_number_matcher = re.compile(r"-\.?\d")  # argparse takes -1e-3 for a flag

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {message}. See '{self.prog} --help'.\n")


def build_parser() -> argparse.ArgumentParser:
    examples = "".join(f"\n  {command.EXAMPLES[0]}" for command in commands())
    parser = _Parser(
        prog="tdcr",
        description="Kinetostatics of tendon-driven continuum robots. No ROS is needed.",
        epilog=f"examples:{examples}",
    )
    parser.add_argument("--version", action="version", version=f"tdcr {__version__}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for command in commands():
        subparser = subparsers.add_parser(
            command.__name__.split(".")[2],
            help=command.__doc__,
            description=command.__doc__,
            epilog="examples:" + "".join(f"\n  {example}" for example in command.EXAMPLES),
        )
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    return parser


def _parse() -> argparse.Namespace:
    parser = build_parser()
    options, rest = parser.parse_known_args()
    # argparse gives up on an optional positional once a flag has come before it.
    if len(rest) == 1 and not rest[0].startswith("--") and getattr(options, "table", "") is None:
        options.table = rest.pop()
    if rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    return options


def main() -> int:
    for number in (signal.SIGTERM, signal.SIGHUP):  # so that half-written files go
        if signal.getsignal(number) == signal.SIG_DFL:  # nohup has its own wishes
            signal.signal(number, signal.default_int_handler)
    try:
        options = _parse()
        options.run(options)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exit flushes again
        return 128 + signal.SIGPIPE
    except (TdcrError, OSError) as error:
        print("error:", *str(error).splitlines(), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("error: interrupted.", file=sys.stderr)
        return 128 + signal.SIGINT
    return 0
