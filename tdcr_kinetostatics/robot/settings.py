"""Flat parameters, each checked against its row in the table."""

from difflib import get_close_matches
from functools import cached_property
from typing import Any

from ..errors import TdcrError, listing, nearest, quote
from .joints import Joints
from .kinds import PROFILE_PARTS, BrokenRuleError, Varying
from .parameter_file import Flat, flatten
from .parameters import KEYS, REQUIRED, USE_SIM_TIME, Key, belongs_to_ros, explain, keys_for

_SYNONYMS = {
    "routing_diameter": "pitch pitch_diameter pitch_radius tendon_radius routing_radius",
    "rest_curvature_x": "precurvature pre_curvature prebend pre_bend curvature rest_curvature",
    "youngs_modulus": "e modulus young elastic_modulus",
    "bending_stiffness": "ei flexural_rigidity",
    "axial_stiffness": "ea",
    "torsional_stiffness": "gj shear_modulus",
    "poisson_ratio": "nu poisson",
    "density": "rho",
    "diameter": "radius outer_diameter od",
    "angle_deg": "angle",
    "mass_per_length": "backbone.mass",
    "end_mass": "segments.mass",
    "tip_mass": "mass payload tool_mass",
    "max_displacement": "travel stroke",
    "gain": "spool_radius scale",
    "joint": "motor servo actuator drum joint_name",
    "coefficient": "friction mu friction_coefficient",
    "hole_clearance": "clearance backlash play",
    "hysteresis_moment": "hysteresis",
    "disks": "discs spacers num_disks",
}


def parse_value(name: str, key: Key, raw: object) -> Any:
    if raw is None:
        raise TdcrError(f"'{name}' has no value. It must be {key.kind.rule}. {explain(key)}")
    try:
        return key.kind.parse(raw)
    except BrokenRuleError as remedy:
        words = (f"'{name}' is {quote(raw)}, but must be {key.kind.rule}.", remedy, explain(key))
        raise TdcrError(" ".join(filter(None, map(str, words)))) from None


def _suggestion(name: str, keys: list[str]) -> str:
    """The key that does the job that this word names, or one that it could be a typo for."""
    scope, _, word = name[:200].rpartition(".")
    spellings = {word.lower(), f"{name.partition('.')[0]}.{word.lower()}"}
    meant = next((key for key, words in _SYNONYMS.items() if spellings & {*words.split()}), None)
    words = {key.rpartition(".")[2] for key in keys}
    close = [meant] if meant in words else get_close_matches(word.lower(), words, 1, 0.72)
    found = [key for key in keys if key.rpartition(".")[2] in close]
    if not found:
        return "Remove it, or see docs/parameters.md for every key."
    guess = nearest(f"{scope}.{close[0]}" if scope else str(close[0]), found[:2000])
    if meant in words:  # its value may have to change too, as from a radius
        guess += f" {explain(next(key for key in KEYS.values() if key.name.endswith(meant)))}"
    return guess


def _missing(name: str, key: Key) -> TdcrError:
    return TdcrError(f"'{name}' is missing. Add it, as {key.kind.rule}. {explain(key)}")


