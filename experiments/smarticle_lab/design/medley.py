"""A design for a list of targets: a stage for each, which begins from the dance before it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_lab.design.budget import TimedSearch
from smarticle_lab.design.candidate import (
    USUAL_MOVE_S,
    Candidate,
    Medley,
    papers_drives,
    random_candidate,
)
from smarticle_lab.design.evaluation import (
    FEWEST_RUNS,
    JudgedRun,
    figures_of,
    judge_run,
    mean_share,
)
from smarticle_lab.design.medley_report import write_medley_page
from smarticle_lab.design.outputs import write_runnable
from smarticle_lab.design.report import commands_to_test
from smarticle_lab.design.rollouts import Strobed
from smarticle_lab.design.search import Search, State, Strategy
from smarticle_lab.design.simulator import SHUFFLE_S
from smarticle_lab.goals.goal import Goal
from smarticle_lab.goals.shares import WINDOW_S, share_of
from smarticle_lab.jobs.checkpoint import reading
from smarticle_lab.terminal import say

_JUDGING_SHARE, _MOST_RUNS = 0.15, 80
_OTHER_RUNS, _WRITING_S = 11, 6.0
"""The baselines' runs on the batch engine, for each one of the design."""


def design_in_turn(
    now: TimedSearch,
    goal: Goal,
    strategy: Strategy,
    examples: Sequence[Floats],
    first: Sequence[Candidate],
) -> None:
    """A search that is cut off goes on from the last stage that it finished. A larger budget
    searches for every stage again, beginning from its last drive."""
    simulator, robots, count = now.simulator, len(goal.robots), len(goal.parts)
    with reading(now.path):
        done, earlier = (
            [Candidate.restored(one, robots) for one in now.record.get(key, ())]
            for key in ("stages", "finalists")
        )
        tried = int(now.record.get("drives_tried", 0))
    whole_s = SHUFFLE_S + count * WINDOW_S[1]
    each_s = simulator.seconds_for(100, whole_s, "pymunk") / 100
    each_s += simulator.seconds_for(100 * _OTHER_RUNS, WINDOW_S[1]) / 100
    runs = int(np.clip(_JUDGING_SHARE * now.budget / each_s, FEWEST_RUNS, _MOST_RUNS))
    starts = None
    for number, part in enumerate(replace(goal, move=goal.move or USUAL_MOVE_S).parts):
        own = simulator.going_on_from(part, starts)
        if number == len(done):
            say(f"Designing dance {number + 1} of {count}: {part.aim}")
            seconds = (now.budget - runs * each_s - _WRITING_S - simulator.spent) / (count - number)
            known = [replace(one, move=part.move or 0) for one in (*earlier[number:][:1], *first)]
            report = partial(_report, now, state := State())
            search = Search(own, part.aim, examples[number], state, strategy, report, count)
            best, tried = search.run(partial(float, seconds), known)[0], tried + state.drives_tried
            done.append(replace(best, random_move_rate=0.0))
            now.save(stages=[one.stored() for one in done], drives_tried=tried)
        ends = np.array(
            [run.poses[-1] for run in own.explore([done[number]], [None] * own.width, 150)[0]]
        )
        is_met = part.aim.excess(ends) <= 0
        starts = ends[is_met] if is_met.any() else examples[number]
    say(f"Judging the dances on {runs} new runs, beside the baselines")
    result = _judged(now, goal, Medley(tuple(done)), examples, runs)
    now.finish(
        result | {"drives_tried": tried}, finalists=[one.stored() for one in done], stages=[]
    )


def _report(now: TimedSearch, state: State, stage: str, best: float) -> None:
    now.progress(f"{stage}: {state.drives_tried} drives tried, best score {best:.2f}", None)


def _stage_of(run: Strobed, number: int) -> Strobed:
    elapsed = run.elapsed - number * WINDOW_S[1]
    own = (elapsed > 0) & (elapsed <= WINDOW_S[1])
    return Strobed(
        elapsed[own],
        run.poses[own],
        run.seed,
        run.between if run.between is None else run.between[own],
    )


def _judged(
    now: TimedSearch, goal: Goal, medley: Medley, examples: Sequence[Floats], runs: int
) -> dict[str, Any]:
    """Write the campaign and the report, and return what --json prints."""
    simulator, papers = now.simulator, papers_drives(goal)
    (whole,) = simulator.judge([medley], runs, "pymunk")
    theirs = dict(zip(papers, simulator.judge([*papers.values()], 2 * runs), strict=True))
    others = [random_candidate(goal, simulator.rng, like_the_papers=True) for _ in range(runs)]
    at_random = [run for (run,) in simulator.judge(others, 1)]
    dances, each = list[dict[str, Any]](), list[list[JudgedRun]]()
    for number, part in enumerate(goal.parts):
        each.append([judge_run(part.aim, _stage_of(run, number)) for run in whole])
        judged = {name: [judge_run(part.aim, run) for run in own] for name, own in theirs.items()}
        # The baseline is chosen on some runs, and measured on the rest.
        best = max(papers, key=lambda name: fmean(one.score for one in judged[name][:runs]))
        rivals = {name: mean_share(own[runs:]) for name, own in judged.items()}
        random = mean_share([judge_run(part.aim, run) for run in at_random])
        beats = all(mean_share(each[-1]).beats(one) for one in (*rivals.values(), random))
        figures = figures_of(each[-1]) | rivals[best].figures("baseline_share")
        dances.append(
            figures | random.figures("random_share") | {"baseline": best, "beats_baselines": beats}
        )
    shares = np.mean([[run.share for run in own] for own in each], axis=0)
    result = {
        "name": goal.name,
        **share_of(shares.tolist()).figures(),
        "runs": runs,
        "dances": dances,
    }
    result |= {k: fmean(one[k] for one in dances) for k in ("baseline_share", "random_share")}
    result["beats_baselines"] = all(one["beats_baselines"] for one in dances)
    result |= {"stages": [one.stored() for one in medley.stages], "seed": simulator.seed}
    campaign = write_runnable(now.outputs, goal, {"designed": medley}, simulator.seed)
    best_runs = [own[int(shares.argmax())] for own in each]
    page = write_medley_page(
        now, goal, medley, examples, best_runs, result, commands_to_test(campaign)
    )
    return result | {"campaign": campaign.name, "report": page}
