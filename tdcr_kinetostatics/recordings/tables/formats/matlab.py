"""A MAT-file, by way of SciPy. Its vectors and matrices of one length make one sheet."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import IO, Any

import numpy as np

from ....errors import TdcrError, listing
from ..columns import Column
from ..decimals import format_rows
from ..header.header import Header
from ..splitting import quoted
from .sheet import Sheet
from .workbook import reading

_BLOCK = 50_000  # cells
_WIDEST = 30  # a matrix with more columns than this, and than rows, has a sample in each column
_OBJECTS = (
    "it holds MATLAB objects, such as a table, timeseries or Simulink output, which are not read. "
    "Export a table with writetable, or save plain arrays, as table2struct(T, 'ToScalar', true) "
    "gives."
)


@dataclass(frozen=True, eq=False)
class _Variable:
    path: tuple[str, ...]  # its name, after those of the structs that it is in
    values: Any  # (m, k) numbers or text
    is_turned: bool = False


def matlab_sheets(
    file: IO[bytes],
    source: str,
    chosen: Callable[[list[str]], list[str]],
    columns: Sequence[Column],
) -> list[Sheet]:
    from scipy.io import loadmat

    with reading(source, "a MAT-file"):
        contents = loadmat(file)
        found = [
            variable
            for name, value in contents.items()
            if not name.startswith("__")
            for variable in _variables((name,), value)
        ]
    notes = [_OBJECTS] * ("__function_workspace__" in contents)
    if not found:
        raise TdcrError(f"{source} has no vector or matrix{f': {_OBJECTS}' if notes else '.'}")
    paths = {".".join(v.path[: n + 1]): v.path[: n + 1] for v in found for n in range(len(v.path))}
    if kept := [paths[name] for name in chosen(list(paths))]:
        found = [v for v in found if any(v.path[: len(path)] == path for path in kept)]
    # A cell array is laid out as a worksheet is, with its own header.
    grids = [v for v in found if v.values.dtype == object and min(v.values.shape) > 1]
    sheets = [Sheet(_blocks([v]), ".".join(v.path), is_grid=True, notes=notes[:]) for v in grids]
    by_length: dict[int, list[_Variable]] = {}
    for variable in _upright([v for v in found if v not in grids], columns):
        by_length.setdefault(len(variable.values), []).append(variable)
    texts = [v for v in found if v.values.dtype.kind == "U" and v.values.size == 1]
    titles = [f"{text.path[-1]}: {text.values.item()}" for text in texts]  # as `units: g`
    arrays = [variable for variable in found if variable.values.size > 1]
    for _, variables in sorted(by_length.items(), reverse=True):
        header = _header(variables, titles)
        if len(arrays) == len(variables) == 1:
            _name_in_order(header, columns)
        sheets.append(Sheet(_blocks(variables), _sheet_name(variables), header, notes=notes[:]))
    return sheets


def _variables(path: tuple[str, ...], value: Any) -> Iterator[_Variable]:
    if type(value) is not np.ndarray or not value.size:  # an object, or a sparse matrix
        return
    fields = value.dtype.names or ()
    if {"values", "label"} <= set(fields):  # the signals of Simulink's "structure with time"
        for number, signal in enumerate(value.flat, start=1):
            unnamed = path if len(path) == 1 else path[:-1]
            name = _text(signal["label"]) or (f"{path[-1]}{number}" if value.size > 1 else "")
            yield from _variables((*path[:-1], name) if name else unnamed, signal["values"])
    elif fields and value.size == 1:
        for name in fields:
            yield from _variables((*path, name), value[name].item())
    elif fields and all(np.size(each) <= _WIDEST for name in fields for each in value[name].flat):
        for name in fields:  # a struct for each sample
            samples = [np.ravel(each) for each in value[name].flat]
            if len({each.shape for each in samples}) == 1:
                yield from _variables((*path, name), np.array(samples))
    elif fields or (value.dtype == object and any(np.size(each) > 1 for each in value.flat)):
        for number, each in enumerate(value.flat, start=1):  # one for each trial or signal
            yield from _variables((*path[:-1], f"{path[-1]}{number}"), np.asarray(each))
    elif value.dtype.kind in "biufUO" and (squeezed := value.squeeze()).ndim <= 2:
        yield _Variable(path, value if value.ndim == 2 else np.atleast_2d(squeezed))


def _upright(variables: list[_Variable], columns: Sequence[Column]) -> Iterator[_Variable]:
    """With a sample in each row."""
    lengths = {v.values.size for v in variables if min(v.values.shape) == 1}
    counts = {len(columns), sum(column.is_input for column in columns)}
    for variable in variables:
        height, width = variable.values.shape
        if len(variables) > 1 and height == 1:
            is_turned = True
        elif width in counts:
            is_turned = False
        else:
            is_turned = width > height and (height in counts or width in lengths or width > _WIDEST)
        yield _Variable(variable.path, variable.values.T, True) if is_turned else variable


def _sheet_name(variables: list[_Variable]) -> str:
    """The struct that has them all, or else their names."""
    levels = zip(*(variable.path for variable in variables), strict=False)
    shared = [names[0] for names in takewhile(lambda names: len(set(names)) == 1, levels)]
    return ".".join(shared) or " ".join(dict.fromkeys(variable.path[0] for variable in variables))


def _header(variables: list[_Variable], titles: list[str]) -> Header:
    """The columns of a matrix `q` are `q_1`, `q_2` and so on."""
    header = Header(0, ",", [])
    for variable in variables:
        *structs, name = variable.path
        if (width := variable.values.shape[1]) == 1:
            header.names.append(name)
            header.labels.append(tuple(structs))
            continue
        header.names += [f"{name}_{number + 1}" for number in range(width)]
        header.labels += [variable.path] * width
        titles = [*titles, name]  # as `tensions_g`
        if variable.is_turned:
            header.notes.append(f"each column of the matrix {name} was read as a sample.")
    header.titles = [[title.replace("_", " ")] for title in titles]
    return header


def _name_in_order(header: Header, columns: Sequence[Column]) -> None:
    """A file's only matrix, if it has just the wanted columns."""
    if len(header.names) == len(columns) > 1 and not any(column.is_given for column in columns):
        header.names = [column.name for column in columns]
        header.notes.append(f"its only matrix was read as {listing(header.names)}.")


def _blocks(variables: list[_Variable]) -> Iterator[list[str]]:
    step = 1 + _BLOCK // sum(variable.values.shape[1] for variable in variables)
    for start in range(0, len(variables[0].values), step):
        parts = (_lines(variable.values[start : start + step]) for variable in variables)
        yield list(map(",".join, zip(*parts, strict=True)))


def _lines(values: Any) -> list[str]:
    if values.dtype.kind == "f":
        return format_rows(values.astype(float))
    return [",".join(quoted(list(map(_text, row)))) for row in values]


def _text(value: Any) -> str:
    value = np.asarray(value)
    return str(value.item()) if value.size == 1 and not value.dtype.names else ""
