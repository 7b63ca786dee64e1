"""One run on the physics rig, as a worker makes it. Each worker imports this, so keep it light."""

from dataclasses import dataclass
from importlib.metadata import version

import numpy as np
from numpy.typing import NDArray

from smarticle_host import Program
from smarticle_lab.errors import RefusalError
from smarticle_lab.runner.logbook import move_row, moves_header
from smarticle_lab.runner.pose_log import POSE_ROW, POSES_HEADER, RING_HEADER, RING_ROW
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
        "poses.csv": _table(POSES_HEADER, POSE_ROW, rows),
        "moves.csv": moves_header(job.robots) + "".join(map(move_row, path.moves)),
        "events.jsonl": "",
    }
    if path.ring is not None:
        logs["ring.csv"] = _table(RING_HEADER, RING_ROW, np.column_stack([path.t, path.ring]))
    return logs


def _table(header: str, row: str, values: NDArray[np.float64]) -> str:
    """Formatted all at once, which is several times quicker than row by row."""
    return f"{header}\n" + f"{row}\n" * len(values) % tuple(values.ravel().tolist())
