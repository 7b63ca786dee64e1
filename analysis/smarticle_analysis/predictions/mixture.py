"""The paper's prediction of a mixed drive's steady state from those of its two parts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smarticle_analysis.arrays import Floats, Indices, as_points
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.predictions.cells import Cells, Overlap
from smarticle_analysis.statistics.intervals import (
    FEWEST_WHOLE_RUNS,
    Estimate,
    from_jackknife,
    shared_blocks,
    stretches,
)
from smarticle_analysis.statistics.verdict import (
    CANNOT_TELL,
    HOLDS,
    Verdict,
    refuted,
    untested,
)

_POINTS_IN_A_CELL = 25
_FEWEST_CELLS, _MOST_CELLS = 8, 200
_UNVISITED = 0.5
"""Added to each count, so that the logarithm of an empty cell is finite."""
_SIZE_POWERS = (0, 1, 2, 4, 8)
_OTHER_CELLS = 0.25, 0.5, 2
"""Times the usual number of cells."""

Drive = tuple[Floats, Indices]
"""Configurations, and the block of runs that each is from."""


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
    mixture's points more likely than each control does: either drive alone, their average, their
    product, and the sizes of the cells in which points are counted. It does not hold if a control
    is better with any number of cells, although points that are drawn from the law pass the test.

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
    size = min(max(fewest // _POINTS_IN_A_CELL, _FEWEST_CELLS), _MOST_CELLS)
    labels, blocks = shared_blocks(sets, runs)
    if blocks < FEWEST_WHOLE_RUNS:
        labels = [stretches(len(points), FEWEST_WHOLE_RUNS) for points in sets]
    test = _Test(*zip(sets, labels, strict=True))
    verdict = untested(f"it takes {FEWEST_WHOLE_RUNS} runs of each drive")
    if blocks >= FEWEST_WHOLE_RUNS:
        verdict = _verdict(test, size, controls)
    of_a, of_b, of_mixed, of_law = test.counts(Cells(a, b, size)).sum(axis=1)
    predicted, measured = _log_shares(of_law), _log_shares(of_mixed)
    average = np.logaddexp(_log_shares(of_a), _log_shares(of_b))
    varies = np.ptp(predicted) > 0 and np.ptp(measured) > 0
    correlation = float(np.corrcoef(measured, predicted)[0, 1]) if varies else 0.0
    error, baseline = (float(np.std(measured - p)) for p in (predicted, average))
    return Mixture(predicted, measured, of_mixed > 0, correlation, error, baseline, verdict)


class _Test:
    def __init__(self, a: Drive, b: Drive, mixed: Drive) -> None:
        self._drives = a, b, mixed
        self._law = Overlap(a[0], b[0], a[1], b[1])
        self._blocks = int(mixed[1].max()) + 1

    def counts(self, cells: Cells) -> Floats:
        """Of A, B, the mixture and the law, with shape (4, blocks, cells)."""
        law = cells.count(self._law.points, self._law.blocks, self._blocks, self._law.weights)
        return np.array([*(cells.count(*drive, self._blocks) for drive in self._drives), law])

    def gains(self, size: float, unrelated: Mapping[str, Floats]) -> dict[str, Estimate]:
        """Over each control, with this many cells."""
        (a, _), (b, _), _ = self._drives
        cells = Cells(a, b, max(round(size), _FEWEST_CELLS))
        counts = self.counts(cells)
        others = {name: cells.count(points)[0] for name, points in unrelated.items()}
        totals = counts.sum(axis=1)
        whole = _gains(cells, totals, others)
        without = [_gains(cells, totals - part, others) for part in counts.swapaxes(0, 1)]
        return {
            name: from_jackknife(whole[name], [part[name] for part in without]) for name in whole
        }

    def made_true(self) -> "_Test":
        """The positive control. Half of the runs of A and B are kept, and the mixture is drawn by
        the law from the other half."""
        a, b, (mixed, _) = self._drives
        odd, even = ([_half(drive, side) for drive in (a, b)] for side in (1, 0))
        law = Overlap(odd[0][0], odd[1][0], odd[0][1], odd[1][1])
        if not law.weights.any():
            raise AnalysisError("the two drives share no configuration")
        rows = np.random.default_rng(0).choice(
            len(law.points), len(mixed), p=law.weights / law.weights.sum()
        )
        blocks = max(int(labels.max()) for _, labels in even) + 1
        lawful = law.points[rows], np.arange(len(rows)) % blocks
        return _Test(even[0], even[1], lawful)


def _half(drive: Drive, side: int) -> Drive:
    points, blocks = drive
    kept = blocks % 2 == side
    return points[kept], blocks[kept] // 2


def _normalised(log_weights: Floats) -> Floats:
    return np.asarray(log_weights - np.logaddexp.reduce(log_weights))


def _log_shares(counts: Floats) -> Floats:
    return _normalised(np.log(counts + _UNVISITED))


def _gains(cells: Cells, counts: Floats, unrelated: Mapping[str, Floats]) -> dict[str, float]:
    """By how many nats a strobe the prediction beats each control."""
    of_a, of_b, of_mixed, of_law = counts
    log_a, log_b, predicted = _log_shares(of_a), _log_shares(of_b), _log_shares(of_law)
    rivals = {
        "the average of the two drives": [np.logaddexp(log_a, log_b)],
        "the product of the two drives": [log_a + log_b - n * cells.log_size for n in _SIZE_POWERS],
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


def _verdict(test: _Test, size: int, unrelated: Mapping[str, Floats]) -> Verdict:
    gains = test.gains(size, unrelated)
    beaten = _is_beaten(gains)
    closest = min(gains, key=lambda name: gains[name].interval[beaten])
    gain = gains[closest].describe()
    measured = f"the prediction gains {gain} nats a strobe on its strongest control"
    control = f"{closest}, the strongest of {len(gains)}"
    if beaten:
        return refuted(measured, control, _objection(test, size, unrelated))
    return Verdict(HOLDS if _beats_all(gains) else CANNOT_TELL, measured, control)


def _beats_all(gains: Mapping[str, Estimate]) -> bool:
    return all(gain.interval[0] > 0 for gain in gains.values())


def _is_beaten(gains: Mapping[str, Estimate]) -> bool:
    return any(gain.interval[1] < 0 for gain in gains.values())


def _objection(test: _Test, size: int, unrelated: Mapping[str, Floats]) -> str | None:
    """Why a better control refutes nothing, or None if it does refute."""
    if not all(_is_beaten(test.gains(size * times, unrelated)) for times in _OTHER_CELLS):
        return "it depends on the number of cells"
    try:
        if _beats_all(test.made_true().gains(size, unrelated)):
            return None
    except AnalysisError as error:
        return str(error)
    return "points that are drawn from the law do not pass either"
