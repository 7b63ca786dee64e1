"""A MATLAB file. Its variables, and the fields of its structs, are a table's columns."""

import math
import struct
import warnings
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.io.table import Table
from smarticle_analysis.io.text import LARGEST_FILE_BYTES, check_size
from smarticle_analysis.io.variables import table_of_variables
from smarticle_analysis.io.vocabulary import parse_heading

_MOST_VALUES = LARGEST_FILE_BYTES // 8
_HEADER_BYTES, _COMPRESSED = 128, 15


def is_matlab(path: Path) -> bool:
    return path.suffix.lower() == ".mat"


def open_table(path: Path) -> Table:
    variables: dict[str, Any] = {}
    for name, value in _flattened(_load(path), ""):
        if name in variables:
            raise AnalysisError(f"{path}: two of its structs have a {name}; save one run in a file")
        variables[name] = value
    if not variables:
        raise AnalysisError(
            f"{path}: it holds no arrays of numbers. A MATLAB table cannot be read; save that with"
            " writetable"
        )
    return table_of_variables(str(path), variables)


def _load(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat  # slow to import

    check_size(path)
    try:
        with warnings.catch_warnings(action="ignore"):  # about objects, which are passed over
            count = _count_values(path)
            found = loadmat(path, simplify_cells=True) if count <= _MOST_VALUES else None
    except NotImplementedError:
        raise AnalysisError(f"{path}: it is of version 7.3; save it again with -v7") from None
    except Exception as error:  # scipy has no one kind for a damaged file
        cause = getattr(error, "strerror", None) or f"it is not a whole MATLAB file ({error})"
        raise AnalysisError(f"{path}: {cause}") from None
    if found is None:
        raise AnalysisError(f"{path}: it holds {count} values; the limit is {_MOST_VALUES}")
    return dict(found)


def _count_values(path: Path) -> int:
    from scipy.io import whosmat

    with suppress(TypeError):  # an object, such as a table or a string, has no shape
        return sum(math.prod(shape) for _, shape, _ in whosmat(path))
    size = 0
    with path.open("rb") as file:
        tag = struct.Struct("<2I" if file.read(_HEADER_BYTES).endswith(b"IM") else ">2I")
        while len(data := file.read(tag.size)) == tag.size:
            (kind, length), start = tag.unpack(data), file.tell()
            if kind == _COMPRESSED:
                data = zlib.decompressobj().decompress(file.read(min(length, 1000)), tag.size)
            size += tag.unpack(data)[1]
            file.seek(start + length)
    return size // 8


def _flattened(variables: Mapping[str, Any], ending: str) -> Iterator[tuple[str, Any]]:
    """run.x becomes x, and robots(2).x becomes x_2."""
    for name, value in variables.items():
        if name.startswith("__"):
            continue
        if isinstance(value, dict):
            numbered = "".join(filter(str.isdecimal, name))  # as in robot2.x
            yield from _flattened(
                value, f"_{numbered}" if numbered and "t" not in value else ending
            )
        elif isinstance(value, list) and all(isinstance(item, dict) for item in value):
            for number, item in enumerate(value, start=1):
                own = next(
                    (v for k, v in item.items() if parse_heading(0, k).quantity == "id"), None
                )
                yield from _flattened(
                    item, f"_{own:g}" if isinstance(own, int | float) else f"_{number}"
                )
        elif isinstance(value, np.ndarray) and value.dtype.kind in "biufU" and value.size > 1:
            yield name + ending, np.char.strip(value) if value.dtype.kind == "U" else value
        elif isinstance(value, np.ndarray) and value.ndim == 1 and value.size > 1:  # a cell array
            if all(isinstance(cell, str) for cell in value):
                yield name + ending, value.astype(str)
            elif all(map(_is_numeric, value)) and len({cell.shape for cell in value}) == 1:
                yield name + ending, np.stack(list(value))


def _is_numeric(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iuf"
