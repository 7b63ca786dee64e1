"""Whether the batch engine and pymunk agree, and whether links ever pass through each other.

Each measure is a difference between two sets of runs, for each of the paper's five drives. The
engines agree if its root mean square over the drives is no more than the median of the same between
two members of the published ensemble. Other seeds on the same engine should pass, and the first
release's mechanics should fail.
"""

from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from report import kept, main
from smarticle_analysis import Condition, Run, Settings, observables, strobes
from smarticle_analysis.arrays import Floats
from smarticle_lab import load_ensemble
from smarticle_lab.design.candidate import papers_drives
from smarticle_lab.goals.goal import Setup
from smarticle_lab.jobs.pool import open_pool
from smarticle_sim import Mechanics
from smarticle_sim.engines import play
from smarticle_sim.recording import tracking_noise
from smarticle_sim.strobed import strobed
from testbed.crossings import intrusions

ROBOTS, DRIVES = (1, 2, 3), papers_drives(Setup())
MEMBERS = [replace(member, engine="batch") for member in load_ensemble()]
COMPARED = "engines", "other_seeds", "first_release"
_SHUFFLE_S, _RUN_S, _SETTLED_S, _FRAME_S = 20.0, 240.0, 60.0, 0.05
_DANCES, _DANCE_RADIUS, _STARTS = 12, 0.4, 256


class Sample(NamedTuple):
    rattling: float
    points: Floats
    """The observables at the settled strobes."""
    paths: Floats
    """Starts by frames by observables, over two seconds with no servo noise."""


def starts_of(drive: str) -> Floats:
    program = DRIVES[drive].program(ROBOTS, _SHUFFLE_S, _RUN_S)
    played = play([strobed(program, ROBOTS, seed, MEMBERS[0]) for seed in range(32)])
    return np.random.default_rng(0).choice(np.concatenate([one.poses for one in played]), _STARTS)


def sample(runs: int, job: tuple[str, Floats, Mechanics, int]) -> Sample:
    drive, starts, mechanics, seed = job
    program, rng = DRIVES[drive].program(ROBOTS, _SHUFFLE_S, _RUN_S), np.random.default_rng(seed)
    scripts = [
        strobed(program, ROBOTS, own, mechanics) for own in rng.integers(2**32, size=runs).tolist()
    ]
    t, made = np.arange(_SHUFFLE_S + 0.01, program.total_time, _FRAME_S, dtype=float), []
    for script, frames in zip(scripts, play([replace(one, t=t) for one in scripts]), strict=True):
        poses = frames.poses + tracking_noise(frames.poses.shape, rng)
        made.append(Run(str(script.seed), ROBOTS, t, poses, script.t, _SHUFFLE_S))
    found = strobes(Condition(drive, made), Settings(transient=_SETTLED_S))
    cycle, quiet = DRIVES[drive].program(ROBOTS, 0, 2.5), replace(mechanics, servo_noise=0)
    t = np.arange(0.5, 0.5 + 0.5 * len(DRIVES[drive].drives[0]), _FRAME_S, dtype=float)
    paths = play(
        [replace(strobed(cycle, ROBOTS, n, quiet, start), t=t) for n, start in enumerate(starts)]
    )
    return Sample(
        float(found.rattling.mean()),
        found.points,
        observables(np.array([one.poses for one in paths])),
    )


def dance_shares(samples: list[Sample]) -> list[Floats]:
    """The dances are the fullest balls that do not overlap, in all the samples together. The last
    share is of the strobes that are in none."""
    points = np.random.default_rng(0).choice(np.concatenate([one.points for one in samples]), 6000)
    centres: list[Floats] = []
    while len(centres) < _DANCES and len(points):
        centres.append(
            points[
                KDTree(points).query_ball_point(points, _DANCE_RADIUS, return_length=True).argmax()
            ]
        )
        points = points[np.linalg.norm(points - centres[-1], axis=1) > 2 * _DANCE_RADIUS]
    nearest = (
        KDTree(centres).query(one.points, distance_upper_bound=_DANCE_RADIUS)[1] for one in samples
    )
    return [np.bincount(own, minlength=len(centres) + 1) / np.size(own) for own in nearest]


