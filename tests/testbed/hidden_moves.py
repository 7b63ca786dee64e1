"""Simulated logs whose moves are hidden, and how well they are found again."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from smarticle_analysis import AnalysisError, Run, find_moves
from smarticle_analysis.arrays import Floats
from smarticle_analysis.found_moves import SURE
from smarticle_host import Drive, Move, Program
from smarticle_sim import Mechanics, simulate

CAMPAIGN = Path(__file__).parents[2] / "experiments" / "campaigns" / "published.yaml"
SQUARE = Drive.from_degrees([[90, 90], [90, -90], [-90, -90], [-90, 90]], "square")
WITHIN_S = 0.06
_WANDER_S = 0.009
"""In each move, as in the authors' A+B logs, where a PC's pulses keep the time."""
_EDGE_S = 1.0


class Hidden(NamedTuple):
    run: Run
    ends: Floats
    moves: list[Move]


def hide(program: Program, rng: np.random.Generator, robots: int = 3, fps: float = 15) -> Hidden:
    """Simulate a log with its moves removed. Each has other mechanics, another view and another
    clock, which in half of the logs wanders."""
    mechanics = Mechanics(
        ring_diameter=rng.uniform(188, 205) * np.sqrt(robots / 3),
        body_depth=rng.uniform(25, 32),
        body_width=rng.uniform(50, 54),
        tag_setback=rng.uniform(0, 3.5),
        hinge_setback=rng.uniform(-0.5, 3.5),
        foot_spacing=rng.uniform(42, 58),
        arm_thickness=rng.uniform(3, 6.5),
        foot_depth=rng.choice([0, 28]),
        servo_speed=rng.uniform(6.2, 8),
        servo_noise=0.02,
        arm_length=rng.uniform(46, 50),
        floor_friction=rng.uniform(0.2, 0.6),
        contact_friction=rng.uniform(0.05, 0.35),
        servo_torque=rng.uniform(0.015, 0.05),
        servo_lag=rng.uniform(0.02, 0.1),
        servo_reach=rng.uniform(0.97, 1.1),
    )
    ids = tuple(range(1, robots + 1))
    path = simulate(program, ids, int(rng.integers(2**31)), mechanics=mechanics, fps=fps)
    moves = [move for move in path.moves if move.drive]
    ends = np.array([move.end for move in moves])
    wander = np.cumsum(rng.normal(0, _WANDER_S * rng.integers(2), len(ends)))
    told = ends + wander + rng.uniform(0, 100)
    seen = (path.t > ends[0] + rng.uniform(0, 2)) & (path.t < ends[-1])
    turn, scale, poses = rng.uniform(0, 2 * np.pi), rng.uniform(0.5, 3), path.poses[seen]
    places = (poses[..., 0] + 1j * poses[..., 1]) * np.exp(1j * turn) * scale + 400 + 300j
    poses = np.stack([places.real, places.imag, poses[..., 2] + turn], axis=-1)
    t = np.interp(path.t[seen], ends, told)
    return Hidden(Run("hidden", ids, t, poses, t[:0], t[0], 42.4 * scale), told, moves)


def judge(hidden: Hidden, drives: dict[str, Floats] | None) -> dict[str, float] | None:
    """None if it is refused. A U shape or a cycle that is not found counts as a wrong one."""
    try:
        found = find_moves(hidden.run, drives)
    except AnalysisError:
        return None
    t, is_u = hidden.run.t, np.array([move.strobe for move in hidden.moves])
    wanted = np.flatnonzero(is_u & (hidden.ends > t[0] + _EDGE_S) & (hidden.ends < t[-1] - _EDGE_S))
    errors = np.abs(hidden.ends[wanted, None] - found.strobe_times).min(axis=1)
    all_u = [{*move.angles_deg.values()} == {(90, 90)} for move in hidden.moves]
    strays = np.abs(found.strobe_times[:, None] - hidden.ends[all_u]).min(axis=1)
    middles = wanted + 1
    nearest = np.abs(hidden.ends[middles, None] - found.ends).argmin(axis=1)
    named, is_sure = found.drive[nearest], found.drive_chance[nearest] >= SURE
    names = [*found.drives, None]
    played = [hidden.moves[number].drive for number in middles]
    right = [names[n] == getattr(drive, "name", "") for n, drive in zip(named, played, strict=True)]
    return {
        "u_within_60_ms": float(np.mean(errors <= WITHIN_S)),
        "median_error_ms": 1000 * float(np.median(errors)),
        "in_another_move": float(np.mean(strays > found.period / 2)),
        "drive_right": float(np.mean(right)),
        "drive_sure_but_wrong": float(np.mean(is_sure & ~np.array(right))),
        "steady": found.steady,
    }


def angles_of(program: Program, robots: int = 3) -> dict[str, Floats]:
    return {
        drive.name: np.radians([drive.steps_deg(r + 1) for r in range(robots)]).swapaxes(0, 1)
        for drive in program.drives
    }
