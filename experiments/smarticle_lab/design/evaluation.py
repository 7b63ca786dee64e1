"""What a design is worth, from seeds and mechanics that its search never saw."""

from typing import Any, NamedTuple

import numpy as np

from smarticle_lab.design.candidate import Candidate, drawn, papers_drives
from smarticle_lab.design.rollouts import Rollout, Strobed
from smarticle_lab.design.scores import scores, shares
from smarticle_lab.design.simulator import SHUFFLE_S, SLOWER_IN_FULL, Simulator
from smarticle_lab.goals.shares import (
    WINDOW_S,
    Share,
    forming_of,
    has_formed,
    share_of,
    time_to_form,
)
from smarticle_lab.goals.targets import Target

FEWEST_RUNS, MOST_RUNS = 4, 80
RANDOM_RATES = 0.05, 0.2
AVERAGE_RANDOM = "the average random drive"
_WAITS_S = 30.0, 45.0, 60.0, 90.0, 120.0, 180.0, 270.0
_TIMES_AS_MANY = 3.3
"""All the runs of a judgement, over those of the design itself."""


class Evaluation(NamedTuple):
    share: Share
    baseline_name: str
    baseline: Candidate
    baseline_share: Share
    trials: dict[str, Share]
    """The share of each of the paper's drives, in the runs on which the baseline was chosen."""
    random_share: Share
    """The share of the average random drive."""
    rollouts: list[Rollout]
    each_run: list[float]
    times_to_form: list[float]
    wait: float
    """The `wait` with which a condition that shuffles again would form the dance soonest."""
    with_random_moves: dict[float, Share]

    def summary(self) -> dict[str, Any]:
        # A few runs can choose the wrong baseline, so the design must beat the others too.
        rivals = self.trials | {self.baseline_name: self.baseline_share}
        unbeaten = [name for name, share in rivals.items() if not self.share.beats(share)]
        unbeaten += [AVERAGE_RANDOM] * (not self.share.beats(self.random_share))
        return {
            "share": self.share.mean,
            "share_ci": [self.share.low, self.share.high],
            "runs": self.share.runs,
            "baseline": self.baseline_name,
            "baseline_share": self.baseline_share.mean,
            "baseline_share_ci": [self.baseline_share.low, self.baseline_share.high],
            "baseline_chosen_on_runs": self.trials[self.baseline_name].runs,
            "random_share": self.random_share.mean,
            "random_share_ci": [self.random_share.low, self.random_share.high],
            "beats_baselines": not unbeaten,
            "unbeaten": unbeaten,
            **forming_of(self.times_to_form)._asdict(),
            "wait": self.wait,
            "with_random_moves": [
                {"rate": rate, "share": share.mean, "share_ci": [share.low, share.high]}
                for rate, share in self.with_random_moves.items()
            ],
        }


def seconds_to_judge(simulator: Simulator, runs: int) -> float:
    return SLOWER_IN_FULL * simulator.seconds_for(
        round(_TIMES_AS_MANY * runs) + 5, WINDOW_S[1] + SHUFFLE_S
    )


def runs_within(simulator: Simulator, seconds: float) -> int:
    """How many runs of the design a judgement can afford."""
    fitting = (
        n for n in range(MOST_RUNS, FEWEST_RUNS, -1) if seconds_to_judge(simulator, n) <= seconds
    )
    return next(fitting, FEWEST_RUNS)


def judge(simulator: Simulator, target: Target, design: Candidate, runs: int) -> Evaluation:
    def made(candidates: list[Candidate], count: int) -> list[list[Strobed]]:
        return simulator.judge(candidates, max(count, 1), WINDOW_S[1])

    def share(candidate: Candidate, count: int) -> Share:
        return share_of(shares(target, made([candidate], count)[0]))

    def disturbed(rate: float) -> Share:
        upset = [simulator.unseen()._replace(error_rate=rate) for _ in range(max(runs // 4, 1))]
        return share_of(shares(target, simulator.judge_on(design, upset, WINDOW_S[1])))

    rollouts = [simulator.unseen() for _ in range(runs)]
    own = simulator.judge_on(design, rollouts, WINDOW_S[1])
    # The baseline is chosen on some runs and measured on others, or its luck would count.
    papers = papers_drives(simulator.setup)
    trials = dict(zip(papers, made(list(papers.values()), runs // 7), strict=True))
    name = max(trials, key=lambda name: np.mean(scores(target, trials[name])))
    others = [drawn(simulator.setup, simulator.rng, like_the_papers=True) for _ in range(runs // 2)]
    return Evaluation(
        share_of(shares(target, own)),
        name,
        papers[name],
        share(papers[name], runs * 6 // 10),
        {drive: share_of(shares(target, tried)) for drive, tried in trials.items()},
        share_of(shares(target, [run for (run,) in made(others, 1)])),
        rollouts,
        shares(target, own),
        [time_to_form(run.elapsed, target.excess(run.poses) <= 0) for run in own],
        max(_WAITS_S, key=lambda wait: _forming_rate(wait, target, own)),
        {rate: disturbed(rate) for rate in RANDOM_RATES},
    )


def _forming_rate(wait: float, target: Target, runs: list[Strobed]) -> float:
    """The rate at which the dance forms for each second spent, if each try is judged after
    `wait`."""
    formed = sum(has_formed(target.excess(run.poses[run.elapsed <= wait]) <= 0) for run in runs)
    return -float(np.log1p(-formed / (len(runs) + 1))) / (SHUFFLE_S + wait)
