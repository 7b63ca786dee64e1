"""Whether the day or the robots made a difference, and what a report may say of a computer."""

import numpy as np
import pytest

from smarticle_analysis.saving.privacy import without_paths
from smarticle_analysis.statistics.batches import compare_batches
from smarticle_analysis.statistics.verdict import HOLDS


def share_that_holds(effect, trials):
    """The second day has mostly the condition that rattles more, which is no effect of the day."""
    rng, days = np.random.default_rng(0), [np.repeat([0, 1], own) for own in ([7, 3], [3, 7])]

    def holds():
        means = [5 * n + effect * own + rng.standard_t(5, 10) for n, own in enumerate(days)]
        found = compare_batches([(m, [*map(str, own)]) for m, own in zip(means, days, strict=True)])
        return found.verdict.outcome == HOLDS

    return np.mean([holds() for _ in range(trials)])


def test_a_difference_between_days_is_found_and_seldom_invented():
    assert share_that_holds(0, 300) < 0.09
    assert share_that_holds(2.5, 40) > 0.8


def test_days_that_share_no_condition_are_not_compared():
    assert not compare_batches([(np.arange(3.0), ["a"] * 3), (np.arange(3.0) + 9, ["b"] * 3)])


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("from /home/ada/My Lab/ring.stl today", "from ring.stl today"),
        (r"C:\Users\Ada Byron\runs\poses.csv: too short", "poses.csv: too short"),
        (r"(\\server\share\a.csv)", "(a.csv)"),
        ("'~/lab/rig.yaml'", "'rig.yaml'"),
        ("a/run-001 at 20 frames/s, 1 / 2 of them", "a/run-001 at 20 frames/s, 1 / 2 of them"),
    ],
)
def test_a_path_is_cut_down_to_its_last_name(text, left):
    assert without_paths(text) == left
