"""A campaign on the physics rig: its runs in parallel, into the same folders as any other."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import numpy as np

from smarticle_analysis.run import HINGE_SPACING_MM
from smarticle_host import Program
from smarticle_lab.campaign import Campaign
from smarticle_lab.errors import RefusalError
from smarticle_lab.logbook import move_row, moves_header
from smarticle_lab.pose_log import POSE_ROW, POSES_HEADER, RING_HEADER, RING_ROW
from smarticle_lab.records import write_safely
from smarticle_lab.rigs import PhysicsRig
from smarticle_lab.store import open_store
from smarticle_lab.watcher import Watcher
from smarticle_lab.workers import on_a_cluster, on_this_computer
from smarticle_sim import Mechanics, simulate
from smarticle_sim.physics import Start

_VERSIONS = version("smarticles"), version("pymunk")


@dataclass(frozen=True)
class Job:
    program: Program
    robots: tuple[int, ...]
    seed: int
    mechanics: Mechanics
    start: Start
    fps: float
    versions: tuple[str, str] = _VERSIONS


def work(job: Job) -> dict[str, str]:
    """The text of each log. Workers send it back, so they need share no disk with us."""
    if job.versions != _VERSIONS:
        raise RefusalError(f"a worker has smarticles and pymunk {_VERSIONS}, not {job.versions}")
    path = simulate(
        job.program, job.robots, job.seed, mechanics=job.mechanics, start=job.start, fps=job.fps
    )
    path.poses[..., 2] = (path.poses[..., 2] + np.pi) % (2 * np.pi) - np.pi
    rows = np.column_stack(
        [
            path.t.repeat(len(job.robots)),
            np.resize(job.robots, path.poses.size // 3),
            path.poses.reshape(-1, 3),
        ]
    )
    logs = {
        "poses.csv": POSES_HEADER
        + "\n"
        + (POSE_ROW + "\n") * len(rows) % tuple(rows.ravel().tolist()),
        "moves.csv": moves_header(job.robots) + "".join(map(move_row, path.moves)),
        "events.jsonl": "",
    }
    if path.ring is not None:
        ring = np.column_stack([path.t, path.ring])
        logs["ring.csv"] = RING_HEADER + RING_ROW * len(ring) % tuple(ring.ravel().tolist())
    return logs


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
                run.seed(store.seed),
                rig.mechanics(run.condition),
                run.start,
                rig.file.camera.fps,
            )
            for run in owed
        ]
        done = (
            on_a_cluster(work, jobs, scheduler)
            if scheduler
            else on_this_computer(work, jobs, workers)
        )
        for run, logs in zip(owed, done, strict=True):
            frames = (logs["poses.csv"].count("\n") - 1) // len(run.condition.robots)
            details = {
                "began": datetime.now(UTC).isoformat(timespec="milliseconds"),
                "length_unit_mm": HINGE_SPACING_MM,
                "calibration": None,
                "quality": {
                    "frames": frames,
                    "frame_rate": rig.file.camera.fps,
                    "whole_frames": frames,
                },
            }
            path, record = store.begin_run(run, details)
            for name, text in logs.items():
                write_safely(path / name, text)
            store.end_run(path, record | {"status": "complete", "reason": None})
            for watcher in watchers:
                watcher.ended(run, path, "complete", None)
