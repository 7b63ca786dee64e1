"""The two kinds of array, and what is done with their rows."""

import numpy as np
from numpy.typing import NDArray

from smarticle_analysis.errors import AnalysisError

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def require_one_each(points: Floats, **labels: Floats | Indices) -> None:
    for name, values in labels.items():
        if np.shape(values) != points.shape[:1]:
            raise AnalysisError(f"{name} needs one value for each of the {len(points)} points")


def spaced(count: int, most: int) -> Indices:
    """Up to `most` evenly spaced indices below `count`."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)
