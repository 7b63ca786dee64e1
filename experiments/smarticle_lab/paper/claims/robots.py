"""The claims about robots, simulated unless they are said to be real."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from smarticle_analysis import AnalysisError, Result, Settings, Verdict, strobes
from smarticle_analysis.statistics.intervals import Estimate
from smarticle_lab.paper.claims import measurements as measure
from smarticle_lab.paper.claims.claim import Between, Claim, Effect, Measure, Measurement, claim
from smarticle_lab.paper.evidence import RANDOM, Evidence
from smarticle_lab.paper.samples import Sample

_UNDER_RANDOM = "under a random drive"
_DEALT = "with the levels' strobes dealt out evenly"
_PREDICTS = "gamma across runs is above 0 and above what geometry gives, with p at most 0.05"
_MIXES = "1/p = 1/p_A + 1/p_B makes the mixture's strobes likelier than every rival does"
_SINKS = "the upper envelope of log p_ss falls by more than 0.5"
_BOUND = "the envelope follows the bound's shape more closely than it does each rival shape"
_FALLS = Effect("the fall in mean rattling after the first 6 s", _UNDER_RANDOM, 0.25)
_DIFFUSES = Effect("the rise in entropy, from equal samples,", _DEALT, 0.5)
_ONE_LINE = Between(
    "the slope between levels over the slope within them", "with the levels reversed", 0.5, 2
)
_WHOLE_SPACE = Between(
    "the correlation, with half of the seeds uniform,",
    "with drive A's rattling, or geometry's",
    high=-0.5,
)
_OTHER_HORIZONS_S, _OTHER_EARLY_S = (2.0, 4.0), (3.0, 12.0)
_SHUFFLED = "Runs start after a shuffle, where the paper's start from the uniform distribution."
_OTHER_RUNS = "Density is from other runs' nearest strobes, so that lingering cannot raise it."
_STEADY_ONLY = f"The seeds are from the steady state alone. {_OTHER_RUNS}"
_CELLS = "Strobes are counted in cells, where the paper compares densities in neighbourhoods."
_ENVELOPE = (
    "The likeliest configurations are each level's own top 5 %, where the paper follows fixed"
    f" ones. {_OTHER_RUNS}"
)
_ONE_RUN = "The paper shows this in one chosen run. Here it is the mean over all runs."
_SPREADS = Effect("the rise in the deviation of the log eigenvalues", _UNDER_RANDOM, 0.02)


def _swarm(data: Evidence, index: int) -> tuple[Result, Result]:
    """The smallest (0) or the largest (-1), and as many robots under a random drive."""
    return data.sweep("swarm")[index], data.sweep("random-swarm")[index]


def _real(result: Result | None, which: str) -> Result:
    if result is None:
        raise AnalysisError(f"it needs --published, with the authors' logs of {which}")
    return result


def _change(which: str, results: Iterable[Result], early_s: float = measure.EARLY_S) -> Measurement:
    measured, control = (getattr(measure.changes_with_time(r, early_s), which) for r in results)
    return measured, control


def _changes(
    figure: str,
    says: str,
    criterion: Effect,
    which: str,
    results: Callable[[Evidence], Iterable[Result]],
    departs: str = _SHUFFLED,
) -> Claim:
    def over(early_s: float) -> Measure:
        return lambda data: _change(which, results(data), early_s)

    retests = list(map(over, _OTHER_EARLY_S))
    return claim(figure, says, criterion, over(measure.EARLY_S), retests=retests, departs=departs)


def _gap(count: int, end: str, index: int) -> Claim:
    return claim(
        "S10",
        f"A gap opens near the {end} of the spectrum for {count} robots",
        Effect(f"the rise in the widest gap in its {end} third", _UNDER_RANDOM, 0),
        lambda data: _change(f"{end}_gap", _swarm(data, index)),
        departs=_ONE_RUN,
    )


def _at_horizons(
    figure: str, says: str, criterion: Effect, at: Callable[[float, Evidence], Measurement]
) -> Claim:
    retests = [partial(at, horizon) for horizon in _OTHER_HORIZONS_S]
    return claim(figure, says, criterion, partial(at, Settings().horizon), retests=retests)


def _rattling_melts(horizon: float, data: Evidence) -> Measurement:
    levels = [data.sample(result.condition.name, horizon) for result in data.melting]
    return measure.trend(measure.mean_rattling, levels)


def _steady_is_calm(horizon: float, data: Evidence) -> Measurement:
    def excess(name: str) -> Estimate:
        pair = [data.sample(one, horizon) for one in (name, f"uniform-{name}")]
        return measure.rise(measure.mean_rattling, pair)

    return _both(excess)


def _samples(results: Iterable[Result]) -> list[Sample]:
    return [Sample.of(result.strobes) for result in results]


def _both(estimate: Callable[[str], Estimate]) -> Measurement:
    return estimate("square"), estimate(RANDOM)


def _small_region(data: Evidence) -> Measurement:
    """Uniform samples do not depend on the drive, so the largest set of them serves for both."""
    uniform = data.steady_and_uniform("square")[1]
    return _both(lambda name: measure.share_in_small_region(Sample.of(data[name].strobes), uniform))


def _one_line(data: Evidence, results: Sequence[Result]) -> Measurement:
    levels = data.with_uniform(results)
    return measure.slope_ratio([data.steady_and_uniform(r.condition.name) for r in levels])


def _whole_space(data: Evidence, observables: str) -> Measurement:
    settings = Settings(observables=observables)
    own, unrelated = (data.steady_and_uniform(name, settings) for name in ("square", "a"))
    return measure.landscape_correlation(own, unrelated)


def _narrower(data: Evidence) -> Measurement:
    coarse = Settings(observables="coarse")
    measured, control = (
        measure.rise(
            measure.density_spread, [Sample.of(strobes(r.condition, coarse)) for r in pair]
        )
        for pair in zip(_swarm(data, -1), _swarm(data, 0), strict=True)
    )
    return measured, control


def _real_mixture(data: Evidence) -> Verdict:
    if logged := data.logged_mixture():
        return logged[1].verdict
    raise AnalysisError("it needs --published, with the authors' logs of drives A, B and A+B")


def _predicts(
    figure: str, what: str, result: Callable[[Evidence], Result], departs: str = _OTHER_RUNS
) -> Claim:
    says = f"Rattling predicts p_ss {what}"
    return Claim(figure, says, _PREDICTS, lambda data: result(data).verdict, departs)


def _predicts_everywhere(figure: str, what: str, result: Callable[[Evidence], Result]) -> Claim:
    """As in the paper's simulations, half of the seeds are uniform."""

    def test(data: Evidence) -> Verdict:
        return data.whole_space(result(data).condition.name).verdict

    return Claim(figure, f"Rattling predicts p_ss {what}", _PREDICTS, test, _OTHER_RUNS)


