"""Runs on the physics rig, as a worker makes them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import NamedTuple

import numpy as np

from smarticle_host.planks import PlankLog
from smarticle_host.playback import cue_move
from smarticle_lab.campaign.conditions import PlannedCondition
from smarticle_lab.campaign.control import Commands, ControlLoop
from smarticle_lab.errors import RefusalError
from smarticle_lab.runner.field_of_view import at_the_edge
from smarticle_lab.runner.physics.logs import logs_of
from smarticle_lab.runner.storage.run_log import (
    PLANKS_HEADER,
    event_line,
    plank_rows,
)
from smarticle_sim import Light, Mechanics, Trajectory
from smarticle_sim.engines import play
from smarticle_sim.reactive import ReactiveSwarm
from smarticle_sim.recording import record
from smarticle_sim.render import ring_tag_poses
from smarticle_sim.script import Floats
from smarticle_sim.simulation import filmed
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

    @property
    def is_reactive(self) -> bool:
        """Whether it is stepped from Python. On pymunk that also saves going on out of view."""
        settings, may_stop = (
            self.condition.settings,
            self.view and self.mechanics.engine == "pymunk",
        )
        return bool(settings.reflex or settings.control_every or may_stop)


class Try(NamedTuple):
    is_complete: bool
    logs: dict[str, str]
    """The text of each. Workers send these back, so they need share no disk with us."""
    early_end: tuple[float, str] | None = None
    """Its time and reason."""


def work(jobs: Sequence[RunJob]) -> list[list[Try]]:
    """The tries of each. Those for the batch engine are played together."""
    if (asked := jobs[0].versions) != _VERSIONS:
        raise RefusalError(f"a worker has smarticles and pymunk {_VERSIONS}, not {asked}")
    tries: list[list[Try]] = [[] for _ in jobs]
    while going := [
        (job, job.seeds[len(own)], own)
        for job, own in zip(jobs, tries, strict=True)
        if len(own) < len(job.seeds) and not (own and own[-1].is_complete)
    ]:
        judged = [(job, seed, own) for job, seed, own in going if job.condition.until]
        for (job, _, own), path in zip(judged, _played(judged, to_judge=True), strict=True):
            until, shuffle = job.condition.until, job.condition.program.shuffle_time
            if until and not until.has_formed(path.t, path.poses, path.moves, shuffle):
                own.append(Try(False, logs_of(job.condition, path)))
                going = [one for one in going if one[2] is not own]
        settled = [one for one in going if not one[0].is_reactive]
        for (job, _, own), path in zip(settled, _played(settled), strict=True):
            own.append(_ended_by_the_view(job, path))
        for job, seed, own in (one for one in going if one[0].is_reactive):
            own.append(_reacting(job, seed))
    return tries


def _played(
    tries: Sequence[tuple[RunJob, int, object]], to_judge: bool = False
) -> list[Trajectory]:
    """A run that is to be judged goes only as far as that. It would begin in just the same way."""
    runs = []
    for job, seed, _ in tries:
        c = job.condition.played_by(job.players)
        program = c.program
        if to_judge and c.until:
            program = replace(program, duration=c.until.wait + program.move)
        runs.append(run := filmed(program, c.robots, seed, job.mechanics, c.start, job.fps))
        actions = run.script.actions
        actions[np.isin(actions[:, 1], [*map(c.robots.index, c.settings.inactive)]), 2:4] = 0
    frames = play([run.script for run in runs])
    return [run.trajectory(own) for run, own in zip(runs, frames, strict=True)]


class _ViewWatch:
    def __init__(self, job: RunJob) -> None:
        c = job.condition.played_by(job.players)
        self._job, self._tags = job, (*c.robots, *RING_TAGS)
        self.due = c.program.shuffle_time + 2 * c.program.move if job.view else math.inf

    def reason_to_end(self, now: float, poses: Floats, ring: Floats | None) -> str | None:
        if now < self.due or not self._job.view:
            return None
        self.due += _VIEW_PERIOD_S
        if ring is not None:
            poses = np.vstack([poses, ring_tag_poses(ring.tolist(), self._job.mechanics)])
        return at_the_edge(self._job.view, self._tags[: len(poses)], poses[:, :2])


def _ended_by_the_view(job: RunJob, path: Trajectory) -> Try:
    c, view = job.condition.played_by(job.players), _ViewWatch(job)
    t, poses, ring, moves = path.t, path.poses, path.ring, path.moves
    reason, last = None, 0
    while not reason and (last := max(last + 1, int(t.searchsorted(view.due)))) < len(t):
        reason = view.reason_to_end(t[last], poses[last], None if ring is None else ring[last])
    if reason:
        t, poses, ring = (
            t[: last + 1],
            poses[: last + 1],
            None if ring is None else ring[: last + 1],
        )
    planks, changes = PlankLog(c.robots, c.program.move, c.settings.inactive), []
    for robot in (one for one in c.robots if one in c.settings.inactive):
        planks.note(robot, 0.0, planked=True)
        changes.append((0.0, robot, True))
    if reason or changes:
        moves = [planks.as_played(move) for move in moves if move.end <= t[-1]]
    return _complete(job, Trajectory(t, poses, ring, moves), changes, [], reason)


def _reacting(job: RunJob, seed: int) -> Try:
    """A run that depends on what happens in it: planks, control, or leaving the view."""
    c, parts = job.condition.played_by(job.players), job.condition.robots
    robots, program = c.robots, c.program
    script, _, camera_rng = filmed(program, robots, seed, job.mechanics, c.start, job.fps)
    world, reflex = script.world(), c.settings.reflex.reflex() if c.settings.reflex else None
    swarm = ReactiveSwarm(world, program, robots, seed, reflex, job.light, c.settings.inactive)
    events, endings, now, view = list[str](), list[str](), 0.0, _ViewWatch(job)

    def select(drive: int) -> int:
        swarm.cues[move := cue_move(program.header, len(robots), now)] = drive
        return move

    def log(**details: object) -> None:
        events.append(event_line(now, "command", **details))

    def plank(chosen: frozenset[int]) -> None:
        swarm.plank(now, [job.players.get(part, part) for part in chosen])

    loop = ControlLoop(job.condition, seed, Commands(plank, select, endings.append, log))

    def watch(time: float, poses: Floats, ring: Floats | None) -> bool:
        nonlocal now
        loop.step(now := time, dict(zip(parts, poses, strict=True)), ring)
        endings.extend(filter(None, [view.reason_to_end(now, poses, ring)]))
        return bool(endings)

    t, poses, ring, _ = record(world, swarm.actor(), script.t, camera_rng, watch)
    moves = [swarm.planks.as_played(move) for move in swarm.begun if move.end <= now]
    path = Trajectory(t, poses, ring, moves)
    return _complete(job, path, swarm.changes, events, next(iter(endings), None))


def _complete(
    job: RunJob,
    path: Trajectory,
    planks: Sequence[tuple[float, int, bool]],
    events: Sequence[str],
    reason: str | None,
) -> Try:
    logs, end = logs_of(job.condition, path), float(path.t[-1])
    logs["events.jsonl"] = "".join(events) + (
        event_line(end, "end", reason=reason) if reason else ""
    )
    if job.condition.may_plank:
        parts = {job.players.get(part, part): part for part in job.condition.robots}
        logs["planks.csv"] = PLANKS_HEADER + plank_rows(planks, parts)
    return Try(True, logs, (end, reason) if reason else None)