class Settings:
    """Typed values by parameter name. A key that was not given reads as its default."""

    def __init__(self, flat: Flat) -> None:
        self.tendon_names = self._names(flat, "tendon_names")
        self.segment_names = self._names(flat, "segment_names")
        self.keys = keys_for(self.tendon_names, self.segment_names)
        self.for_ros = {name: raw for name, raw in flat.items() if belongs_to_ros(name)}
        self.given = {
            name: parse_value(name, self.keys[name], raw)
            for name, raw in self._gather_profiles(flat).items()
        }
        if self["model"] == "arcs":
            self.given.setdefault("input", "displacement")
        for name, key in self.keys.items():
            if key.default is REQUIRED and name not in self.given:
                raise _missing(name, key)

    def __getitem__(self, name: str) -> Any:
        return self.given.get(name, self.keys[name].default)

    def per_tendon(self, key: str) -> list[Any]:
        return [self[f"tendons.{name}.{key}"] for name in self.tendon_names]

    @cached_property
    def joints(self) -> Joints:
        given = zip(self.per_tendon("joint"), self.tendon_names, strict=True)
        names = [joint or name for joint, name in given]
        return Joints(names, self.per_tendon("gain"), self.per_tendon("offset"))

    def per_joint(self, key: str) -> list[Any]:
        """A key that any of a joint's tendons may give for them all."""
        joints, given = self.joints, self.per_tendon(key)
        found = []
        for joint, tendons in zip(joints.names, joints.tendons, strict=True):
            owners = {given[k]: self.tendon_names[k] for k in tendons if given[k] is not None}
            if len(owners) > 1:
                first, second, *_ = (f"'tendons.{name}.{key}'" for name in owners.values())
                raise TdcrError(
                    f"{first} and {second} differ, but both tendons take the reading of the "
                    f"joint '{joint}'. Keep one of them."
                )
            found.append(next(iter(owners), None))
        return found

    def key_in(self, segment: str, name: str) -> str:
        """The key that holds in a segment: its own if that is given, or else the robot's."""
        own = f"segments.{segment}.{name}"
        return own if own in self.given else name

    @property
    def uses_sim_time(self) -> bool:
        raw = self.for_ros.get("use_sim_time", False)
        return bool(parse_value("use_sim_time", USE_SIM_TIME, raw))

    def as_flat(self) -> Flat:
        """What was given, with proper types; `Settings` of it equals this one."""
        return {**flatten(self.given), **self.for_ros}

    @staticmethod
    def _names(flat: Flat, name: str) -> list[str]:
        if name not in flat:
            for other in list(flat)[:1000]:
                if other not in KEYS and "." not in other and name in nearest(other, KEYS):
                    raise TdcrError(f"Unknown key {quote(other)}. Did you mean '{name}'?")
            raise _missing(name, KEYS[name])
        return list(parse_value(name, KEYS[name], flat[name]))

    def _gather_profiles(self, flat: Flat) -> Flat:
        gathered: Flat = {}
        for name, raw in flat.items():
            parent, _, part = name.rpartition(".")
            if name in self.keys:
                gathered[name] = raw
            elif parent in self.keys and isinstance(self.keys[parent].kind, Varying):
                if part not in PROFILE_PARTS:
                    raise TdcrError(f"Unknown key {quote(name)}. {nearest(part, PROFILE_PARTS)}")
                if parent in flat:
                    raise TdcrError(f"The key '{parent}' is given twice. Remove one.")
                gathered.setdefault(parent, {})[part] = raw
            elif not belongs_to_ros(name):
                raise self._unknown(name, raw)
        return gathered

    def _unknown(self, name: str, raw: object) -> TdcrError:
        group, owner, *_ = [*name.split("."), ""]
        owners = {"tendons": self.tendon_names, "segments": self.segment_names}.get(group)
        if owners and owner and owner not in owners:
            return TdcrError(
                f"{quote(name)} describes {quote(owner)}, which is not in {group[:-1]}_names "
                f"{listing(owners)}. {nearest(owner, owners)}"
            )
        if raw is None and name.rpartition(".")[2].isdigit():
            return TdcrError(f"Unknown key {quote(name)}. Write a decimal point, not a comma.")
        below = [known for known in self.keys if known.startswith(f"{name}.")]
        if below:
            return TdcrError(f"'{name}' is {quote(raw)}, but must hold keys such as '{below[0]}'.")
        scope = f"{group}.{owner}." if owners else ""
        candidates = [known for known in self.keys if known.startswith(scope)] or list(self.keys)
        return TdcrError(f"Unknown key {quote(name)}. {_suggestion(name, candidates)}")


def unknown_keys(flat: Flat) -> dict[str, TdcrError]:
    """Each name that is no key of this robot, and why."""
    try:
        names = {key: flat[key] for key in ("tendon_names", "segment_names")}
        keys = keys_for(*(parse_value(key, KEYS[key], raw) for key, raw in names.items()))
    except (KeyError, TdcrError):
        return {}  # `Settings` will say what is wrong with those

    def is_known(name: str) -> bool:
        parent, _, part = name.rpartition(".")
        return name in keys or belongs_to_ros(name) or (parent in keys and part in PROFILE_PARTS)

    unknown = [name for name in flat if not is_known(name)]
    return {
        name: TdcrError(
            f"Unknown key {quote(name)}. {_suggestion(name, list(keys)) if place < 20 else ''}"
        )
        for place, name in enumerate(unknown)
    }
