"""The two kinds of array, how users' values become them, and what is done with their rows."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smarticle_analysis.errors import AnalysisError

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def as_floats(name: str, given: ArrayLike) -> Floats:
    """Also drops a pandas index, by which rows would be looked up in place of by position."""
    try:
        return np.asarray(given, np.float64, order="C")
    except (TypeError, ValueError):
        raise AnalysisError(f"{name} must hold numbers, in rows of the same length") from None


def as_points(name: str, given: ArrayLike) -> Floats:
    points = as_floats(name, given)
    if points.ndim != 2 or not points.shape[1]:
        raise AnalysisError(f"{name} must be points by dimensions, not of shape {points.shape}")
    return _finite(name, points)


def as_one_each(name: str, given: ArrayLike, points: Floats) -> Floats:
    values = as_floats(name, given)
    require_one_each(points, **{name: values})
    return _finite(name, values)


def as_runs(given: ArrayLike, points: Floats) -> Indices:
    """Each point's run, numbered from 0 in the order of their labels, which may be text."""
    labels = np.asarray(given)
    require_one_each(points, runs=labels)
    try:
        names, numbers = np.unique(labels, return_inverse=True)
    except TypeError:
        raise AnalysisError("runs must be all numbers or all text, with none missing") from None
    if np.any(names != names):
        raise AnalysisError("runs must be all numbers or all text, with none missing")
    return numbers


def require_one_each(points: Floats, **labels: Floats | Indices) -> None:
    for name, values in labels.items():
        if np.shape(values) != points.shape[:1]:
            raise AnalysisError(f"{name} needs one value for each of the {len(points)} points")


def spaced(count: int, most: int) -> Indices:
    """Up to `most` evenly spaced indices below `count`."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def _finite(name: str, values: Floats) -> Floats:
    if not np.isfinite(values).all():
        row = np.argwhere(~np.isfinite(values))[0, 0]
        raise AnalysisError(f"{name} must be finite, and row {row} is not")
    return values


def as_dimensions(dimensions: int | None, points: Floats) -> int:
    """The dimension of the surface on which the points lie: by default, that of their space."""
    most = points.shape[1]
    if dimensions is not None and dimensions not in range(1, most + 1):
        raise AnalysisError(f"dimensions must be a whole number from 1 to {most}, not {dimensions}")
    return int(dimensions or most)


def half_of_each(first: int, second: int, most: int) -> Indices:
    """Rows of two sets that are joined end to end, as many from one as from the other."""
    half = min(first, second, most // 2)
    return np.concatenate([spaced(first, half), first + spaced(second, half)])
