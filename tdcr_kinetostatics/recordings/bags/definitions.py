"""A bag's message types. Only those that are read get parsed, so no other can spoil the bag."""

import os
import re
from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from ...errors import TdcrError
from .storage.contents import Connection


class Definitions:
    def __init__(self, connections: Sequence[Connection], contents: str) -> None:
        """`contents` says what the bag has, for an error."""
        self._typesys, self._contents = import_module("rosbags.typesys"), contents
        self._recorded = {each.type: each for each in connections if each.definition}
        store_of, stores = self._typesys.get_typestore, self._typesys.Stores
        self._standard = store_of(stores.ROS2_HUMBLE).fielddefs
        if any(each.is_ros1 for each in connections):  # its Header, for one, is not ROS 2's
            self._standard = self._standard | store_of(stores.ROS1_NOETIC).fielddefs
        self.store = store_of(stores.EMPTY)
        self._parsed: dict[str, Any] = {}

    def describe(self, kind: str) -> Mapping[str, str]:
        """The types of a type's fields, as rosidl spells them. The store can then decode it."""
        kind = f"{kind.split('/')[0]}/msg/{kind.rpartition('/')[2]}"
        is_new = kind not in self.store.fielddefs
        if is_new:
            self.store.register({kind: self._find(kind)})
        fields = {name: _type_name(*field) for name, field in self.store.fielddefs[kind][1]}
        for field in fields.values():
            if is_new and "/" in field:
                self.describe(field.removesuffix("[]"))
        return fields

    def _find(self, kind: str) -> Any:
        """Bags from before Iron may hold none, so it may be a standard or an installed one."""
        if recorded := self._recorded.get(kind):
            self._parse(kind, recorded.definition, is_idl=recorded.is_idl)
        if definition := self._parsed.get(kind) or self._standard.get(kind):
            return definition
        for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
            if (file := Path(prefix, "share", f"{kind}.msg")).is_file():
                self._parse(kind, file.read_text("utf-8", "replace"), is_idl=False)
                return self._parsed[kind]
        raise TdcrError(
            f"The bag does not define {kind}. Check 'source.type', or source the workspace that "
            f"has it. {self._contents}"
        )

    def _parse(self, kind: str, text: str, *, is_idl: bool) -> None:
        try:
            if not is_idl:
                self._parsed |= self._typesys.get_types_from_msg(text, kind)
                return
            for part in filter(str.strip, re.split(r"={80}\nIDL: .*\n", text)):
                self._parsed |= self._typesys.get_types_from_idl(part)
        except self._typesys.TypesysError as error:
            raise TdcrError(f"Cannot parse the definition of {kind}: {str(error)[:200]}") from None


def _type_name(node: Any, details: Any) -> str:
    if node.name in ("ARRAY", "SEQUENCE"):
        return f"{_type_name(*details[0])}[]"
    return str(details[0] if node.name == "BASE" else details)
