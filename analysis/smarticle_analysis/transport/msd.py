"""Mean squared displacement, with trackpy's names."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from smarticle_analysis.arrays import Floats, as_floats
from smarticle_analysis.errors import AnalysisError


def imsd(paths: Sequence[ArrayLike], lags: ArrayLike) -> Floats:
    """Compute the mean squared displacement of each path.

    Parameters
    ----------
    paths : sequence of array_like, each of shape (samples, dimensions)
        Positions at evenly spaced times, with NaN for a missing one. Their lengths may differ.
    lags : array_like of int, shape (lags,)
        The time lags, in samples, each 1 or more.

    Returns
    -------
    ndarray, shape (paths, lags)
        In the positions' unit, squared. NaN where a path has no two samples that far apart.

    Raises
    ------
    AnalysisError
        If a lag is not a positive integer, or a path is not 2-D.

    See Also
    --------
    emsd : The mean over paths.

    Examples
    --------
    >>> from smarticle_analysis import imsd
    >>> imsd([[[0, 0], [3, 4], [6, 8]]], [1, 2]).tolist()
    [[25.0, 100.0]]
    """
    steps = np.asarray(lags)
    if steps.ndim != 1 or steps.dtype.kind not in "iu" or (steps < 1).any():
        raise AnalysisError("lags must be a list of whole numbers of samples, from 1")
    found = np.full((len(paths), len(steps)), np.nan)
    for row, given in enumerate(paths):
        if (path := as_floats("each path", given)).ndim != 2:
            raise AnalysisError(f"each path has shape (samples, dimensions), not {path.shape}")
        for column, lag in enumerate(steps.tolist()):
            squares = np.square(path[lag:] - path[:-lag]).sum(axis=1)
            found[row, column] = mean_of_known(squares)
    return found


def emsd(paths: Sequence[ArrayLike], lags: ArrayLike) -> Floats:
    """Compute the mean squared displacement of an ensemble of paths.

    Each path counts equally. Weighting by length, as trackpy does, would favour the slow ones
    where runs end on leaving the camera's view.

    Parameters
    ----------
    paths : sequence of array_like, each of shape (samples, dimensions)
        Positions at evenly spaced times, with NaN for a missing one. Their lengths may differ.
    lags : array_like of int, shape (lags,)
        The time lags, in samples, each 1 or more.

    Returns
    -------
    ndarray, shape (lags,)
        The mean of `imsd` over the paths that have a value at each lag, in the positions' unit,
        squared. NaN where none has.

    Raises
    ------
    AnalysisError
        If a lag is not a positive integer, or a path is not 2-D.

    Examples
    --------
    Only the first of these paths is long enough for a lag of 2:

    >>> from smarticle_analysis import emsd
    >>> emsd([[[0, 0], [3, 4], [6, 8]], [[0, 0], [1, 0]]], [1, 2]).tolist()
    [13.0, 100.0]
    """
    return mean_of_known(imsd(paths, lags))


def fit_powerlaw(lagt: Floats, msd: Floats) -> tuple[float, float]:
    """The exponent n and the factor A of msd = A lagt^n. NaN without two values above zero."""
    if (known := msd > 0).sum() < 2:
        return np.nan, np.nan
    n, log_a = np.polyfit(np.log(lagt[known]), np.log(msd[known]), 1)
    return float(n), float(np.exp(log_a))


def mean_of_known(values: Floats) -> Floats:
    """Along the first axis. NaN, with no warning, where none is known."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(values, axis=0) / np.isfinite(values).sum(axis=0))
