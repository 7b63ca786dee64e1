"""How long a drive keeps a servo pushing against something that does not give."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from smarticle_host import Program
from smarticle_sim import Mechanics
from smarticle_sim.engines import play
from smarticle_sim.strobed import strobed

LONGEST_STALL_S = 10.0
_SHORT_BY, _STILL = np.radians([15, 5])


def longest_stall(robots: Sequence[int], members: Sequence[Mechanics], program: Program) -> float:
    """In seconds, over all arms, after the shuffle. An arm stalls through a move that leaves it
    where it was, and short of where it was sent. Each member makes a run, and the worst tenth are
    left out, since a wide ensemble has some that can hardly move at all."""
    ends = program.move * np.arange(1, program.header.total_moves + 1, dtype=np.float64)
    quick = (replace(member, engine="batch") for member in members)
    scripts = [strobed(program, robots, seed, member) for seed, member in enumerate(quick)]
    longest = []
    for script, frames in zip(
        scripts, play([replace(one, t=ends, films_arms=True) for one in scripts]), strict=True
    ):
        assert frames.arms is not None
        reach = [[script.mechanics.of(robot).servo_reach] for robot in robots]
        sent = script.actions[:, 2:4].reshape(frames.arms.shape) * reach
        is_still = np.abs(np.diff(frames.arms, axis=0, prepend=np.nan)) < _STILL
        is_stalled = is_still & (np.abs(frames.arms - sent) > _SHORT_BY)
        is_stalled[: program.header.shuffle_moves] = False
        count = np.cumsum(is_stalled, axis=0)
        longest.append((count - np.maximum.accumulate(count * ~is_stalled)).max())
    return float(np.quantile(longest, 0.9, method="higher") * program.move)
