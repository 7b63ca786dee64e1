"""Against an independent implementation's values for the authors' logs."""

import json

import pytest

from samples import smarticles
from smarticle_analysis import Settings, analyze, load, strobes


@pytest.mark.parametrize(
    ("pattern", "runs", "count", "rattling", "gamma", "correlation"),
    [
        ("drive-a+b", 3, 1286, -21.42, 2.96, -0.81),
        ("drive-a+b/*randinit_1*", 1, 429, -20.77, 2.71, -0.87),
        ("random/*.csv", 2, 104, -15.02, 0.13, -0.05),
    ],
)
def test_the_reference_values(
    published, tmp_path, pattern, runs, count, rattling, gamma, correlation
):
    paths = sorted(published.glob(pattern))
    result = smarticles("analyze", "--transient", 0, "--json", *paths, cwd=tmp_path)
    (found,) = json.loads(result.stdout)["conditions"]
    assert (found["runs"], found["strobes"]) == (runs, count)
    measured = found["rattling_mean"], found["gamma"], found["correlation"]
    assert measured == pytest.approx((rattling, gamma, correlation), abs=0.006)
    assert found["gamma_ci"][0] < gamma < found["gamma_ci"][1]
    assert list(tmp_path.iterdir()) == []


def test_the_first_strobe(published):
    found = strobes(load(*published.glob("*/*randinit_1*"))[0], Settings(transient=0))
    expected = [-0.4178, 1.2228, -1.1751, -0.0221, -0.9249, 0.7136, 0.9571]
    assert found.points[0] == pytest.approx(expected, abs=1e-4)
    assert found.rattling[0] == pytest.approx(-15.106, abs=1e-3)


def test_each_folder_is_a_condition_and_nothing_counts_twice(published):
    conditions = load(published, published / "random")
    assert [(c.name, len(c.runs)) for c in conditions] == [("drive-a+b", 3), ("random", 2)]


def test_the_null_test_finds_the_relation_for_a_and_b_and_not_for_the_random_drive(published):
    mixed, random = (analyze(c, Settings(transient=0)) for c in load(published))
    assert mixed.null.p_value <= 0.01
    assert random.null.p_value > 0.1
    assert mixed.dances.shares.sum() > 0.6
    assert len(random.dances) == 0
    assert all(2.4 < variation.gamma < 4.2 for variation in mixed.sensitivity)
    assert len(mixed.sensitivity) == 7
