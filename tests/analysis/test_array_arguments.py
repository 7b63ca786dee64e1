"""Every public function of arrays, given lists, pandas objects, and arrays that make no sense."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import smarticle_analysis as analysis
from smarticle_analysis import AnalysisError

RNG = np.random.default_rng(0)
POINTS, RATTLING, POSES = RNG.normal(size=(120, 2)), RNG.normal(size=120), RNG.normal(size=(4, 3))
T, RUNS = np.arange(120) / 10, np.arange(120) // 30
CLUSTERS = POINTS / 50 + (np.arange(120) // 10 % 2)[:, None]
CALLS = {
    "observables": (analysis.observables, POSES),
    "sorted_observables": (analysis.sorted_observables, POSES),
    "coarse_observables": (analysis.coarse_observables, POSES),
    "rollouts": (analysis.rollouts, T, POINTS),
    "pooled_rattling": (lambda t, q: analysis.pooled_rattling([(t, q)]), T, POINTS),
    "density": (lambda a, b: analysis.neighbourhoods(a).density(b), POINTS, POINTS / 2),
    "relate": (analysis.relate, POINTS, RATTLING),
    "gamma_interval": (analysis.gamma_interval, POINTS, RATTLING, RUNS),
    "null_test": (lambda p, r, runs: analysis.null_test(p, r, runs=runs), POINTS, RATTLING, RUNS),
    "find_dances": (analysis.find_dances, CLUSTERS, T, RUNS),
    "entropy": (analysis.entropy, POINTS),
    "divergence": (analysis.divergence, POINTS, POINTS + 1),
    "embed": (analysis.embed, np.square(T[:4, None] - T[:4])),
    "occupied_share": (
        lambda a, b, runs: analysis.occupied_share(a, b, runs=runs),
        *(POINTS / 3, POINTS, RUNS),
    ),
    "predict_mixture": (
        lambda a, b, c, runs: analysis.predict_mixture(a, b, c, runs=[runs] * 3).predicted,
        *(POINTS + 1, POINTS - 1, POINTS, RUNS),
    ),
    "predict_melting": (
        lambda p, r, a, b: analysis.predict_melting(p, r, [0, 1], [a, b]).predicted,
        *(POINTS, RATTLING, POINTS, 2 * POINTS),
    ),
    "predict_friction": (
        lambda p, r, a, b: analysis.predict_friction(p, r, [1, 2], [a, b]).predicted,
        *(POINTS, RATTLING, POINTS, 2 * POINTS),
    ),
}


def values_of(result):
    return dataclasses.asdict(result) if dataclasses.is_dataclass(result) else result


def as_filtered_table(array):
    """Its index is not its rows' positions, as after sorting or filtering."""
    kind = pd.Series if array.ndim == 1 else pd.DataFrame
    return kind(array, index=np.arange(len(array))[::-1])


def with_a_gap(array):
    spoilt = array.astype(float)
    spoilt[1] = np.nan
    return spoilt


@pytest.mark.parametrize("form", [np.ndarray.tolist, as_filtered_table])
@pytest.mark.parametrize("name", CALLS)
def test_lists_and_tables_give_what_arrays_give(name, form):
    function, *arrays = CALLS[name]
    np.testing.assert_equal(values_of(function(*map(form, arrays))), values_of(function(*arrays)))


@pytest.mark.parametrize("name", CALLS)
def test_arguments_that_make_no_sense_are_refused(name):
    function, *arrays = CALLS[name]
    for place, array in enumerate(arrays):
        gaps = [] if "observables" in name else [with_a_gap(array)]  # a lost tag stays NaN there
        for wrong in ([], "text", array.ravel()[:-1], *gaps):
            with pytest.raises(AnalysisError):
                function(*arrays[:place], wrong, *arrays[place + 1 :])


def test_runs_may_be_labelled_by_name():
    names = [f"run-{run}" for run in RUNS]
    found, wanted = (analysis.find_dances(CLUSTERS, T, runs) for runs in (names, RUNS))
    assert len(wanted.shares) == 2
    np.testing.assert_equal(values_of(found), values_of(wanted))


def test_a_run_may_be_made_of_lists():
    run = analysis.Run("typed", (1,), [0, 0.5], [[[0, 0, 0]], [[1, 0, 0]]], [0.5], 0)
    assert run.frame_interval == 0.5
    assert run.to_table(as_dict=True)["x"].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: analysis.pooled_rattling([]), "one or more rollouts"),
        (lambda: analysis.pooled_rattling([(T[::-1], POINTS)]), "t must rise"),
        (lambda: analysis.drive_entropy(0.1, 3, "leg"), "arm, robot or swarm"),
        (lambda: analysis.neighbourhoods(POINTS, [120]), "from 0 to 119"),
        (lambda: analysis.entropy(with_a_gap(POINTS)), "row 1 is not"),
        (lambda: analysis.imsd(["text"], [1]), "must hold numbers"),
    ],
)
def test_the_cause_is_named(call, cause):
    with pytest.raises(AnalysisError, match=cause):
        call()
