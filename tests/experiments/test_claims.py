"""Each kind of the paper's claims, on made-up systems for which it is true, and false."""

from types import SimpleNamespace

import numpy as np
import pytest

from made_up import made_up_condition
from smarticle_analysis import AnalysisError, Settings, analyze
from smarticle_analysis.statistics.intervals import Estimate
from smarticle_lab.paper import model_systems
from smarticle_lab.paper.claims import measurements as measure
from smarticle_lab.paper.claims import models, robots
from smarticle_lab.paper.claims.claim import Between, Effect, claim
from smarticle_sim import diffusion, markov
from testbed.known_claims import KINDS, sample

HOLDS, FAILS = "holds", "does not hold"
EFFECT = Effect("", "", 0.5)
RUNS = np.arange(640) // 80


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def crowd(rng, width=1.0, centre=0.0, rattling=0.0):
    points = centre + width * rng.normal(size=(len(RUNS), 2))
    return sample(points, rattling + rng.normal(size=len(RUNS)), 80)


def well(rng, width=1.0, offset=0.0, sign=1):
    """A steady state and uniform samples, in which rattling is -log p."""
    sets = width * rng.normal(size=(len(RUNS), 2)), width * rng.uniform(-3, 3, (len(RUNS), 2))
    rattling = [np.sum((q / width) ** 2, axis=1) / 2 + 2 * np.log(width) for q in sets]
    both = [sample(q, sign * r + offset, 80) for q, r in zip(sets, rattling, strict=True)]
    return [one._replace(geometry=rng.normal(size=len(RUNS))) for one in both]


def outcome(criterion, measurement):
    return criterion.verdict(*measurement).outcome


def test_each_claim_is_listed_once():
    says = [claim.says for claim in (*models.CLAIMS, *robots.CLAIMS)]
    assert len(set(says)) == len(says)


@pytest.mark.parametrize(
    ("kind", "case"), [(kind, case) for kind, (_, cases) in KINDS.items() for case in cases]
)
def test_each_kind_of_claim_passes_no_rival_and_refutes_no_truth(rng, kind, case):
    tested, cases = KINDS[kind]
    assert tested.verdict(cases[case](rng)).outcome != (FAILS if "true" in case else HOLDS)


@pytest.mark.parametrize(
    ("error", "retested", "words"),
    [
        (0.1, [-5], ""),
        (0.1, None, "has no positive control"),
        (0.1, [-5, 1], "depends on the test's settings"),
        (1.0, [-5], "also fails on data for which the claim is true"),
    ],
)
def test_a_refutation_needs_a_positive_control_and_other_settings(error, retested, words):
    def giving(value):
        return lambda _: (Estimate(value, error, 12), Estimate(0, 0.1, 12))

    retests = retested and list(map(giving, retested))
    verdict = claim("", "", EFFECT, giving(-5), retests=retests).verdict(None)
    assert (verdict.outcome == FAILS) == (not words)
    assert words in verdict.measured


def test_a_slower_relaxation_is_seen(rng):
    def relaxing(time):
        elapsed = np.tile(np.arange(10.0), 200)
        points = np.exp(2 * np.exp(-elapsed / time))[:, None] * rng.normal(size=(2000, 2))
        return sample(points, np.zeros(2000), 10)

    slower, alike = (
        measure.trend(measure.relaxation_time, [relaxing(0.5), relaxing(t)]) for t in (2, 0.5)
    )
    assert outcome(EFFECT, slower) == HOLDS
    assert outcome(EFFECT, alike) != HOLDS


@pytest.mark.parametrize(
    ("steps", "expected"), [([0, 1, 2], HOLDS), ([0, 0, 0], FAILS), ([2, 1, 0], FAILS)]
)
def test_a_rise_with_the_level(rng, steps, expected):
    levels = [crowd(rng, width=2.0**step, rattling=step) for step in steps]
    assert outcome(EFFECT, measure.trend(measure.mean_rattling, levels)) == expected
    assert outcome(EFFECT, measure.entropy_trend(levels)) == expected


