"""What a design is worth, from seeds and mechanics that its search never saw."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from smarticle_lab.design.candidate import Candidate, papers_drives, random_candidate
from smarticle_lab.design.rollouts import Strobed
from smarticle_lab.design.scores import score
from smarticle_lab.design.simulator import SHUFFLE_S, Simulator
from smarticle_lab.goals.shares import (
    WINDOW_S,
    Share,
    forming_of,
    has_formed,
    in_window,
    judged,
    share_of,
    time_to_form,
    typical_step,
)
from smarticle_lab.goals.targets import Target
from smarticle_sim.mechanics import Engine

FEWEST_RUNS, MOST_RUNS = 4, 80
RANDOM_RATES = 0.05, 0.2
DESIGNED, AVERAGE_RANDOM = "designed", "the average random drive"
_WAITS_S = 30.0, 45.0, 60.0, 90.0, 120.0, 180.0, 270.0
CHECK = f"{DESIGNED}, on the batch engine"
_TIMES_AS_MANY = 5.5
"""The runs of a judgement on the batch engine, over those of the design on pymunk."""
_MARGIN_TO_REPLACE = 0.5
"""Of the 95 % interval, so about one standard error."""
_APART = 1.5
"""Likewise, three."""


class JudgedRun(NamedTuple):
    seed: int
    share: float
    score: float
    formed_s: float | None
    is_formed: list[bool]
    """After each of the waits."""
    step: float | None = None
    best_s: float = WINDOW_S[0]
    """When its best few strobes in a row begin."""


def judge_runs(
    simulator: Simulator,
    target: Target,
    drives: Sequence[Candidate],
    runs: int,
    engine: Engine = "batch",
    rate: float = 0.0,
) -> list[list[JudgedRun]]:
    made = simulator.judge(drives, max(runs, 1), engine, rate)
    return [[judge_run(target, run) for run in own] for own in made]


def judge_run(target: Target, run: Strobed) -> JudgedRun:
    elapsed, met, _ = found = judged(target, run.elapsed, run.poses, run.between)
    if not len(met):  # as when its cycles have too few frames to have a rattling
        return JudgedRun(run.seed, 0.0, 0.0, None, [False] * len(_WAITS_S))
    formed_s, counted = time_to_form(elapsed, met), in_window(elapsed)
    return JudgedRun(
        run.seed,
        found.share(counted) or 0.0,
        score(target, run),
        formed_s if formed_s < np.inf else None,
        [has_formed(met[elapsed <= wait]) for wait in _WAITS_S],
        found.step(counted),
        found.best_s,
    )


def mean_share(runs: Sequence[JudgedRun]) -> Share:
    return share_of([run.share for run in runs])


def times_to_form(runs: Sequence[JudgedRun]) -> list[float]:
    return [np.inf if run.formed_s is None else run.formed_s for run in runs]


def figures_of(runs: Sequence[JudgedRun]) -> dict[str, Any]:
    forming = forming_of(times_to_form(runs))
    step = {"step": typical_step(run.step for run in runs)}
    return {**mean_share(runs).figures(), "runs": len(runs), **forming._asdict(), **step}


@dataclass
class Evaluation:
    """Every run that has judged a design and its baselines. A larger budget adds more."""

    design: Candidate
    runs: dict[str, list[JudgedRun]] = field(default_factory=dict)
    trials: dict[str, list[JudgedRun]] = field(default_factory=dict)
    """The runs of the paper's drives on which the baseline is chosen. It is measured on others,
    or its luck would count."""

    @classmethod
    def restored(cls, design: Candidate, stored: dict[str, Any]) -> "Evaluation":
        runs, trials = (
            {name: [JudgedRun(*run) for run in own] for name, own in stored[kind].items()}
            for kind in ("runs", "trials")
        )
        return cls(design, runs, trials)

    @property
    def baseline(self) -> str:
        return max(self.trials, key=lambda name: np.mean([run.score for run in self.trials[name]]))

    @property
    def wait(self) -> float:
        """The `wait` with which a condition that shuffles again would form the dance soonest."""
        own = self.runs[DESIGNED]
        formed = np.sum([run.is_formed for run in own], axis=0) / (len(own) + 1)
        return _WAITS_S[int(np.argmax(-np.log1p(-formed) / np.add(SHUFFLE_S, _WAITS_S)))]

    def summary(self) -> dict[str, Any]:
        share, name = {key: mean_share(runs) for key, runs in self.runs.items()}, self.baseline
        # A few runs can choose the wrong baseline, so the design must beat the others too.
        rivals = {key: mean_share(runs) for key, runs in self.trials.items()}
        rivals |= {name: share[name], AVERAGE_RANDOM: share[AVERAGE_RANDOM]}
        own = share[DESIGNED]
        unbeaten = [key for key, rival in rivals.items() if not own.beats(rival)]
        return {
            **figures_of(self.runs[DESIGNED]),
            "baseline": name,
            **share[name].figures("baseline_share"),
            "baseline_chosen_on_runs": len(self.trials[name]),
            **share[AVERAGE_RANDOM].figures("random_share"),
            "beats_baselines": not unbeaten,
            "unbeaten": unbeaten,
            **share[CHECK].figures("batch_share"),
            "engines_agree": not (
                share[CHECK].beats(own, _APART) or own.beats(share[CHECK], _APART)
            ),
            "wait": self.wait,
            "with_random_moves": [
                {"rate": rate, **share[disturbed(rate)].figures()} for rate in RANDOM_RATES
            ],
        }


def disturbed(rate: float) -> str:
    return f"{DESIGNED}, with random moves at {rate:g}"


def seconds_to_judge(simulator: Simulator, runs: int, contest: bool = False) -> float:
    count, duration = round((_TIMES_AS_MANY + 2 * contest) * runs), WINDOW_S[1] + SHUFFLE_S
    partly_filled = 3 * simulator.width * (simulator.lanes > 1)
    quickly = simulator.seconds_for(count + partly_filled, duration)
    return quickly + simulator.seconds_for(runs, duration, "pymunk")


def runs_within(simulator: Simulator, seconds: float, contest: bool = False) -> int:
    """How many runs of the design a judgement can afford."""
    counts = range(FEWEST_RUNS, MOST_RUNS + 1)
    fitting = (n for n in counts if seconds_to_judge(simulator, n, contest) <= seconds)
    return max(fitting, default=FEWEST_RUNS)


def judge(
    simulator: Simulator, target: Target, found: Evaluation, best: Candidate, runs: int
) -> None:
    """Add to the evidence. `best` takes the place of an earlier design only if it does clearly
    better, and is then measured on yet other runs. The design's own share is from pymunk, which the
    search has not used."""

    def add(name: str, drives: Sequence[Candidate], count: int, **options: Any) -> None:
        for own in judge_runs(simulator, target, drives, count, **options):
            found.runs.setdefault(name, []).extend(own)

    if best != found.design:
        rival, held = map(mean_share, judge_runs(simulator, target, [best, found.design], runs))
        if rival.beats(held, _MARGIN_TO_REPLACE):
            found.design = best
            found.runs = {key: own for key, own in found.runs.items() if DESIGNED not in key}
    add(DESIGNED, [found.design], runs, engine="pymunk")
    add(CHECK, [found.design], runs)
    papers = papers_drives(simulator.setup)
    trials = judge_runs(simulator, target, [*papers.values()], runs * 2 // 5)
    for name, own in zip(papers, trials, strict=True):
        found.trials.setdefault(name, []).extend(own)
    add(found.baseline, [papers[found.baseline]], runs)
    setup, rng = simulator.setup, simulator.rng
    others = [random_candidate(setup, rng, like_the_papers=True) for _ in range(runs * 3 // 4)]
    add(AVERAGE_RANDOM, others, 1)
    for rate in RANDOM_RATES:
        add(disturbed(rate), [found.design], runs * 2 // 5, rate=rate)
