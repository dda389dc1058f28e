"""The names of a robot's TF frames."""

from dataclasses import dataclass
from functools import cached_property

from ..errors import TdcrError
from .settings import Settings

MAX_LINKS = 512
DEFAULT_LINKS = 8  # for each segment
ROTATIONS = ("x", "y", "z")


@dataclass(frozen=True)
class Chain:
    """The names in the URDF. At each station three turns lead to a link that points at the next,
    and a slide leads there. Three last turns give the backbone's end."""

    per_segment: int
    stations: tuple[str, ...]  # base to tip; one more than the links with a body
    tip: str

    @property
    def end(self) -> str:
        return self.body(self.stations[-1])

    @staticmethod
    def body(station: str) -> str:
        return f"{station}_z"

    @cached_property
    def links(self) -> tuple[str, ...]:
        """In order. Each but the first is the child of a moving joint."""
        parts = ("", *(f"_{axis}" for axis in ROTATIONS))
        return tuple(station + part for station in self.stations for part in parts)

    @cached_property
    def joints(self) -> tuple[str, ...]:
        return tuple(f"{link}_joint" for link in self.links[1:])


@dataclass(frozen=True)
class Frames:
    """Frame names, with the prefix applied."""

    base: str
    tip: str
    segment_ends: tuple[str, ...]
    mount: str = ""
    chain: Chain | None = None


def build_frames(settings: Settings) -> Frames:
    names = {key: settings[key] for key in ("base_frame", "tip_frame")}
    for segment in settings.segment_names:
        key = f"segments.{segment}.frame"
        names[key] = settings[key] or f"{segment}_end"
    mount = f"{settings.segment_names[0]}_mount"
    while mount in names.values():  # a file from before this frame existed must still load
        mount += "_"
    names["mount.frame"] = settings["mount.frame"] or mount
    owners: dict[str, str] = {}
    for key, frame in names.items():
        if owners.setdefault(frame, key) != key:
            raise TdcrError(
                f"'{owners[frame]}' and '{key}' are both '{frame}', but TF needs every frame "
                "to have its own name, so rename one."
            )
    base, tip, *ends, mount = (settings["frame_prefix"] + frame for frame in names.values())
    chain = _chain(settings) if settings["urdf_links"] else None
    if chain:
        taken = {base, tip, mount, *ends, *settings.tendon_names, *settings.joints.names}
        for name in taken.intersection((*chain.links, *chain.joints, chain.tip)):
            raise TdcrError(f"'{name}' is a name in the URDF, so rename that frame or tendon.")
    return Frames(base, tip, tuple(ends), mount, chain)


def _chain(settings: Settings) -> Chain:
    count, segments = settings["urdf_links"], settings.segment_names
    if count * len(segments) > MAX_LINKS:
        raise TdcrError(
            f"'urdf_links' is {count} for each of {len(segments)} segments; the limit is "
            f"{MAX_LINKS} links in all."
        )
    prefix = f"{settings['frame_prefix']}urdf_"
    stations = [f"{prefix}{segment}_{index}" for segment in segments for index in range(count)]
    return Chain(
        count, (*stations, f"{prefix}{segments[-1]}_{count}"), f"{prefix}{settings['tip_frame']}"
    )