def test_entropies_of_unequal_samples_are_no_trend(rng):
    """In many dimensions, the estimate depends on the size of the sample."""
    levels = [sample(rng.random((size, 12)), np.zeros(size), size // 8) for size in (3000, 160)]
    assert measure.entropy_of(levels[1]) > measure.entropy_of(levels[0]) + 0.5
    assert outcome(EFFECT, measure.entropy_trend(levels)) != HOLDS


@pytest.mark.parametrize(("widths", "expected"), [([8, 4, 2, 1], HOLDS), ([8, 2, 4, 1], FAILS)])
def test_an_order_needs_every_step(rng, widths, expected):
    found = measure.least_drop([crowd(rng, width) for width in widths])
    assert outcome(Effect("", "", 0), found) == expected


@pytest.mark.parametrize(("centre", "expected"), [(2, HOLDS), (0, FAILS)])
def test_distinct_steady_states(rng, centre, expected):
    found = measure.distinctness(crowd(rng), crowd(rng, centre=centre))
    assert outcome(Effect("", "", 1), found) == expected


@pytest.mark.parametrize(("sign", "expected"), [(1, HOLDS), (-1, FAILS)])
def test_the_relation_over_the_whole_space(rng, sign, expected):
    unrelated = [one._replace(rattling=one.points[:, 0]) for one in well(rng)]
    found = measure.landscape_correlation(well(rng, sign=sign), unrelated)
    assert outcome(Between("", "", high=-0.5), found) == expected


@pytest.mark.parametrize(("offset", "expected"), [(0, HOLDS), (6, FAILS)])
def test_levels_on_one_line(rng, offset, expected):
    levels = [well(rng, 2.0**step, offset * step) for step in range(3)]
    assert outcome(Between("", "", 0.5, 2), measure.slope_ratio(levels)) == expected


@pytest.mark.parametrize(("scatter", "expected"), [(0, HOLDS), (1, FAILS)])
def test_a_small_region_must_hold_runs_that_it_was_not_built_from(rng, scatter, expected):
    steady = crowd(rng, 0.001, scatter * rng.normal(size=(8, 2))[RUNS])
    uniform = sample(rng.normal(size=(6000, 2)), np.zeros(6000), 1)
    found = [measure.share_in_small_region(s, uniform) for s in (steady, crowd(rng))]
    with pytest.raises(AnalysisError, match="3,000 uniform samples"):
        measure.share_in_small_region(steady, crowd(rng))
    assert outcome(Between("", "", low=0.99), found) == expected


def test_time_in_dances():
    still, roaming = (
        measure.share_in_dances(analyze(made_up_condition(jiggle=size, seconds=100)))
        for size in (0.5, 30)
    )
    assert outcome(Between("", "", low=0.5), (still, roaming)) == HOLDS
    assert outcome(Between("", "", low=0.5), (roaming, roaming)) == FAILS


def test_rattling_that_falls_with_time():
    def fall(jiggle):
        condition = made_up_condition(runs=8, seconds=60, jiggle=jiggle)
        return measure.changes_with_time(SimpleNamespace(condition=condition, settings=Settings()))[
            0
        ]

    steady = fall(1.0)
    assert outcome(EFFECT, (fall(lambda t: 1 + 3 * (t < 10)), steady)) == HOLDS
    assert outcome(EFFECT, (fall(lambda t: 1 + 3 * (t > 10)), steady)) == FAILS


@pytest.mark.parametrize(("gamma", "expected"), [(1, HOLDS), (-1, FAILS)])
def test_the_claims_about_a_model_system(rng, gamma, expected):
    def replicate():
        local, unrelated, noise = rng.normal(size=(3, 300))
        means = np.column_stack([-gamma * np.arange(20.0), rng.normal(size=20)])
        decline = markov.Decline(np.arange(20.0), means)
        density = np.exp(0.3 * noise - gamma * local)
        return SimpleNamespace(
            chain=model_systems.Solved(density, local, unrelated, local, decline)
        )

    data = SimpleNamespace(models=[replicate() for _ in range(5)])
    claims = [claim for claim in models.CLAIMS if "random Markov chain" in claim.says]
    assert [claim.verdict(data).outcome for claim in claims] == [expected] * 3


def test_walkers_cross_the_band_within_the_steps_that_they_are_given(rng):
    """Noise along the band leaves the steady state even, however strong it is."""
    even = diffusion.Landscape(np.ones((48, 48, 1, 1)) * np.eye(2))
    banded, inside = even.with_band(1, model_systems.BAND_STRENGTH)
    steps = model_systems.Size(1).steps * model_systems._BAND_STEPS
    density = diffusion.diffuse(banded, rng, walkers=250, steps=steps).density
    assert np.log(density[inside == 1].mean() / density[inside == 0].mean()) == pytest.approx(
        0, abs=0.5
    )
