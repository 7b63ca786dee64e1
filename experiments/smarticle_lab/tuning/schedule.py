"""How bench time is shared among rounds of runs, and the computer's time among searches."""

import math
from typing import NamedTuple

from smarticle_lab.campaign.conditions import preparation_s
from smarticle_lab.design.simulator import SHUFFLE_S
from smarticle_lab.errors import RefusalError
from smarticle_lab.goals.shares import WINDOW_S
from smarticle_lab.terminal import span

RANDOM, FIRST, SEPARATING, SECOND, TUNED = "random", "first", "separating", "second", "tuned"
SHORT_S = 10.0, 60.0
"""The shuffle and the duration of a run that is only learnt from."""
IS_SHORT = RANDOM, SEPARATING
_ROUNDS = {RANDOM: (0.07, 12), FIRST: (0.15, 8), SEPARATING: (0.08, 12), SECOND: (0.1, 6)}
"""Each one's share of the bench time, and its most runs. The race and the fresh runs follow."""
_OF_THE_BUDGET = 0.16, 0.22, 0.22, 0.28, 0.12
"""The share that is spent during each of those, and during the fresh runs."""
_OF_A_ROUND, _LEAST_THOUGHT_S, _MOST_JUDGING_S = 0.9, 30.0, 300.0
_LONGEST_S = 48 * 3600.0


class Schedule(NamedTuple):
    runs: dict[str, int]
    """In each round before the race."""
    left: int
    """Whole runs, of which the race may take up to half."""
    short_s: float
    whole_s: float
    """With the time to get ready."""

    def seconds(self, name: str, runs: int) -> float:
        return runs * (self.short_s if name in IS_SHORT else self.whole_s)

    def thinking_s(self, budget: float | None) -> list[float]:
        """With no budget, as long as the robots play meanwhile."""
        if budget is not None:
            return [share * budget for share in _OF_THE_BUDGET]
        playing = [self.seconds(*pair) for pair in self.runs.items()]
        playing.append(min(self.seconds(TUNED, math.ceil(self.left / 2)), _MOST_JUDGING_S))
        return [max(_OF_A_ROUND * seconds, _LEAST_THOUGHT_S) for seconds in playing]


def schedule(bench_time: float, robots: int) -> Schedule:
    ready = preparation_s(robots)
    plan = Schedule({}, 0, ready + sum(SHORT_S), ready + SHUFFLE_S + WINDOW_S[1])
    least = 60 * math.ceil(2 * (plan.short_s + plan.whole_s) / 60)
    if not least <= bench_time <= _LONGEST_S:
        cause = f"is from {span(least)} to 48 h, not {span(bench_time)}"
        raise RefusalError(f"the bench time for {robots} robots {cause}")
    for name, (share, most) in _ROUNDS.items():
        runs = int(share * bench_time / plan.seconds(name, 1))
        plan.runs[name] = min(max(runs, int(name != SECOND)), most)
    used = sum(plan.seconds(*pair) for pair in plan.runs.items())
    return plan._replace(left=int((bench_time - used) / plan.whole_s))
