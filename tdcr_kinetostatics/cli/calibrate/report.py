"""A calibration's figures in words: the verdict, what was found, and then the values."""

import math
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...calibration.implausible import TENSIONS
from ...errors import TdcrError, listing
from ...robot.loader import Configuration
from ..output.reporting import duration, print_table
from .figures import Figures


def _error(figures: Figures) -> str:
    verdict = figures["verdict"]
    rows = "held-out rows" if verdict["rows"] == "held_out" else "the fitted rows"
    for key, name in (("outliers", "outlier"), ("unsolved_rows", "unsolved row")):
        if count := figures[verdict["rows"]][key]:
            rows += f", without {count} {name}{'s' * (count > 1)}"
    return (
        f"{1e3 * verdict['rmse']:.3g} mm on {rows} ({100 * verdict['share_of_length']:.2g}% of "
        f"the length), where the tips spread over {1e3 * verdict['spread']:.3g} mm"
    )


def verdict_line(figures: Figures) -> str:
    return f"A {figures['verdict']['grade']} fit: {_error(figures)}."


def failure(figures: Figures) -> TdcrError:
    return TdcrError(
        f"The fit explains almost nothing: it leaves {_error(figures)}. No file was written. "
        "Check that --columns are in the order of tendon_names, that the tip is this robot's and "
        "in step with the input, and --input. With few rows, --fit fewer things."
    )


def _numbers(values: Any, digits: int = 5) -> str:
    return " ".join(f"{float(f'{x:.{digits}g}'):g}" for x in np.atleast_1d(values))


def _hypothesis(hypothesis: Figures) -> str:
    mirrored, motors = hypothesis["mirrored_tendons"], hypothesis["reversed_motors"]
    words = [f"{listing(mirrored)} mirrored"] * bool(mirrored)
    words += [f"the motors {listing(motors)} reversed"] * bool(motors)
    words = words or ["the tendons as the file has them"]
    if hypothesis["overturned"]:
        words.append("the robot the other way up")
    elif hypothesis["turn"] > math.pi / 4:
        words.append(f"the mount turned by {math.degrees(hypothesis['turn']):.0f} degrees")
    for what, key in (("gravity", "gravity_given_in"), ("the loads", "loads_given_in")):
        words += [f"{what} in the {hypothesis[key]}'s frame"] * bool(hypothesis[key])
    return " and ".join(words)


def _alternative(alternative: Figures) -> str:
    gain = 1 - alternative["error_ratio"]
    return (
        f"The data fit as well with {_hypothesis(alternative)}. "
        + f"That lowers the error by {gain:.0%}, which is too little to go by. " * (gain >= 0.05)
        + "Check that on the robot."
    )


def _rewiring(found: Figures) -> Iterator[str]:
    if names := found["mirrored_tendons"]:
        yield (
            f"The tendons {listing(names)} are numbered the other way round, so their angles are "
            "mirrored."
        )
    tendons_of, motors = found["reversed_tendons"], found["negated_gains"]
    if motors:
        tendons = [name for motor in motors for name in tendons_of[motor]]
        keys = "their gain and offset"
        if tendons != motors:
            keys = f"the gain and offset of their tendons {listing(tendons)}"
        yield (
            f"The motors {listing(motors)} are reversed, so {keys} change sign. "
            "A table gets those only with --raw; without it, negate these columns."
        )
    if motors := [motor for motor in tendons_of if motor not in motors]:
        tendons = [name for motor in motors for name in tendons_of[motor]]
        whose = f" of the motors {listing(motors)}" * (tendons != motors)
        yield (
            f"The columns {listing(tendons)}{whose} are reversed, and were negated for the fit; "
            "negate them to solve this table. Their gain and offset had no part in reading it, "
            "and are unchanged. To check their sign, calibrate from a bag or with --raw."
        )


