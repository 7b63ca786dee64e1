"""One run on the physics rig, as a worker makes it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import NamedTuple

import numpy as np

from smarticle_host.playback import cue_move
from smarticle_lab.campaign.conditions import PlannedCondition
from smarticle_lab.campaign.control import Commands, ControlLoop
from smarticle_lab.errors import RefusalError
from smarticle_lab.runner.field_of_view import at_the_edge
from smarticle_lab.runner.storage.pose_log import POSE_ROW, POSES_HEADER, RING_HEADER, RING_ROW
from smarticle_lab.runner.storage.run_log import (
    PLANKS_HEADER,
    event_line,
    move_row,
    moves_header,
    plank_rows,
)
from smarticle_sim import Light, Mechanics, Trajectory, simulate
from smarticle_sim.reactive import ReactiveSwarm
from smarticle_sim.recording import Floats, record
from smarticle_sim.render import ring_tag_poses
from smarticle_sim.simulation import set_up
from smarticle_tracking import Calibration
from smarticle_tracking.ring import RING_TAGS

_VERSIONS = version("smarticles"), version("pymunk")
_VIEW_PERIOD_S = 0.25


@dataclass(frozen=True)
class RunJob:
    condition: PlannedCondition
    """With this run's own start."""
    seeds: tuple[int, ...]
    """One for each try that it may take."""
    mechanics: Mechanics
    fps: float
    light: Light | None
    view: Calibration | None
    """If leaving it ends a run."""
    players: Mapping[int, int]
    versions: tuple[str, str] = _VERSIONS


class Try(NamedTuple):
    is_complete: bool
    logs: dict[str, str]
    """The text of each. Workers send these back, so they need share no disk with us."""
    early_end: tuple[float, str] | None = None
    """Its time and reason."""


def work(job: RunJob) -> list[Try]:
    if job.versions != _VERSIONS:
        raise RefusalError(f"a worker has smarticles and pymunk {_VERSIONS}, not {job.versions}")
    c, tries = job.condition.played_by(job.players), []

    def played(seed: int, duration: float | None) -> Trajectory:
        program = replace(c.program, duration=duration)
        return simulate(
            program, c.robots, seed, mechanics=job.mechanics, start=c.start, fps=job.fps
        )

    for seed in job.seeds:
        if c.until:  # the whole run would begin in just the same way
            path = played(seed, c.until.wait + c.program.move)
            if not c.until.has_formed(path.t, path.poses, path.moves, c.program.shuffle_time):
                tries.append(Try(False, _logs(job.condition, path)))
                continue
        if c.may_plank or job.view:
            return [*tries, _reacting(job, seed)]
        return [*tries, Try(True, _logs(job.condition, played(seed, c.program.duration)))]
    return tries


def _reacting(job: RunJob, seed: int) -> Try:
    """A run that depends on what happens in it: planks, control, or leaving the view."""
    c, parts = job.condition.played_by(job.players), job.condition.robots
    robots, program = c.robots, c.program
    world, t, camera_rng = set_up(program, len(robots), seed, job.mechanics, c.start, job.fps)
    reflex = c.settings.reflex.reflex() if c.settings.reflex else None
    swarm = ReactiveSwarm(world, program, robots, seed, reflex, job.light, c.settings.inactive)
    events, endings = list[str](), list[str]()
    now, view_due = 0.0, program.shuffle_time + 2 * program.move

    def select(drive: int) -> int:
        swarm.cues[move := cue_move(program.header, len(robots), now)] = drive
        return move

    def log(**details: object) -> None:
        events.append(event_line(now, "command", **details))

    def plank(chosen: frozenset[int]) -> None:
        swarm.plank(now, [job.players.get(part, part) for part in chosen])

    loop = ControlLoop(job.condition, seed, Commands(plank, select, endings.append, log))

    def watch(time: float, poses: Floats, ring: Floats | None) -> bool:
        nonlocal now, view_due
        loop.step(now := time, dict(zip(parts, poses, strict=True)), ring)
        if job.view and now >= view_due:
            view_due += _VIEW_PERIOD_S
            if ring is not None:
                poses = np.vstack([poses, ring_tag_poses(ring.tolist(), job.mechanics)])
            if reason := at_the_edge(job.view, (*robots, *RING_TAGS)[: len(poses)], poses[:, :2]):
                endings.append(reason)
        return bool(endings)

    frames = record(world, swarm.script(), t, camera_rng, watch)
    moves = [swarm.planks.as_played(move) for move in swarm.begun if move.end <= now]
    events += [event_line(now, "end", reason=reason) for reason in endings[:1]]
    logs = _logs(job.condition, Trajectory(*frames, moves)) | {"events.jsonl": "".join(events)}
    if c.may_plank:
        logs["planks.csv"] = PLANKS_HEADER + plank_rows(
            swarm.changes, dict(zip(robots, parts, strict=True))
        )
    return Try(True, logs, (now, endings[0]) if endings else None)


def _logs(condition: PlannedCondition, path: Trajectory) -> dict[str, str]:
    robots, program = condition.robots, condition.program
    moves = "".join(move_row(move, program) for move in path.moves)
    poses = path.poses.reshape(-1, 3)
    poses[:, 2] = (poses[:, 2] + np.pi) % (2 * np.pi) - np.pi
    rows = np.column_stack([path.t.repeat(len(robots)), np.resize(robots, len(poses)), poses])
    logs = {
        "poses.csv": _table(POSES_HEADER, POSE_ROW, rows),
        "moves.csv": moves_header(robots, program) + moves,
        "events.jsonl": "",
    }
    if path.ring is not None:
        logs["ring.csv"] = _table(RING_HEADER, RING_ROW, np.column_stack([path.t, path.ring]))
    return logs


def _table(header: str, row: str, values: Floats) -> str:
    """Formatted all at once, which is several times quicker than row by row."""
    return f"{header}\n" + f"{row}\n" * len(values) % tuple(values.ravel().tolist())
