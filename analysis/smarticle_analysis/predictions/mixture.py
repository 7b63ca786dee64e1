"""The paper's prediction of a mixed drive's steady state from those of its two parts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smarticle_analysis.arrays import Floats, Indices, as_points, spaced
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.estimators.nearest import nearest
from smarticle_analysis.statistics.intervals import (
    FEWEST_WHOLE_RUNS,
    Estimate,
    from_jackknife,
    shared_blocks,
)
from smarticle_analysis.statistics.verdict import (
    CANNOT_TELL,
    DOES_NOT_HOLD,
    HOLDS,
    Outcome,
    Verdict,
    untested,
)

_POINTS_IN_A_CELL = 25
_FEWEST_CELLS, _MOST_CELLS = 8, 200
_UNVISITED = 0.5
"""Added to each count, so that the logarithm of an empty cell is finite."""
_SIZE_POWERS = (0, 1, 2, 4, 8)


@dataclass(frozen=True)
class Mixture:
    """The predicted and measured steady state of a mixed drive, from `predict_mixture`.

    Configuration space is divided into cells. All three drives are counted in the same cells, so
    the cells' volumes do not enter. Half a count is added to each cell, to keep its log finite.

    Attributes
    ----------
    predicted : ndarray, shape (cells,)
        The natural log of the predicted share of the mixture's points in each cell.
    measured : ndarray, shape (cells,)
        The natural log of the measured share.
    visited : ndarray of bool, shape (cells,)
        Whether the mixture has a point in the cell. Elsewhere `measured` is only an upper limit.
    correlation : float
        Pearson's correlation of `measured` with `predicted`, or 0 if either is constant.
    error : float
        The standard deviation of `measured` minus `predicted`, over all cells.
    baseline : float
        The same error for the naive prediction, ``p = (p_A + p_B) / 2``.
    verdict : Verdict
        Whether the prediction beats every control.
    """

    predicted: Floats
    measured: Floats
    visited: NDArray[np.bool_]
    correlation: float
    error: float
    baseline: float
    verdict: Verdict

    @property
    def holds(self) -> bool:
        """Whether the verdict is "holds". It is also False if the data cannot tell."""
        return bool(self.verdict)


def predict_mixture(
    a: ArrayLike,
    b: ArrayLike,
    mixed: ArrayLike,
    *,
    runs: Sequence[ArrayLike] | None = None,
    unrelated: Mapping[str, ArrayLike] | None = None,
) -> Mixture:
    """Predict the steady state of a mixture of two drives from their own, and test the prediction.

    The paper predicts that ``1 / p`` is proportional to ``1 / p_A + 1 / p_B``, so the mixture
    favours configurations that are likely under both drives. The prediction holds if it makes the
    mixture's points more likely than each control does: either drive alone, their average, and the
    sizes of the cells in which points are counted.

    Parameters
    ----------
    a, b : ndarray, shape (points, dimensions)
        Configurations of each drive's steady state, in time order. Each needs 8 or more.
    mixed : ndarray, shape (points, dimensions)
        The same for the mixture. The three numbers of points may differ.
    runs : sequence of three ndarrays of int, optional
        A label for each point's run, for `a`, `b` and `mixed`. A verdict needs four runs of each.
        Without it, eight stretches of time stand in for runs.
    unrelated : mapping of str to ndarray, optional
        The steady-state configurations of other drives, by name, as further controls. The
        prediction must fit the mixture better than it fits any of these.

    Returns
    -------
    Mixture
        The predicted and measured shares, and the verdict.

    Raises
    ------
    AnalysisError
        If the sets differ in dimensions, are not finite, or have too few distinct points, or if
        `runs` does not match them.

    See Also
    --------
    compare : Makes this prediction for each mixture among its conditions.
    """
    a, b = as_points("a", a), as_points("b", b)
    sets = [a, b, as_points("mixed", mixed)]
    controls = {name: as_points(name, points) for name, points in (unrelated or {}).items()}
    if any(points.shape[1] != a.shape[1] for points in (*sets, *controls.values())):
        raise AnalysisError("each set must be finite points by the same dimensions")
    if (fewest := min(map(len, sets))) < _FEWEST_CELLS:
        raise AnalysisError(f"each drive needs {_FEWEST_CELLS} points or more, not {fewest}")
    cells = _Cells(a, b, min(max(fewest // _POINTS_IN_A_CELL, _FEWEST_CELLS), _MOST_CELLS))
    labels, blocks = shared_blocks(sets, runs)
    counts = np.array([cells.count(*given, blocks) for given in zip(sets, labels, strict=True)])
    of_a, of_b, of_mixed = totals = counts.sum(axis=1)

    if blocks < FEWEST_WHOLE_RUNS:
        verdict = untested(f"it takes {FEWEST_WHOLE_RUNS} runs of each drive")
    else:
        others = {name: cells.count(points)[0] for name, points in controls.items()}
        whole = _gains(cells, totals, others)
        without = [_gains(cells, totals - counts[:, block], others) for block in range(blocks)]
        verdict = _verdict(
            {name: from_jackknife(whole[name], [part[name] for part in without]) for name in whole}
        )
    predicted, measured = _log_prediction(of_a, of_b), _log_shares(of_mixed)
    average = np.logaddexp(_log_shares(of_a), _log_shares(of_b))
    varies = np.ptp(predicted) > 0 and np.ptp(measured) > 0
    correlation = float(np.corrcoef(measured, predicted)[0, 1]) if varies else 0.0
    error, baseline = (float(np.std(measured - p)) for p in (predicted, average))
    return Mixture(predicted, measured, of_mixed > 0, correlation, error, baseline, verdict)


class _Cells:
    """Each point belongs to the nearest of some centres, which A and B supply equally."""

    def __init__(self, a: Floats, b: Floats, count: int) -> None:
        chosen = np.concatenate([points[spaced(len(points), count // 2)] for points in (a, b)])
        self.centres = np.unique(chosen, axis=0)
        if len(self.centres) < 4:
            raise AnalysisError("many configurations are identical, so they have no density")
        self.log_size = np.log(nearest(self.centres, self.centres, 4)[0][:, -1])

    def count(self, points: Floats, block: Indices | int = 0, blocks: int = 1) -> Floats:
        """The number of points in each cell, with shape (blocks, cells)."""
        counts = np.zeros((blocks, len(self.centres)))
        cell = nearest(self.centres, points, 1)[1][:, 0]
        np.add.at(counts, (np.asarray(block), cell), 1)
        return counts


def _normalised(log_weights: Floats) -> Floats:
    return np.asarray(log_weights - np.logaddexp.reduce(log_weights))


def _log_shares(counts: Floats) -> Floats:
    return _normalised(np.log(counts + _UNVISITED))


def _log_prediction(of_a: Floats, of_b: Floats) -> Floats:
    return _normalised(-np.logaddexp(-_log_shares(of_a), -_log_shares(of_b)))


def _gains(cells: _Cells, counts: Floats, unrelated: Mapping[str, Floats]) -> dict[str, float]:
    """By how many nats a strobe the prediction beats each control."""
    of_a, of_b, of_mixed = counts
    log_a, log_b, predicted = _log_shares(of_a), _log_shares(of_b), _log_prediction(of_a, of_b)
    rivals = {
        "the average of the two drives": [np.logaddexp(log_a, log_b)],
        "the first drive alone": [log_a],
        "the second drive alone": [log_b],
        "the cells' sizes alone": [power * cells.log_size for power in _SIZE_POWERS],
    }

    def score(log_weights: Floats, found: Floats) -> float:
        return float(found @ _normalised(log_weights) / found.sum())

    def misfit(found: Floats) -> float:
        return score(_log_shares(found), found) - score(predicted, found)

    gains = {
        name: score(predicted, of_mixed) - max(score(form, of_mixed) for form in forms)
        for name, forms in rivals.items()
    }
    return gains | {
        f"{name} in place of the mixture": misfit(found) - misfit(of_mixed)
        for name, found in unrelated.items()
    }


def _verdict(gains: Mapping[str, Estimate]) -> Verdict:
    beaten_by = min(gains, key=lambda name: gains[name].interval[1])
    closest = min(gains, key=lambda name: gains[name].interval[0])
    outcome: Outcome = HOLDS if gains[closest].interval[0] > 0 else CANNOT_TELL
    if gains[beaten_by].interval[1] < 0:
        outcome, closest = DOES_NOT_HOLD, beaten_by
    return Verdict(
        outcome,
        f"the prediction gains {gains[closest].describe()} nats a strobe on its strongest control",
        f"{closest}, the strongest of {len(gains)}",
    )
