"""The names of a robot's TF frames."""

from dataclasses import dataclass

from ..errors import TdcrError
from .settings import Settings


@dataclass(frozen=True)
class Frames:
    """Frame names, with the prefix applied."""

    base: str
    tip: str
    segment_ends: tuple[str, ...]


def build_frames(settings: Settings) -> Frames:
    names = {key: settings[key] for key in ("base_frame", "tip_frame")}
    for segment in settings.segment_names:
        key = f"segments.{segment}.frame"
        names[key] = settings[key] or f"{segment}_end"
    owners: dict[str, str] = {}
    for key, frame in names.items():
        if owners.setdefault(frame, key) != key:
            raise TdcrError(
                f"'{owners[frame]}' and '{key}' are both '{frame}', but TF needs every frame "
                "to have its own name, so rename one."
            )
    base, tip, *ends = (settings["frame_prefix"] + frame for frame in names.values())
    return Frames(base, tip, tuple(ends))
