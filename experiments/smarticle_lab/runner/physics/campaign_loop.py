"""A campaign on the physics rig: its runs in parallel, into the same folders as any other."""

import pickle
import sys
from collections.abc import Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path

from smarticle_analysis.run import HINGE_SPACING_MM
from smarticle_lab.atomic_files import write_atomically
from smarticle_lab.campaign import Campaign, PlannedRun
from smarticle_lab.conditions import Condition
from smarticle_lab.runner.monitoring.watcher import Ending, Watcher
from smarticle_lab.runner.physics.closed_loop import Reactions
from smarticle_lab.runner.physics.job import Job, Try, work
from smarticle_lab.runner.rigs import PhysicsRig
from smarticle_lab.runner.storage.store import Store, open_store
from smarticle_lab.workers import on_a_cluster, on_this_computer


def run_in_parallel(
    campaign: Campaign,
    rig: PhysicsRig,
    folder: Path,
    watchers: Sequence[Watcher] = (),
    workers: int | None = None,
    scheduler: str | None = None,
) -> None:
    """Make the runs that `folder` still lacks."""
    with open_store(folder, campaign, rig.identity()) as store:
        owed = store.owed(watchers)
        jobs = [
            Job(
                run.condition.program,
                run.condition.robots,
                tuple(store.seed_of(run, later) for later in range(_tries_left(run, store))),
                rig.mechanics(run.condition, run.repeat),
                run.start,
                rig.file.camera.fps,
                run.condition.until,
                _reactions(run.condition, rig),
            )
            for run in owed
        ]
        if not all(map(_can_be_sent, [c.control for c in campaign.conditions])):
            workers = 1
        done = (
            on_a_cluster(work, jobs, scheduler)
            if scheduler
            else on_this_computer(work, jobs, workers)
        )
        for run, job, tries in zip(owed, jobs, done, strict=True):
            for made in tries:
                ending = Ending("complete", made.early_end and made.early_end[1])
                if job.until and not made.is_complete:
                    ending = Ending("unformed", job.until.reason(store.unformed(run) + 1))
                path = _keep(store, run, job, made, ending)
                for watcher in watchers:
                    watcher.ended(run, path, ending)


def _reactions(condition: Condition, rig: PhysicsRig) -> Reactions | None:
    c, view = condition, rig.view() if condition.ends_out_of_view else None
    if not (c.may_plank or view):
        return None
    return Reactions(
        c.name,
        bool(c.may_plank),
        c.inactive,
        c.reflex,
        rig.light(c),
        view,
        c.control_every,
        c.control,
    )


def _can_be_sent(function: object) -> bool:
    """Whether a function can be sent to another process. A lambda cannot, nor one in a notebook."""
    try:
        pickle.dumps(function)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    module = sys.modules.get(getattr(function, "__module__", "sys"))
    return module is not sys.modules["__main__"] or hasattr(module, "__file__")


def _tries_left(run: PlannedRun, store: Store) -> int:
    return until.tries - store.unformed(run) if (until := run.condition.until) else 1


def _keep(store: Store, run: PlannedRun, job: Job, made: Try, ending: Ending) -> Path:
    frames = (made.logs["poses.csv"].count("\n") - 1) // len(job.robots)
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
    store.end_run(path, record | ending._asdict())
    return path
