"""`find_moves` on simulated logs whose moves are hidden from it."""

from dataclasses import replace
from functools import partial

import numpy as np

from report import main
from smarticle_host import Drive, Program
from smarticle_lab import load_campaign
from smarticle_lab.jobs.pool import open_pool
from testbed.hidden_moves import (
    CAMPAIGN,
    SQUARE,
    angles_of,
    hide,
    judge,
)

SEED = 8000
_GOOD = ("u_within_60_ms", "drive_right")


def _drawn(angles: list[int], rng: np.random.Generator) -> Program:
    shape = int(rng.integers(2, 5)), 2
    steps = {robot: [[90, 90], *rng.choice(angles, shape).tolist()] for robot in (1, 2, 3)}
    return Program([Drive.from_degrees(steps, "drawn")])


def trial(kind: str, seconds: float, seed: int) -> dict[str, float] | None:
    rng = np.random.default_rng([seed, *kind.encode()])
    mixed, random = (condition.program for condition in load_campaign(CAMPAIGN).conditions)
    corners, any_angles = _drawn([-90, 90], rng), _drawn(list(range(-90, 91)), rng)
    program, given = {
        "a+b": (mixed, None),
        "square": (Program([SQUARE]), None),
        "five_robots": (Program([SQUARE]), None),
        "random": (random, None),
        "another_drive": (corners, corners),
        "any_angles": (any_angles, any_angles),
        "control_drive_not_given": (corners, None),
        "control_wrong_drive_given": (corners, _drawn([-90, 90], rng)),
    }[kind]
    move = rng.uniform(0.45, 0.6) if kind != "a+b" else program.move
    program = replace(program, move=move, shuffle=10, duration=seconds)
    hidden = hide(program, rng, 5 if kind == "five_robots" else 3, rng.uniform(10, 30))
    return judge(hidden, angles_of(given) if given else None)


KINDS = (
    "a+b,square,five_robots,random,another_drive,any_angles,"
    "control_drive_not_given,control_wrong_drive_given"
)


def measure(kinds: str, logs: int, seconds: float, seed: int) -> dict[str, object]:
    """Each figure is the mean over the logs, and then the worst of them."""
    figures: dict[str, object] = {}
    for kind in kinds.split(","):
        with open_pool() as pool:
            tried = pool.map(partial(trial, kind, seconds), range(seed, seed + logs))
            found = [one for one in tried if one]
        figures[kind] = {
            "refused": logs - len(found),
            "answered": _summary([one for one in found if not one["steady"]]),
            "answered_with_a_warning": _summary([one for one in found if one["steady"]]),
        }
    return figures


def _summary(found: list[dict[str, float]]) -> dict[str, object]:
    return {"logs": len(found)} | {
        name: [
            round(float(statistic([one[name] for one in found])), 3)
            for statistic in (np.mean, np.min if name in _GOOD else np.max)
        ]
        for name in (found[0] if found else ())
        if name != "steady"
    }


if __name__ == "__main__":
    main(measure, kinds=KINDS, logs=20, seconds=120.0, seed=SEED)
