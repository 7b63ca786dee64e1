"""A campaign on the physics rig: its runs in parallel, into the same folders as any other."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path

from smarticle_analysis.run import HINGE_SPACING_MM
from smarticle_analysis.saving.atomic import write_atomically
from smarticle_lab.campaign.campaign import Campaign, PlannedRun
from smarticle_lab.jobs.pool import open_pool
from smarticle_lab.jobs.user_function import can_be_sent
from smarticle_lab.runner.monitoring.watcher import Ending, Tally, Watcher
from smarticle_lab.runner.physics.job import RunJob, Try, work
from smarticle_lab.runner.rigs import PhysicsRig, simulation_record
from smarticle_lab.runner.storage.store import Store, open_store
from smarticle_sim.batch import LANES
from smarticle_sim.native import IS_SLOWER, has_core

_MOST_ROWS = 4e6
"""Of poses in one batch. Each takes about 150 bytes on its way to the disk."""


def run_in_parallel(
    campaign: Campaign,
    rig: PhysicsRig,
    folder: Path,
    watchers: Sequence[Watcher] = (),
    workers: int | None = None,
    scheduler: str | None = None,
) -> Tally:
    """Make the runs that `folder` still lacks."""
    if not all(can_be_sent(condition.control) for condition in campaign.conditions):
        workers = 1
    with open_store(folder, campaign, rig) as store, open_pool(workers, scheduler) as pool:
        store.announce(watchers)
        while owed := store.owed():  # again for any that are discarded meanwhile
            jobs = [_job(run, rig, store) for run in owed]
            for reason in {_why_slower(run, rig) for run in owed} - {None}:
                for watcher in watchers:
                    watcher.remarked(str(reason))
            batches = _batches(jobs, pool.size)
            done = pool.map(work, [[jobs[n] for n in batch] for batch in batches])
            for n, tries in zip(chain(*batches), chain.from_iterable(done), strict=True):
                for made in tries:
                    _keep(store, owed[n], jobs[n], made, watchers)
        return store.tally


def _why_slower(run: PlannedRun, rig: PhysicsRig) -> str | None:
    """Why a run cannot have the batch engine that it asks for."""
    c = run.condition
    if run.mechanics(rig.physics).engine != "batch":
        return None
    if c.settings.reflex or c.settings.control_every:
        return f"{c.name} has a reflex or control, so pymunk plays it, which is slower"
    return None if has_core() else IS_SLOWER


def _batches(jobs: Sequence[RunJob], workers: int) -> list[list[int]]:
    """The places of the jobs that each worker gets at once: one, or some that can share a step."""
    batches, filling = list[list[int]](), dict[object, list[int]]()
    widest = min(LANES, math.ceil(len(jobs) / max(workers, 1)))
    for place, job in enumerate(jobs):
        robots = len(job.condition.robots)
        rows = robots * job.condition.program.total_time * job.fps
        batch = filling.setdefault(
            kind := (robots, job.mechanics.ring, job.mechanics.engine, rows), []
        )
        batches += [batch] * (not batch)
        batch.append(place)
        if job.mechanics.engine != "batch" or len(batch) >= min(widest, _MOST_ROWS // rows):
            del filling[kind]
    return batches


def _job(run: PlannedRun, rig: PhysicsRig, store: Store) -> RunJob:
    c = run.condition
    tries = c.until.tries - store.unformed(run) if c.until else 1
    seeds = tuple(store.seed_of(run, later) for later in range(tries))
    view = rig.view() if c.settings.out_of_view == "end" else None
    mechanics, fps = run.mechanics(rig.physics), rig.file.camera.fps
    if _why_slower(run, rig):
        mechanics = replace(mechanics, engine="pymunk")
    own = replace(c, start=run.start)
    return RunJob(own, seeds, mechanics, fps, rig.light(c), view, run.players)


def _keep(
    store: Store, run: PlannedRun, job: RunJob, made: Try, watchers: Sequence[Watcher]
) -> None:
    ending = Ending("complete", made.early_end and made.early_end[1])
    if (until := run.condition.until) and not made.is_complete:
        ending = Ending("unformed", until.reason(store.unformed(run) + 1))
    frames = (made.logs["poses.csv"].count("\n") - 1) // len(run.condition.robots)
    details: dict[str, object] = {
        "began": datetime.now(UTC).isoformat(timespec="milliseconds"),
        "length_unit_mm": HINGE_SPACING_MM,
        **simulation_record(job.mechanics),
        "calibration": None,
        "quality": {"frames": frames, "frame_rate": job.fps, "whole_frames": frames},
    }
    if made.early_end:
        details["ended"] = round(made.early_end[0], 3)
    path, record = store.begin_run(run, details)
    for name, text in made.logs.items():
        write_atomically(path / name, text)
    store.end_run(run, path, record | ending._asdict())
    for watcher in watchers:
        watcher.ended(run, path, ending)
