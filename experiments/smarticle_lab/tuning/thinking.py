"""What the computer does while the robots play one round: learn, search, and choose what is next.

The first round's search is whole, and gives the first design. The next three share one search,
which pauses between them and goes on with the mechanics that have been learnt since.
"""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import chain, islice
from pathlib import Path

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_lab.design.candidate import (
    USUAL_MOVE_S,
    Candidate,
    mixture,
    papers_drives,
    random_candidate,
)
from smarticle_lab.design.evaluation import Evaluation, judge, judge_runs, runs_within
from smarticle_lab.design.search import Search, State, Strategy
from smarticle_lab.design.simulator import SHUFFLE_S, Simulator
from smarticle_lab.errors import RefusalError
from smarticle_lab.fitting.learning import LEARNT, learn
from smarticle_lab.goals.goal import Goal
from smarticle_lab.goals.shares import WINDOW_S
from smarticle_lab.jobs.checkpoint import Record
from smarticle_lab.jobs.pool import Pool, open_pool
from smarticle_lab.tuning.bench_runs import evidence_in
from smarticle_lab.tuning.schedule import TUNED
from smarticle_lab.tuning.separating import by_separation
from smarticle_lab.tuning.stalls import LONGEST_STALL_S, longest_stall

LAST_SEARCH, JUDGING = 3, 4
"""The numbers of two rounds."""
_FOR_LEARNING, _FOR_CHOOSING, _LEAST_SEARCH = 0.3, (0.1, 0.1, 0.1, 0.2), 0.3
"""Shares of a round's time."""
_FINALISTS, _FORECASTS = 4, (16, 128)
_COMPARED_DRIVES, _SEPARATING_STARTS, _STALL_RUNS = 24, 8, 16


@dataclass(frozen=True)
class Task:
    number: int
    goal: Goal
    """With the mechanics that learning begins from."""
    examples: Floats
    strategy: Strategy
    seed: int
    seconds: Sequence[float]
    """For this round and each later one that searches."""
    runs: Sequence[Path]
    drives: dict[str, Candidate]
    """Those to try first, and by name those that race. In the last round, only the winner."""
    before: Record
    """What the round before returned."""
    workers: int | None
    scheduler: str | None


class _PauseError(Exception):
    """The round's time for the search is up."""


def with_mechanics(goal: Goal, thought: Record) -> Goal:
    if not (learnt := thought.get("learnt")):
        return goal
    members = [goal.members[0].having(member) for member in learnt["members"]]
    physics = {key: value for key, value in goal.physics.items() if key not in LEARNT}
    return replace(goal, physics=physics, ensemble=members)


def think(task: Task) -> Record:
    """JSON values: what was `learnt`, the search's `state`, and `drives` to play, best first."""
    began, thought = time.monotonic(), dict(task.before)
    with open_pool(task.workers, task.scheduler) as pool:
        if task.number:
            until, prior = began + _FOR_LEARNING * task.seconds[0], task.goal.members[0]
            learnt = learn(
                evidence_in(task.runs), prior, task.seed, pool, lambda: time.monotonic() < until
            )
            thought["learnt"] = learnt and learnt._asdict() | {"fits": learnt.fits}
        return thought | _Thinker(task, thought, pool, began).result()


