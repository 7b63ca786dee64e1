"""Named arrays as a table: vectors, matrices of frames by robots, or one array of poses."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.io.array_table import ArrayTable
from smarticle_analysis.io.plausibility import doubt_about_order
from smarticle_analysis.io.vocabulary import POSE, parse_heading

_ADVICE = "save x, y and theta as three arrays of shape (frames, robots)"
_Arrays = dict[str, NDArray[Any]]


def table_of_variables(name: str, variables: Mapping[Any, Any]) -> ArrayTable:
    arrays = {}
    for key, value in variables.items():
        try:
            is_masked = np.ma.is_masked(value)
            arrays[str(key)] = (
                value.astype(float).filled(np.nan) if is_masked else np.asarray(value)
            )
        except ValueError:
            raise AnalysisError(f"{name}: the rows of {key} differ in length") from None
    shapes = ", ".join(f"{key} {array.shape}" for key, array in list(arrays.items())[:12])
    quantities = {key: parse_heading(0, key).quantity for key in arrays}
    for key, array in arrays.items():  # a column vector
        if array.ndim == 2 and 1 in array.shape and quantities[key] not in POSE:
            arrays[key] = array.ravel()
    vectors = {key: array for key, array in arrays.items() if array.ndim == 1}
    times = [key for wanted in ("t", "frame") for key in vectors if quantities[key] == wanted]
    larger = {key: array for key, array in arrays.items() if array.ndim > 1}
    if not times and not any(quantities.values()) and [a.ndim for a in larger.values()] == [2]:
        (matrix,) = larger.values()
        return ArrayTable(name, _labels(vectors, matrix.shape[1])[:1], list(matrix.T))
    if not vectors:
        raise AnalysisError(f"{name}: it holds no vector of times; it has {shapes or 'nothing'}")
    lengths = Counter(map(len, vectors.values()))
    frames = len(vectors[times[0]]) if times else max(lengths, key=lambda n: (lengths[n], n))
    columns = {key: array for key, array in vectors.items() if len(array) == frames}
    if any(quantities[key] in POSE for key in vectors.keys() - columns):
        raise AnalysisError(f"{name}: its poses need one value for each time; it has {shapes}")
    if any(quantities[key] in POSE for key in columns) or not larger:
        return ArrayTable(name, [list(columns)], list(columns.values()))

    matrices = {k: _frames_first(a, frames) for k, a in larger.items() if _fits(a, frames, 2)}
    stack = None
    if not any(quantities[key] in POSE for key in matrices):
        stack = _only_stack(larger, matrices, frames)
    if stack:
        for labels in _labels(vectors, 3):
            order = [parse_heading(0, label).quantity for label in labels]
            if set(order) == set(POSE) and labels != list(POSE):
                listed = ", ".join(labels)
                raise AnalysisError(f"{name}: {stack[0]} seems to hold {listed}; {_ADVICE}")
        matrices = _unstacked(name, *stack)
    counts = Counter(a.shape[1] for k, a in matrices.items() if parse_heading(0, k).quantity)
    counts = counts or Counter(array.shape[1] for array in matrices.values())
    if len(counts) != 1 or len(matrices) < 2:
        raise AnalysisError(
            f"{name}: it needs t with x, y and theta of shape (frames, robots), or with one array"
            f" of shape (frames, robots, 3); it has {shapes}"
        )
    (robots,) = counts
    ids = [a for k, a in vectors.items() if len(a) == robots and _holds_ids(k, quantities[k])]
    long = {key: np.repeat(array, robots) for key, array in columns.items()}
    long |= {key: array.ravel() for key, array in matrices.items() if array.shape[1] == robots}
    if not any(quantities.get(key) == "id" for key in long):
        long["id"] = np.tile(ids[0] if ids else np.arange(1, robots + 1), frames)
    table = ArrayTable(name, [list(long)], list(long.values()))
    if stack:
        table.if_misordered = _ADVICE
        table.warn(f"Each robot's three values in {stack[0]} are taken to be x, y and theta.")
    return table


def _labels(vectors: _Arrays, count: int) -> list[list[str]]:
    """The lists of words that could head this many columns, such as importdata's colheaders."""
    return [a.tolist() for a in vectors.values() if a.dtype.kind == "U" and len(a) == count]


def _holds_ids(key: str, quantity: str) -> bool:
    return quantity == "id" or bool(re.fullmatch(r"(?i)(robot|tag|id)_?(s|list|numbers)", key))


def _fits(array: NDArray[Any], frames: int, dimensions: int) -> bool:
    return array.ndim == dimensions and frames in array.shape and array.dtype.kind in "iuf"


def _frames_first(array: NDArray[Any], frames: int) -> NDArray[Any]:
    return np.moveaxis(array, array.shape.index(frames), 0)


def _only_stack(arrays: _Arrays, matrices: _Arrays, frames: int) -> tuple[str, NDArray[Any]] | None:
    """The one array that could hold all the poses, with frames as the first of three axes."""
    stacks = [
        (key, _frames_first(array, frames))
        for key, array in arrays.items()
        if _fits(array, frames, 3) and 3 in array.shape
    ]
    if not stacks and len(matrices) == 1:
        stacks = [(k, a.reshape(frames, -1, 3)) for k, a in matrices.items() if a.shape[1] % 3 == 0]
    return stacks[0] if len(stacks) == 1 else None


def _unstacked(name: str, key: str, stack: NDArray[Any]) -> _Arrays:
    """Split one array into x, y and theta. With three robots, only the values show which axis is
    the robots'."""
    ways = [poses for poses in (stack, stack.swapaxes(1, 2)) if poses.shape[2] == 3]
    if len(ways) == 2:
        whole = ~np.isnan(stack).any(axis=(1, 2))
        ways = [poses for poses in ways if not doubt_about_order(poses[whole].astype(float))]
    if len(ways) != 1:
        raise AnalysisError(
            f"{name}: the values in {key} do not show which axis is x, y and theta; {_ADVICE}"
        )
    return {quantity: ways[0][..., index] for index, quantity in enumerate(POSE)}
