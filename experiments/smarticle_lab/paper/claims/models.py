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
_PREDICTS = Between("the correlation with log p_ss", _UNRELATED, high=-0.5)
_ALL_PREDICT = _PREDICTS._replace(quantity="the weakest correlation with log p_ss")
_NEAR_ONE = Between("gamma", _UNRELATED, 0.5, 2)
_STEADILY = Between("the net fall, as a share of all its changes,", _UNRELATED, low=0.8)


def _claim(
    figure: str, says: str, criterion: Between | Effect, measure: Callable[[Replicate], Pair]
) -> Claim:
    def over_replicates(data: Evidence) -> Measurement:
        measured, control = zip(*map(measure, data.models), strict=True)
        return mean_of(measured), mean_of(control)

    return claim(figure, says, criterion, over_replicates)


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


def _slope_ratios(replicate: Replicate) -> Pair:
    flat, deep = replicate.landscapes[2], replicate.landscapes[4]
    return deep.line().gamma / flat.line().gamma, deep.line("rival").gamma / flat.line(
        "rival"
    ).gamma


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
        _claim(figure, f"{where}, {says}", criterion, measure)
        for says, criterion, measure in (
            (f"mean {local} falls steadily", _STEADILY, lambda r: monotonicity(system(r))),
            (f"{local} predicts p_ss", _PREDICTS, lambda r: correlation([system(r)])),
            ("gamma is near 1", _NEAR_ONE, lambda r: gamma(system(r))),
        )
    ]


CLAIMS = [
    *_relation("1AB", "rattling", lambda r: r.landscapes[2]),
    *_relation("1AB", "log exit rate", lambda r: r.chain),
    _claim(
        "S2",
        "With uniform rates, exit rates corrected by entrance rates are nearly exact",
        Between(
            "the correlation with log p_ss", "uncorrected (exactly -0.71 if large)", high=-0.99
        ),
        lambda r: (r.uniform_chain.line("rival").correlation, r.uniform_chain.line().correlation),
    ),
    _claim(
        "S2",
        "With log-normal rates, the correction does not help",
        Between("the gain in correlation", "with uniform rates", high=0.02),
        lambda r: (_gain_by_correction(r.chain), _gain_by_correction(r.uniform_chain)),
    ),
    _claim(
        "S3",
        "Exit rates predict p_ss on lattices of 2 to 4 dimensions",
        _ALL_PREDICT,
        lambda r: correlation(r.lattices.values()),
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
        "Rattling keeps its slope across dimensions, and the trace does not",
        Between("the slope in 4D over that in 2D", "for the trace", 0.67, 1.5),
        _slope_ratios,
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
