"""The paper's predictions of how order melts, with random moves and with low friction."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import entr

from smarticle_analysis.arrays import (
    Floats,
    as_dimensions,
    as_one_each,
    as_points,
    spaced,
)
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.estimators.density import neighbourhoods
from smarticle_analysis.estimators.nearest import nearest
from smarticle_analysis.estimators.settings import NEIGHBOURS_PER_DIMENSION
from smarticle_analysis.predictions.envelope import Envelope, upper_envelope
from smarticle_analysis.statistics.across_runs import across_runs
from smarticle_analysis.statistics.intervals import stretches
from smarticle_analysis.statistics.verdict import Verdict

_DECAY_SEEDS, _MOST_POINTS = 100, 3000
_FEWEST_NEIGHBOURS = 30


@dataclass(frozen=True)
class Decay:
    """The predicted and measured loss of order, from `predict_melting` or `predict_friction`.

    A level is one drive entropy or one velocity decay time. The density p_ss of up to 100 fixed
    configurations is followed from level to level. Logs are natural.

    Attributes
    ----------
    levels : ndarray, shape (levels,)
        The drive entropies in nats, or the decay times in seconds.
    predicted : ndarray, shape (levels, configurations)
        The predicted log p_ss.
    measured : ndarray, shape (levels, configurations)
        The measured log p_ss. Where `visited` is False, the least measured value stands in.
    visited : ndarray of bool, shape (levels, configurations)
        Whether that level's steady state comes near enough to give a density.
    bound : ndarray, shape (levels,)
        The prediction for the configuration of least rattling, which bounds the others.
    gamma : float
        The formula's gamma. Like its constant c, it is fitted at the first level alone.
    scale : float
        The one parameter that is fitted to the other levels: a for melting, or tau_0 in seconds
        for friction.
    error : float
        The root mean square of `measured` minus `predicted`, where visited, after the first level.
    under_bound : float
        The share of those measurements that lie under `bound`, allowing for the scatter at the
        first level. It is not a test, since it is also high when no order is lost.
    envelope : ndarray, shape (levels,)
        The upper envelope: the 95th percentile of log p_ss over each level's own points, with
        density from that level's other runs.
    verdict : Verdict
        Whether the envelope falls in the bound's shape and not in a rival's, and for friction, also
        at its slope. It does not hold only if the envelope does not fall.
    falls : Verdict
        Whether the envelope falls at all.
    envelope_fit : ndarray, shape (levels,)
        Internal: the bound's shape, fitted to the envelope.
    """

    levels: Floats
    predicted: Floats
    measured: Floats
    visited: NDArray[np.bool_]
    bound: Floats
    gamma: float
    scale: float
    error: float
    under_bound: float
    envelope: Floats
    envelope_fit: Floats
    verdict: Verdict
    falls: Verdict


def drive_entropy(rate: float, robots: int, per: Literal["arm", "robot", "swarm"] = "arm") -> float:
    """Compute the entropy that random moves add to a drive whose angles are all 90 or -90 degrees.

    Parameters
    ----------
    rate : float
        The probability that a move is replaced by a random one, as in a campaign's
        `random_move_rate`. The random move may happen to equal the planned one.
    robots : int
        The number of robots.
    per : {"arm", "robot", "swarm"}
        Whether each arm (the default), each robot or the swarm as one draws that chance, as in a
        campaign's `random_per`. With "swarm", all robots also get the same random angles.

    Returns
    -------
    float
        The entropy of one move of the whole swarm, in nats.

    Raises
    ------
    AnalysisError
        If `rate` is not from 0 to 1.

    Examples
    --------
    Six arms that move wholly at random give 6 log 2:

    >>> from smarticle_analysis import drive_entropy
    >>> round(drive_entropy(1, robots=3), 2)
    4.16
    """
    if not 0 <= rate <= 1:
        raise AnalysisError(f"the rate is a chance from 0 to 1, not {rate:g}")
    choices = {"arm": (2, 2 * robots), "robot": (4, robots), "swarm": (4, 1)}
    if per not in choices or robots < 1:
        raise AnalysisError(f"give 1 robot or more, and arm, robot or swarm; not {robots}, {per!r}")
    outcomes, draws = choices[per]
    wrong = rate / outcomes
    return draws * float(entr(1 - (outcomes - 1) * wrong) + (outcomes - 1) * entr(wrong))


def predict_melting(
    points: ArrayLike,
    rattling: ArrayLike,
    entropies: Sequence[float],
    steady: Sequence[ArrayLike],
    *,
    runs: Sequence[ArrayLike] | None = None,
    dimensions: int | None = None,
) -> Decay:
    """Predict how random moves lower the steady-state density, and test the prediction.

    For a drive entropy S, the paper predicts ``log p = c - gamma/2 log(exp(2R) + exp(2aS))``.
    Here the rattling R is counted from its least value. c and gamma are fitted at S = 0, and only
    a is fitted to the other levels. The verdict is on the bound that follows: the log density of
    the likeliest configurations falls in a straight line with S.

    Parameters
    ----------
    points : ndarray, shape (points, dimensions)
        Configurations whose rattling is known under the drive with no random moves.
    rattling : ndarray, shape (points,)
        That rattling, in nats.
    entropies : sequence of float
        S at each of two or more levels, in nats, from `drive_entropy`. The first must be 0.
    steady : sequence of ndarray, each of shape (samples, dimensions)
        Configurations of the steady state at each level, in time order.
    runs : sequence of ndarray of int, optional
        For each level, a label for each sample's run. Without it, eight stretches of time stand in
        for runs. A verdict needs three levels, and four runs at each.
    dimensions : int, optional
        The dimension of the surface on which the points lie, such as `Strobes.dimensions`. By
        default, their number of coordinates.

    Returns
    -------
    Decay
        The predicted and measured densities, and the verdict. Its `scale` is a.

    Raises
    ------
    AnalysisError
        If the levels or labels are not as described, or the levels have too few points or share too
        few configurations.

    See Also
    --------
    compare : Makes this prediction for each sweep of `random_move_rate` from 0.
    """
    points, rattling, states = _arrays(points, rattling, steady)
    levels = np.array(entropies, float)
    if len(levels) != len(states) or len(states) < 2 or levels[0] != 0:
        raise AnalysisError("give a steady state for each of two or more levels, the first at 0")
    envelope = upper_envelope(levels, states, runs, as_dimensions(dimensions, points))
    return _decay(
        points, rattling, levels, states, envelope, lambda s, a: np.exp(2 * a * s), (1e-3, 10)
    )


def predict_friction(
    points: ArrayLike,
    rattling: ArrayLike,
    decay_times: Sequence[float],
    steady: Sequence[ArrayLike],
    *,
    runs: Sequence[ArrayLike] | None = None,
    dimensions: int | None = None,
    gamma: float | None = None,
) -> Decay:
    """Predict how low friction lowers the steady-state density, and test the prediction.

    For a velocity decay time tau and d dimensions, the paper predicts
    ``log p = c - gamma/2 log(exp(2R) + (tau / tau_0)^d)``. Here the rattling R is counted from its
    least value. c and gamma are fitted at the first level, and only tau_0 is fitted to the others.
    The verdict is on the bound that follows: the log density of the likeliest configurations falls
    in a straight line with log tau, with a slope of gamma d / 2.

    Parameters
    ----------
    points : ndarray, shape (points, dimensions)
        Configurations whose rattling is known at the first level.
    rattling : ndarray, shape (points,)
        That rattling, in nats.
    decay_times : sequence of float
        tau at each of two or more levels, in seconds, with the shortest first. A level of 0 takes
        no part in the verdict. In the simulator it is dry friction, not the limit of the others.
    steady : sequence of ndarray, each of shape (samples, dimensions)
        Configurations of the steady state at each level, in time order.
    runs : sequence of ndarray of int, optional
        For each level, a label for each sample's run. Without it, eight stretches of time stand in
        for runs. A verdict needs three levels above 0, and four runs at every level.
    dimensions : int, optional
        The dimension of the surface on which the points lie, such as `Strobes.dimensions`. By
        default, their number of coordinates.
    gamma : float, optional
        Gamma at the first level, which predicts the slope, or NaN if its size is not known. By
        default it is estimated from `points`, as a steady state in time order.

    Returns
    -------
    Decay
        The predicted and measured densities, and the verdict. Its `scale` is tau_0, in seconds.

    Raises
    ------
    AnalysisError
        If the levels or labels are not as described, or the levels have too few points or share too
        few configurations.

    See Also
    --------
    compare : Makes this prediction for each sweep of `decay_time`.
    """
    points, rattling, states = _arrays(points, rattling, steady)
    levels, dimensions = np.array(decay_times, float), as_dimensions(dimensions, points)
    if len(levels) != len(states) or len(levels) < 2 or not 0 <= levels[0] == levels.min():
        raise AnalysisError("give a steady state for each of two or more levels, the least first")
    if gamma is None:
        gamma = math.nan
        with suppress(AnalysisError):
            across = across_runs(points, rattling, stretches(len(points), 8), dimensions)
            gamma = math.nan if across.unsized else across.estimate.value
    with np.errstate(divide="ignore"):
        envelope = upper_envelope(np.log(levels), states, runs, dimensions, gamma * dimensions / 2)

    def added(tau: Floats, unit: float) -> Floats:
        return np.asarray((tau / unit) ** dimensions)

    return _decay(points, rattling, levels, states, envelope, added, (1e-4, 100))


def _arrays(
    points: ArrayLike, rattling: ArrayLike, steady: Sequence[ArrayLike]
) -> tuple[Floats, Floats, list[Floats]]:
    points, states = as_points("points", points), [as_points("steady", one) for one in steady]
    if any(one.shape[1] != points.shape[1] for one in states):
        raise AnalysisError(f"each steady state needs the points' {points.shape[1]} dimensions")
    return points, as_one_each("rattling", rattling, points), states


def _decay(
    points: Floats,
    rattling: Floats,
    levels: Floats,
    steady: Sequence[Floats],
    envelope: Envelope,
    added: Callable[[Floats, float], Floats],
    scales: tuple[float, float],
) -> Decay:
    """`added` is what a level adds to det C, in units of the least-rattling configuration's."""
    seeds = points[spaced(len(points), _DECAY_SEEDS)]
    size = max(NEIGHBOURS_PER_DIMENSION * points.shape[1], _FEWEST_NEIGHBOURS)
    base = rattling[nearest(points, seeds, min(size, len(points) // 4 + 1))[1]].mean(axis=1)
    base -= base.min()
    fewest = min(_MOST_POINTS, *map(len, steady))
    densities = np.array([_density(seeds, s[spaced(len(s), fewest)], size) for s in steady])
    visited = densities > 0
    measured = np.log(np.where(visited, densities, densities[visited].min(initial=1)))
    if visited[0].sum() < 3 or visited[1:].sum() < 3 or np.ptp(base[visited[0]]) == 0:
        raise AnalysisError("too few of the same configurations are visited at different levels")

    def term(scale: float, relative_rattling: Floats) -> Floats:
        with np.errstate(over="ignore"):  # only for a scale that is then not the best
            return np.log(np.exp(2 * relative_rattling) + added(levels[:, None], scale)) / 2

    def line(scale: float) -> tuple[float, float]:
        x, y = term(scale, base)[0, visited[0]], measured[0, visited[0]]
        slope = float(np.mean((x - x.mean()) * y) / max(x.var(), 1e-12))
        return slope, float(y.mean() - slope * x.mean())

    def predict(scale: float, relative_rattling: Floats) -> Floats:
        slope, offset = line(scale)
        return offset + slope * term(scale, relative_rattling)

    def error(scale: float) -> float:
        return float(np.sqrt(np.mean((measured - predict(scale, base))[1:][visited[1:]] ** 2)))

    scale = float(min(np.geomspace(*scales, 400), key=error))
    predicted, bound = predict(scale, base), predict(scale, np.zeros(1))
    scatter = np.std((measured - predicted)[0, visited[0]])
    under = float(np.mean((measured <= bound + scatter)[1:][visited[1:]]))
    return Decay(
        levels,
        predicted,
        measured,
        visited,
        bound[:, 0],
        -line(scale)[0],
        scale,
        error(scale),
        under,
        envelope.measured,
        envelope.fitted,
        envelope.follows,
        envelope.falls,
    )


def _density(seeds: Floats, steady: Floats, neighbours: int) -> Floats:
    """The density at the seeds, from the level's own points. Neighbourhoods borrowed from other
    levels would flatten its peaks.

    It is 0 where none lies within reach, or where they have no volume.
    """
    densities = np.zeros(len(seeds))
    members = nearest(steady, seeds, min(neighbours, len(steady)))[1]
    for index, (seed, rows) in enumerate(zip(seeds, members, strict=True)):
        around = neighbourhoods(np.vstack([seed, steady[rows]]), np.array([0]), len(rows) + 1)
        if len(around.seeds):
            densities[index] = around.density(steady)[0]
    return densities
