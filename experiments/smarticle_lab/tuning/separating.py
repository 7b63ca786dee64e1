"""The drives whose outcome the members of an ensemble disagree on most."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from smarticle_analysis import observables
from smarticle_analysis.arrays import Floats
from smarticle_lab.design.candidate import Candidate
from smarticle_lab.design.rollouts import Cycles, work_cycles
from smarticle_lab.goals.goal import Setup

_LEAST_SQUARE = 1e-4
"""About the tracking noise."""


def by_separation(setup: Setup, drives: Sequence[Candidate], starts: Floats) -> list[Candidate]:
    """Best first. Each member plays a cycle of each twice from each start. A drive teaches most if
    two members end far apart, beside how far one member ends from itself."""
    steps, like = [one.radians for one in drives], drives[0].program(setup.robots, 0, 10)
    members = [replace(member, engine="batch") for member in setup.members]
    parts = [Cycles(steps, like, setup.robots, *own, starts) for own in enumerate(members * 2)]
    once, again = np.split(np.array([observables(one.poses) for one in work_cycles(parts)[0]]), 2)
    between, within = (
        np.log(np.sum((once - other) ** 2, axis=-1) + _LEAST_SQUARE).mean(axis=(0, 2))
        for other in (np.roll(again, 2, axis=0), again)
    )
    return [drives[index] for index in np.argsort(within - between)]
