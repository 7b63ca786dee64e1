"""The interval of mean rattling, and the verdict on a trend, where the truth is known."""

import tempfile
from pathlib import Path

import numpy as np

from report import main
from smarticle_analysis import load, strobes
from smarticle_analysis.arrays import Floats
from smarticle_analysis.statistics.intervals import mean_by_runs
from smarticle_analysis.statistics.trend import trend_of
from smarticle_lab import load_campaign, run_campaign

_CAMPAIGN = """\
robots: [1, 2, 3]
shuffle: 10 s
duration: 90 s
drives:
  square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]
  a:
    1: [[90, 90], [-90, -90], [-90, -90]]
    2: [[90, 90], [-90, 90], [90, 90]]
    3: [[90, 90], [-90, -90], [90, -90]]
conditions:
  - {name: a, drive: a}
  - {name: square, drive: square}
  - {name: melted, drive: a, random_move_rate: 0.2}
"""
_DESIGNS = {"2 levels of 4": (1, 2, 4), "8 levels of 3": (1, 8, 3), "3 by 4 of 4": (3, 4, 4)}


def coverage(runs: list[Floats], count: int, sets: int, rng: np.random.Generator) -> float:
    truth, covered = np.concatenate(runs).mean(), 0
    for chosen in rng.integers(len(runs), size=(sets, count)):
        labels = np.repeat(np.arange(count), [len(runs[n]) for n in chosen])
        low, high = mean_by_runs(np.concatenate([runs[n] for n in chosen]), labels).interval
        covered += bool(low <= truth <= high)
    return covered / sets


def trends(runs: list[Floats], sets: int, rng: np.random.Generator) -> dict[str, object]:
    """The share of sweeps in which one is claimed."""
    means = np.array([run.mean() for run in runs])
    means, found = means - means.mean(), {}
    for name, shape in _DESIGNS.items():
        along, drawn = np.linspace(0, 1, shape[1])[:, None], rng.choice(means, (sets, *shape))
        cases = {
            "no_effect": drawn,
            "only_the_spread_trebles": drawn * (1 + 2 * along),
            "a_rise_of_two_deviations": drawn + 2 * means.std() * along,
        }
        found[name] = {
            case: float(np.mean([bool(trend_of(one.tolist()).verdict) for one in sweeps]))
            for case, sweeps in cases.items()
        }
    return dict(found)


def measure(runs: int, sets: int, seed: int, folder: str) -> dict[str, object]:
    """Data sets are drawn from many simulated runs, whose mean is the truth. With `folder`, the
    runs are kept there, and it resumes."""
    rng, figures = np.random.default_rng(seed), {}
    with tempfile.TemporaryDirectory() as scratch:
        (file := Path(scratch, "c.yaml")).write_text(f"{_CAMPAIGN}seed: {seed}\nruns: {runs}\n")
        run_campaign(load_campaign(file), out := Path(folder or scratch, "runs"), "physics")
        for condition in load(out):
            found = strobes(condition)
            own = [found.rattling[found.run == run] for run in np.unique(found.run)]
            covered = {f"{n} runs": coverage(own, n, sets, rng) for n in (4, 20)}
            figures[condition.name] = {"coverage": covered, "trends": trends(own, sets, rng)}
    return dict(figures)


if __name__ == "__main__":
    main(measure, runs=120, sets=1000, seed=29, folder="")
