"""Progress, and figures for people and for programs."""

import json
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_BAR_AFTER = 0.5  # seconds of work before a bar appears


@contextmanager
def progress(total: int | None, unit: str) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with each amount done. A bar shows on a terminal, for long work."""
    due, done = time.monotonic() + _BAR_AFTER if sys.stderr.isatty() else math.inf, 0
    bar: Any = None

    def advance(amount: int) -> None:
        nonlocal bar, due, done
        done += amount
        if bar is not None:
            bar.update(amount)
        elif time.monotonic() > due:
            try:
                from tqdm import tqdm
            except ImportError:
                note("working; pip install tqdm to see a progress bar.")
                due = math.inf
            else:
                bar = tqdm(total=total, initial=done, unit=f" {unit}", unit_scale=True, leave=False)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.close()


@contextmanager
def progress_in_shares() -> Iterator[Callable[[float], None]]:
    """Likewise, for work that tells which share of it is done."""
    with progress(100, "%") as advance:
        shown = 0

        def report(share: float) -> None:
            nonlocal shown
            step = max(round(100 * share) - shown, 0)
            shown += step
            advance(step)

        yield report


def note(message: str) -> None:
    print(f"note: {message}", file=sys.stderr)


def duration(seconds: float) -> str:
    for scale, unit in ((1e-9, "ns"), (1e-6, "us"), (1e-3, "ms")):
        if seconds < 999.5 * scale:
            return f"{seconds / scale:.3g} {unit}"
    return f"{seconds:.3g} s"


def print_json(figures: object) -> None:
    """Strict JSON: a figure that does not exist is null."""
    print(json.dumps(json.loads(json.dumps(figures), parse_constant=lambda _: None), indent=2))


def print_table(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )
