"""One run on the physics rig, as a worker makes it. Each worker imports this, so keep it light."""

from dataclasses import dataclass
from importlib.metadata import version

import numpy as np

from smarticle_host import Program
from smarticle_lab.errors import RefusalError
from smarticle_lab.logbook import move_row, moves_header
from smarticle_lab.pose_log import POSE_ROW, POSES_HEADER, RING_HEADER, RING_ROW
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
