"""A campaign on the physics rig: its runs in parallel, into the same folders as any other."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path

from smarticle_analysis.run import HINGE_SPACING_MM
from smarticle_analysis.saving.atomic import write_atomically
from smarticle_lab.campaign.campaign import Campaign, PlannedRun
from smarticle_lab.jobs.pool import open_pool
from smarticle_lab.jobs.user_function import can_be_sent
from smarticle_lab.runner.monitoring.watcher import Ending, Tally, Watcher
from smarticle_lab.runner.physics.job import RunJob, Try, work
from smarticle_lab.runner.rigs import PhysicsRig
from smarticle_lab.runner.storage.store import Store, open_store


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
            for run, job, tries in zip(owed, jobs, pool.map(work, jobs), strict=True):
                for made in tries:
                    _keep(store, run, job, made, watchers)
        return store.tally


def _job(run: PlannedRun, rig: PhysicsRig, store: Store) -> RunJob:
    c = run.condition
    tries = c.until.tries - store.unformed(run) if c.until else 1
    seeds = tuple(store.seed_of(run, later) for later in range(tries))
    view = rig.view() if c.settings.out_of_view == "end" else None
    mechanics, fps = run.mechanics(rig.physics), rig.file.camera.fps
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
        "mechanics": asdict(job.mechanics),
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