class _Thinker:
    def __init__(self, task: Task, thought: Record, pool: Pool, began: float) -> None:
        goal = with_mechanics(task.goal, thought)
        self._task, self._goal, self._pool, self._began = task, goal, pool, began
        self._state, spent = State(), 0.0
        if 1 < task.number <= LAST_SEARCH:
            self._state = State.restored(task.before["state"], len(goal.robots))
            spent = task.before["spent"]
        seed, is_varied = task.seed + task.number, not thought.get("learnt")
        self._simulator = Simulator(goal, seed, pool, spent, time.monotonic(), is_varied)

    def result(self) -> Record:
        task, simulator = self._task, self._simulator
        if task.number == JUDGING:
            found = Evaluation(task.drives[TUNED])
            judge(
                simulator, self._goal.aim, found, found.design, runs_within(simulator, self._left)
            )
            return {"evidence": asdict(found)}
        ranked = self._searched()
        result = {"state": asdict(self._state), "spent": simulator.spent}
        if task.number == 1:
            ranked = self._separating(ranked)
        elif task.number == LAST_SEARCH:  # its finalists are much alike, so add another kind
            ranked[_FINALISTS - 1 : _FINALISTS - 1] = self._state.beaten[:1]
        count = _FINALISTS if task.number == LAST_SEARCH else 1
        chosen = [*islice(self._harmless(ranked), count)]
        if not chosen:
            cause = f"every drive that was tried stalls a servo for over {LONGEST_STALL_S:g} s"
            advice = (
                "look for a weak servo, a floor that grips too well or a ring that is too small"
            )
            raise RefusalError(f"{cause} in simulation, so none is played; {advice}")
        if task.number in (0, LAST_SEARCH):
            racing = dict(task.drives) if task.number else {}
            new = [one for one in chosen if one not in racing.values()]
            racing |= {f"finalist-{number}": one for number, one in enumerate(new, start=1)}
            result["forecasts"] = self._forecasts(racing)
        return result | {"drives": [one.stored() for one in chosen]}

    @property
    def _left(self) -> float:
        return self._began + self._task.seconds[0] - time.monotonic()

    def _searched(self) -> list[Candidate]:
        """Best first. Later rounds are expected to take as long to learn as this one did."""
        task, simulator, state = self._task, self._simulator, self._state
        learning = task.seconds[0] - self._left
        shares = zip(task.seconds, _FOR_CHOOSING[task.number :], strict=False)
        own = [max(each * (1 - share) - learning, _LEAST_SEARCH * each) for each, share in shares]
        own = own if task.number else own[:1]
        pause, end = simulator.spent + own[0], simulator.spent + sum(own)

        def report(stage: str, _: float) -> None:
            if own[1:] and simulator.spent >= pause:
                raise _PauseError

        search = Search(simulator, self._goal.aim, task.examples, state, task.strategy, report)
        with suppress(_PauseError):
            return search.run(
                lambda: end, [*task.drives.values(), *papers_drives(self._goal).values()]
            )
        bests = [*map(search.best, state.branches)]
        each = judge_runs(simulator, self._goal.aim, bests, _FORECASTS[0])
        return [bests[n] for n in np.argsort([-np.mean([r.score for r in runs]) for runs in each])]

    def _separating(self, best: Sequence[Candidate]) -> list[Candidate]:
        """Mixtures, so that the robots never settle. Half of their candidates are the search's."""
        goal, simulator = self._goal, self._simulator
        own = dict.fromkeys(cycle.drives[0] for one in best for cycle in one.cycles())
        drives = [Candidate((steps,), goal.move or USUAL_MOVE_S) for steps in own]
        drives = drives[: _COMPARED_DRIVES // 2]
        drives += [
            random_candidate(goal, simulator.rng) for _ in range(_COMPARED_DRIVES - len(drives))
        ]
        (runs,) = simulator.explore(best[:1], [None] * _SEPARATING_STARTS, SHUFFLE_S)
        ranked = by_separation(goal, drives, np.array([run.poses[-1] for run in runs]))
        return [mixture(ranked[first : first + 6]) for first in (0, 6)]

    def _harmless(self, ranked: Sequence[Candidate]) -> Iterator[Candidate]:
        goal, pool = self._goal, self._pool
        waiting = iter(dict.fromkeys(chain(ranked, papers_drives(goal).values())))
        members = [goal.members[n % len(goal.members)] for n in range(_STALL_RUNS)]
        while drives := [*islice(waiting, pool.size)]:
            programs = [one.program(goal.robots, SHUFFLE_S, WINDOW_S[1]) for one in drives]
            stalls = [*pool.map(partial(longest_stall, goal.robots, members), programs)]
            yield from (one for one, s in zip(drives, stalls, strict=True) if s <= LONGEST_STALL_S)

    def _forecasts(self, racing: dict[str, Candidate]) -> Record:
        simulator, least = self._simulator, _FORECASTS[0]
        each_s = simulator.seconds_for(least * len(racing), SHUFFLE_S + WINDOW_S[1])
        runs = int(np.clip(least * (self._left // each_s), *_FORECASTS))
        made = judge_runs(simulator, self._goal.aim, [*racing.values()], runs)
        return {
            name: {"drive": drive.stored(), "shares": [round(run.share, 3) for run in own]}
            for (name, drive), own in zip(racing.items(), made, strict=True)
        }
