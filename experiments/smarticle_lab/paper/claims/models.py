"""Figures 1A, 1B and S2 to S4. Intervals are over independent random systems."""

from collections.abc import Callable, Iterable

import numpy as np

from smarticle_analysis.statistics.intervals import mean_of
from smarticle_lab.paper.claims.claim import Between, Claim, Effect, Measurement, claim
from smarticle_lab.paper.evidence import Evidence
from smarticle_lab.paper.model_systems import Line, Replicate, Solved

Pair = tuple[float, float]
"""A measurement of one replicate, and its control."""

_UNRELATED = "with the values of an unrelated system"
_PREDICTS = Between("the correlation with log p_ss", _UNRELATED, high=-0.5, ideal=-0.75)
_ALL_PREDICT = _PREDICTS._replace(quantity="the weakest correlation with log p_ss")
_NEAR_ONE = Between("gamma", _UNRELATED, 0.5, 2, ideal=1)
_STEADILY = Between("the net fall, as a share of all its changes,", _UNRELATED, low=0.8, ideal=1)
_ON_A_GRID = "Density is counted on a grid of cells, where the paper uses neighbourhoods."


def _claim(
    figure: str,
    says: str,
    criterion: Between | Effect,
    measure: Callable[[Replicate], Pair],
    *,
    exact: bool = False,
) -> Claim:
    """A Markov chain is solved exactly. A diffusion is simulated, on a grid that may bias it."""

    def over_replicates(data: Evidence) -> Measurement:
        measured, control = zip(*map(measure, data.models), strict=True)
        return mean_of(measured), mean_of(control)

    retests, departs = ((), "") if exact else (None, _ON_A_GRID)
    return claim(figure, says, criterion, over_replicates, retests=retests, departs=departs)


def correlation(systems: Iterable[Solved], quantity: str = "local") -> Pair:
    pairs = [(s.line(quantity).correlation, s.line("unrelated").correlation) for s in systems]
    return max(pairs)


def gamma(system: Solved) -> Pair:
    return system.line().gamma, system.line("unrelated").gamma


def monotonicity(system: Solved) -> Pair:
    assert system.decline is not None
    changes = np.diff(system.decline.mean, axis=0)
    measured, control = -changes.sum(axis=0) / np.abs(changes).sum(axis=0)
    return float(measured), float(control)


def _gain_by_correction(chain: Solved) -> float:
    return chain.line().correlation - chain.line("rival").correlation


def _more_consistent(one: Solved, other: Solved) -> float:
    """How much more the trace's slope changes between two systems than rattling's does."""
    trace, rattling = (
        abs(np.log(abs(one.line(quantity).gamma / other.line(quantity).gamma)))
        for quantity in ("rival", "local")
    )
    return float(trace - rattling)


def _across_dimensions(replicate: Replicate) -> Pair:
    flat, deep = replicate.landscapes[2], replicate.landscapes[4]
    return _more_consistent(flat, deep), _more_consistent(flat, replicate.plane)


def _lost(replicate: Replicate, system: Solved) -> float:
    return system.line().correlation - replicate.bands["none"].line().correlation


def _excess(replicate: Replicate, system: Solved) -> float:
    inside, outside = (
        Line.of(system.local[where], system.density[where])
        for where in (replicate.in_band == 1, replicate.in_band == 0)
    )
    return float(np.mean(inside.y - np.polyval(np.polyfit(*outside, 1), inside.x)))


def _relation(figure: str, local: str, system: Callable[[Replicate], Solved]) -> list[Claim]:
    where = "In 2D diffusion" if local == "rattling" else "In a random Markov chain"
    return [
        _claim(figure, f"{where}, {says}", criterion, measure, exact=local != "rattling")
        for says, criterion, measure in (
            (f"mean {local} falls steadily", _STEADILY, lambda r: monotonicity(system(r))),
            (f"{local} predicts p_ss", _PREDICTS, lambda r: correlation([system(r)])),
            ("gamma is near 1", _NEAR_ONE, lambda r: gamma(system(r))),
        )
    ]


CLAIMS = [
    *_relation("1AB", "rattling", lambda r: r.plane),
    *_relation("1AB", "log exit rate", lambda r: r.chain),
    _claim(
        "S2",
        "With uniform rates, exit rates corrected by entrance rates are nearly exact",
        Between(
            "the correlation with log p_ss",
            "uncorrected (exactly -0.71 if large)",
            high=-0.99,
            ideal=-1,
        ),
        lambda r: (r.uniform_chain.line("rival").correlation, r.uniform_chain.line().correlation),
        exact=True,
    ),
    _claim(
        "S2",
        "With log-normal rates, the correction does not help",
        Between("the gain in correlation", "with uniform rates", high=0.02, ideal=0),
        lambda r: (_gain_by_correction(r.chain), _gain_by_correction(r.uniform_chain)),
        exact=True,
    ),
    _claim(
        "S3",
        "Exit rates predict p_ss on lattices of 2 to 4 dimensions",
        _ALL_PREDICT,
        lambda r: correlation(r.lattices.values()),
        exact=True,
    ),
    _claim(
        "S3",
        "The trace of the diffusion tensor predicts p_ss in 2 to 4 dimensions",
        _ALL_PREDICT,
        lambda r: correlation(r.landscapes.values(), "rival"),
    ),
    _claim(
        "S3",
        "Rattling predicts p_ss in 3 and 4 dimensions too",
        _ALL_PREDICT,
        lambda r: correlation([r.landscapes[3], r.landscapes[4]]),
    ),
    _claim(
        "S3",
        "Rattling's slope is more consistent across dimensions than the trace's",
        Effect(
            "the change in the trace's log slope from 2D to 4D, less that in rattling's,",
            "between two landscapes in 2D",
            0,
        ),
        _across_dimensions,
    ),
    _claim(
        "S4",
        "Noise along a closed band breaks the relation",
        Effect("log p_ss in the band, less that on the line outside,", "with no band", 0.5),
        lambda r: (_excess(r, r.bands["along"]), _excess(r, r.bands["none"])),
    ),
    _claim(
        "S4",
        "Noise across the band largely restores it",
        Between("the loss of correlation", "with noise along the band", high=0.05),
        lambda r: (_lost(r, r.bands["across"]), _lost(r, r.bands["along"])),
    ),
]