def differences(drive: str, runs: int) -> dict[str, Any]:
    """For each comparison: of mean rattling, of the dances' shares (their total variation), and
    the median distance between two paths from one start."""
    first = replace(load_ensemble("first-release")[0], engine="batch")
    every, starts = [Mechanics(), MEMBERS[0], first, *MEMBERS], starts_of(drive)
    with open_pool() as pool:
        jobs = [(drive, starts, one, seed) for seed, one in enumerate(every)]
        samples = list(pool.map(partial(sample, runs), jobs))
    shares = dance_shares(samples)

    def between(a: int, b: int) -> list[float]:
        apart = np.linalg.norm(samples[a].paths - samples[b].paths, axis=-1).mean(axis=1)
        rattling = abs(samples[a].rattling - samples[b].rattling)
        return [rattling, np.abs(shares[a] - shares[b]).sum() / 2, float(np.median(apart))]

    found: dict[str, Any] = {name: between(n, 3) for n, name in enumerate(COMPARED)}
    return found | {"members": [between(*pair) for pair in combinations(range(3, len(every)), 2)]}


def agreement(runs: int, folder: Path) -> dict[str, object]:
    each = {name: kept(folder / f"{name}-{runs}.json", differences, name, runs) for name in DRIVES}
    figures: dict[str, object] = {}
    for column, measure_ in enumerate(("rattling", "shares", "path")):
        own = {
            key: np.array([one[key] for one in each.values()])[..., column]
            for key in (*COMPARED, "members")
        }
        overall = {key: np.sqrt(np.mean(values**2, axis=0)) for key, values in own.items()}
        limit = float(np.median(overall["members"]))
        by_drive = [own["engines"], np.median(own["members"], axis=1), own["members"].max(axis=1)]
        figures[measure_] = {
            "two_members": limit,
            **{
                key: [round(float(overall[key]), 3), bool(overall[key] <= limit)]
                for key in COMPARED
            },
            "engines_median_and_most_of_members": dict(
                zip(DRIVES, np.round(by_drive, 3).T.tolist(), strict=True)
            ),
        }
    return figures


def deepest(job: tuple[int, str, float, int]) -> float:
    """A run with each member, and a frame in every `period` seconds."""
    number, kind, period, seconds = job
    robots, changes = _CROWDS[kind]
    drives = [*papers_drives(Setup(robots=robots)).values()]
    program, t = (
        drives[number % len(drives)].program(robots, 0, seconds),
        np.arange(0, seconds, period, dtype=float),
    )
    members = [member.having(changes) for member in MEMBERS]
    scripts = [strobed(program, robots, 16 * number + n, one) for n, one in enumerate(members)]
    played = play([replace(one, t=t, films_arms=True) for one in scripts])
    return float(max(intrusions(*pair).max() for pair in zip(played, members, strict=True)))


_CROWDS: dict[str, tuple[tuple[int, ...], dict[str, Any]]] = {
    "three": (ROBOTS, {}),
    "five_in_a_free_ring": ((1, 2, 3, 4, 5), {"ring": "free"}),
    "fifteen": (tuple(range(1, 16)), {"ring_diameter": 429}),
    "bouncing": (ROBOTS, {"restitution": 0.9}),
}


def crossing(kind: str, hours: float, period: float) -> float:
    jobs = [(number, kind, period, 450) for number in range(max(round(hours / 2), 1))]
    with open_pool() as pool:
        return max(pool.map(deepest, jobs))


def measure(runs: int, hours: float, out: str) -> dict[str, object]:
    """Crossings are in mm, and an arm is about 5 mm thick. Results are kept in --out."""
    folder = Path(out)
    plans = [
        ("three", hours, 0.19),
        ("three", hours / 100, 0.007),
        ("five_in_a_free_ring", hours / 25, 0.19),
    ]
    plans += [("fifteen", hours / 250, 0.19), ("bouncing", hours / 100, 0.19)]
    names = (f"{kind}, {own:g} h, every {period:g} s" for kind, own, period in plans)
    crossings = {
        name: kept(folder / f"{name}.json", crossing, *plan)
        for name, plan in zip(names, plans, strict=True)
    }
    return agreement(runs, folder) | {"deepest_crossing": crossings}


if __name__ == "__main__":
    main(measure, runs=128, hours=1000.0, out="results/engines")