def _findings(figures: Figures) -> Iterator[str]:
    found, written = figures["found"], figures["parameters"]
    if figures["lost_rows"]:
        yield f"The marker was lost in {figures['lost_rows']} rows, which are left out."
    if figures["delay"] is not None:
        way = "trails" if figures["delay"] >= 0 else "leads"
        yield f"The tip {way} the input by {duration(abs(figures['delay']))}, which is removed."
    yield from _rewiring(found)
    if frame := found["base_in_tracker"]:
        outcome = "is now its base frame" if "mount.xyz" in written else "stays out of the file"
        yield (
            f"In the tracker's frame, which {outcome}, the first file's base frame is at "
            f"xyz {_numbers(frame['xyz'], 4)} m, rpy {_numbers(frame['rpy'], 4)} rad."
        )
    if frame := found["gravity_given_in"]:
        outcome = "turned into the tracker's" if "gravity" in written else "kept"
        yield f"The file's gravity is in the {frame}'s frame, and is {outcome}."
    if (frame := found["loads_given_in"]) == "robot" and "mount.xyz" in written:
        yield (
            "The loads are in the robot's frame, but the written file takes them in the tracker's. "
            "To solve this recording with it, turn them by that rpy, or fit with --keep-mount."
        )
    elif frame:
        yield f"The loads are in the {frame}'s frame, where the written file takes them too."
    yield from map(_alternative, found["fits_as_well"])
    if found["mean_angle_fixed"]:
        yield "Turning the mount equals turning every tendon, so their mean angle stays the file's."
    if (friction := figures["friction"]) and not friction["found"]:
        yield "The recording shows no friction."
    elif friction and any(key.endswith("peak_tension") for key in written):
        yield (
            "The file has the peak tensions that the recording left. To replay the recording, "
            f"start from {_numbers(list(friction['initial_peak_tensions'].values()), 7)} N."
        )
    if found["orientation"] == "used":
        error = math.degrees(figures[figures["verdict"]["rows"]]["orientation_rmse"])
        yield f"The tip's orientation is fitted too, to {error:.2g} degrees."
    elif found["orientation"]:
        yield "The recorded orientation does not follow the tip's, and is ignored."


def _print_list(heading: str, sentences: list[str]) -> None:
    if sentences:
        print(f"\n{heading}")
    for sentence in sentences:
        print(textwrap.fill(sentence, 100, initial_indent="- ", subsequent_indent="  "))


def print_report(figures: Figures) -> None:
    print(verdict_line(figures))
    _print_list("Implausible:", list(figures["implausible"].values()))
    _print_list("Found:", list(_findings(figures)))
    friction = figures["friction"]
    rows = [["tip RMSE", "rows", "before", *["without friction"] * bool(friction), "after"]]
    for name in ("fitted", "held_out"):
        part = figures[name]
        errors = [f"{1e3 * part[f'rmse_{when}']:.3f} mm" for when in ("before", "after")]
        if friction:
            errors.insert(1, f"{1e3 * friction['rmse_without'][name]:.3f} mm")
        rows += [[name.replace("_", " "), str(part["rows"]), *errors]] * bool(part["rows"])
    print()
    print_table(rows)
    rows = [["key", "value", "standard deviation"]]
    for key, value in figures["parameters"].items():
        deviation = _numbers(figures["uncertainties"].get(key, []), 2)
        if isinstance(value, dict):
            value = value.get("values") or value["polynomial"]
            deviation += " (of its shift)" if ".angle_" in key else " (of its factor)"
        rows.append([key, _numbers(value), deviation])
    print()
    print_table(rows)
    heading = (
        "The data cannot determine these, singly or apart. Each keeps the file's value if it can:"
    )
    _print_list(heading, [", ".join(figures["undetermined"])] * bool(figures["undetermined"]))
    print(f"\nWrote {figures['output']}")


def warnings(figures: Figures, written: Configuration) -> Iterator[str]:
    """For standard error, so that they are seen beside the JSON too."""
    if not figures["converged"]:
        yield "the fit stopped before it converged. Calibrate the written file to go on."
    if unsolved := figures["fitted"]["unsolved_rows"] + figures["held_out"]["unsolved_rows"]:
        yield f"{unsolved} rows have no solution on the fitted robot, and are not in the RMSE."
    if lines := figures["outlier_rows"]:
        yield (
            f"the rows {listing(list(map(str, lines)))} miss by far more than the rest. They do "
            "not pull the fit, and are in the RMSE but not in the verdict."
        )
    if keys := [key for key in figures["implausible"] if key.rpartition(".")[2] in TENSIONS]:
        yield (
            f"the written {listing(keys)} are above max_tension. Either those tendons were "
            "overloaded, or the fit overstates their tensions: measure one, or their stiffness."
        )
    found = figures["found"]
    if figures["verdict"]["grade"] == "poor" and (
        found["mirrored_tendons"] or found["reversed_motors"]
    ):
        yield "the fit is poor, so the wiring that it found is a guess. Check it on the robot."
    if found["needs_tracker_frame"]:
        yield (
            "the data fit better with 'gravity' in the tracker's frame, which --keep-mount cannot "
            "write. Give 'gravity' in the robot's base frame, and fit again."
        )
    if written.settings["gravity_frame"] and "mount.xyz" in figures["parameters"]:
        yield (
            "this robot has a 'gravity_frame', so TF places its base, but the written mount makes "
            "the tracker's frame its base frame. Unless the tip was measured in the base frame, "
            "give --keep-mount."
        )