CLAIMS = [
    _changes("1CD", "Mean rattling falls for 15 robots", _FALLS, "fall", partial(_swarm, index=-1)),
    _predicts_everywhere("1CD", "for 15 robots", lambda d: d.sweep("swarm")[-1]),
    Claim(
        "1CD",
        "Gamma is near 1 for 15 robots",
        "the data fix the size of gamma across runs, and it is from 0.5 to 2",
        lambda d: d.sweep("swarm")[-1].gamma_near_one,
        _STEADY_ONLY,
    ),
    _changes(
        "1CD",
        "Mean rattling falls for three real robots",
        _FALLS,
        "fall",
        lambda d: [_real(d.real, "any drive"), _real(d.logged("random"), "a random drive")],
        departs="",
    ),
    _predicts("1CD", "for three real robots", lambda d: _real(d.real, "any drive")),
    claim(
        "2",
        "Three robots spend most of their time in dances",
        Between("the share of strobes in dances", _UNDER_RANDOM, low=0.5),
        lambda d: _both(lambda name: measure.share_in_dances(d[name])),
    ),
    claim(
        "2",
        "99 % of the probability lies in 0.1 % of the states",
        Between("a run's share in the 0.1 % nearest to the other runs", _UNDER_RANDOM, low=0.99),
        _small_region,
        bias="it is a lower bound, which grows with the number of runs",
        departs="Each run is judged on a region that is built from the other runs.",
    ),
    Claim(
        "3", "Drives A and B predict their mixture, for real robots", _MIXES, _real_mixture, _CELLS
    ),
    _at_horizons(
        "4",
        "Low rattling disappears as the drive becomes random",
        Effect("the rise in mean rattling", _DEALT, 0.5),
        _rattling_melts,
    ),
    claim(
        "4",
        "The steady state spreads as the drive becomes random",
        _DIFFUSES,
        lambda d: measure.entropy_trend(_samples(d.melting)),
    ),
    claim(
        "4",
        "All levels of randomness lie on one line",
        _ONE_LINE,
        lambda d: _one_line(d, d.melting),
    ),
    Claim(
        "4",
        "The likeliest configurations become less likely as the drive becomes random",
        _SINKS,
        lambda d: d.decay(d.melting).falls,
        _ENVELOPE,
    ),
    Claim(
        "4",
        "Their log density falls in a straight line with the drive's entropy",
        _BOUND,
        lambda d: d.decay(d.melting).verdict,
        "The eight rates are our own choice. The slope is not tested, since the paper fits it.",
    ),
    claim(
        "S1",
        "The relation is also seen in three observables",
        _WHOLE_SPACE,
        partial(_whole_space, observables="along"),
    ),
    _at_horizons(
        "S5",
        "The steady state lies where rattling is low",
        Effect("mean rattling over all states, less the steady state's,", _UNDER_RANDOM, 0.5),
        _steady_is_calm,
    ),
    claim(
        "S5",
        "Rattling predicts p_ss over the whole space, by the paper's estimator",
        _WHOLE_SPACE,
        partial(_whole_space, observables="full"),
    ),
    _predicts_everywhere("S5", "over the whole space, across runs", lambda d: d["square"]),
    _predicts("S5", "within the square drive's steady state", lambda d: d["square"], _STEADY_ONLY),
    claim(
        "S6",
        "Entropy falls from each drive to the next, more intricate one",
        Effect("the least sure of the three falls, from equal samples,", _DEALT, 0),
        lambda d: measure.least_drop(list(map(measure.late, d.drives.values()))),
        departs="The entropy is that of the last third of two minutes, when it may yet fall.",
    ),
    claim(
        "S6",
        "A more intricate drive takes longer to reach its steady state",
        Effect(
            "the entropy's relaxation time in s under A, less that under the square drive,",
            _DEALT,
            0,
        ),
        lambda d: measure.trend(measure.relaxation_time, [d.drives["square"], d.drives["A"]]),
        departs="It compares the two periodic drives, over their first two minutes.",
    ),
    claim(
        "S6",
        "A steady state is specific to its drive",
        Effect("the divergence between A and the square drive", "between runs of A", 1),
        lambda d: measure.distinctness(*_samples([d["a"], d["square"]])),
    ),
    Claim(
        "S7",
        "Drives A and B predict their mixture, in simulation",
        _MIXES,
        lambda d: d.mixture.verdict,
        f"{_CELLS} The supplement derives only an upper bound, and this tests the equality.",
    ),
    claim(
        "S8",
        "The steady state spreads as friction falls",
        _DIFFUSES,
        lambda d: measure.entropy_trend(_samples(d.sweep("glide"))),
    ),
    Claim(
        "S8",
        "The likeliest configurations become less likely as friction falls",
        _SINKS,
        lambda d: d.decay(d.sweep("glide")).falls,
        _ENVELOPE,
    ),
    Claim(
        "S8",
        "Their log density falls in a straight line with log tau, at a slope of gamma d / 2",
        f"{_BOUND}, with a slope within a factor of 2 of that",
        lambda d: d.decay(d.sweep("glide")).verdict,
        "Gamma is measured at the first level, where the paper fits it, and d is 6. The dashed"
        " curves have exp(2R), as the derivation gives, where the paper prints exp(R).",
    ),
    claim(
        "S8",
        "All levels of friction lie on one line",
        _ONE_LINE,
        lambda d: _one_line(d, d.sweep("glide")),
    ),
    _predicts_everywhere("S9", "for 5 robots", lambda d: d.sweep("swarm")[0]),
    _predicts_everywhere("S9", "for 10 robots", lambda d: d.sweep("swarm")[1]),
    _predicts_everywhere("S9", "with shorter arms", lambda d: d.sweep("arms")[0]),
    _predicts_everywhere("S9", "with longer arms", lambda d: d.sweep("arms")[-1]),
    claim(
        "S10",
        "Likelihoods range more widely for 5 robots than for 15",
        Effect("the excess deviation of log p_ss, in coarse observables,", _UNDER_RANDOM, 0.1),
        _narrower,
    ),
    _changes(
        "S10", "The spectrum spreads for 5 robots", _SPREADS, "spreading", partial(_swarm, index=0)
    ),
    _changes(
        "S10",
        "The spectrum spreads for 15 robots",
        _SPREADS,
        "spreading",
        partial(_swarm, index=-1),
    ),
    _gap(5, "top", 0),
    _gap(15, "bottom", -1),
]
