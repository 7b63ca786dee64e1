"""Write the goals on which `design` is judged: four named ones, and dances of random drives.

The files in design_goals/ are fixed. To tune the search, write others with another seed and folder.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from report import main
from smarticle_analysis.arrays import Floats
from smarticle_lab.design.candidate import Candidate, random_candidate
from smarticle_lab.design.exploring import APART
from smarticle_lab.design.rollouts import Rollout, Strobed, work
from smarticle_lab.design.scores import shares
from smarticle_lab.goals.goal import Setup
from smarticle_lab.goals.shares import FORMED_SHARE, WINDOW_S
from smarticle_lab.goals.targets import Ranges, Sketch, Target

GOALS = Path(__file__).with_suffix("")
NAMED = {
    "inward": {"along": (0.4, 3.0)},
    "aligned": {"alignment": (0.9, 1.0)},
    "outward": {"along": (-3.0, -0.4)},
    "pinwheel": {"across": (0.4, 3.0)},
}


def runs_of(drive: Candidate, rng: np.random.Generator, setup: Setup) -> list[Strobed]:
    """One with each member of the ensemble."""
    program = drive.program(setup.robots, 30, WINDOW_S[1])
    seeds = rng.integers(2**31, size=len(setup.members)).tolist()
    members = (replace(member, engine="batch") for member in setup.members)
    rollouts = [Rollout(program, setup.robots, *own) for own in zip(seeds, members, strict=True)]
    return work(rollouts)[0]


def dances(
    rng: np.random.Generator, setup: Setup, drives: int = 10_000
) -> Iterator[tuple[Floats, Candidate, float]]:
    """Each random drive's commonest last configuration, if two runs keep to it and it is new. With
    the drive, and its share in further runs."""
    found: list[Floats] = []
    for _ in range(drives):
        runs = runs_of(drive := random_candidate(setup, rng, like_the_papers=True), rng, setup)
        sketches = [Sketch(run.poses[-1]) for run in runs]
        best = max(sketches, key=lambda sketch: np.mean(shares(sketch, runs)))
        is_kept = sorted(shares(best, runs))[-2] >= FORMED_SHARE
        if is_kept and all(best.distance(other) >= APART for other in found):
            found.append(best.poses)
            yield best.poses, drive, float(np.mean(shares(best, runs_of(drive, rng, setup))))


def measure(out: str, count: int, seed: int) -> dict[str, object]:
    """The share that each dance has under the drive that it came from."""
    setup, figures = Setup(), dict[str, object]()
    targets: dict[str, Target] = {k: Ranges(tuple(setup.robots), v) for k, v in NAMED.items()}
    for number, (poses, _, share) in zip(
        range(1, count + 1), dances(np.random.default_rng(seed), setup), strict=False
    ):
        targets[f"dance-{number}"], figures[f"dance-{number}"] = Sketch(poses), share
    Path(out).mkdir(parents=True, exist_ok=True)
    for name, target in targets.items():
        (Path(out) / f"{name}.yaml").write_text(Setup(name=name).aiming_at(target).text() or "")
    return figures


if __name__ == "__main__":
    main(measure, out=str(GOALS), count=8, seed=3104)
