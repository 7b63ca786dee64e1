"""One run on the physics rig, as a worker makes it. Each worker imports this, so keep it light."""

from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smarticle_host import Program
from smarticle_lab.errors import RefusalError
from smarticle_lab.runner.physics.closed_loop import Reactions, play_reacting
from smarticle_lab.runner.storage.pose_log import POSE_ROW, POSES_HEADER, RING_HEADER, RING_ROW
from smarticle_lab.runner.storage.run_log import PLANKS_HEADER, move_row, moves_header, plank_rows
from smarticle_sim import Mechanics, Trajectory, simulate
from smarticle_sim.physics import Start

if TYPE_CHECKING:
    from smarticle_lab.goals.until import Until

_VERSIONS = version("smarticles"), version("pymunk")


@dataclass(frozen=True)
class Job:
    program: Program
    robots: tuple[int, ...]
    seeds: tuple[int, ...]
    """One for each try that it may take."""
    mechanics: Mechanics
    start: Start
    fps: float
    until: "Until | None" = None
    reactions: Reactions | None = None
    versions: tuple[str, str] = _VERSIONS


class Try(NamedTuple):
    is_complete: bool
    logs: dict[str, str]
    """The text of each. Workers send these back, so they need share no disk with us."""
    early_end: tuple[float, str] | None = None
    """Its time and reason."""


def work(job: Job) -> list[Try]:
    if job.versions != _VERSIONS:
        raise RefusalError(f"a worker has smarticles and pymunk {_VERSIONS}, not {job.versions}")

    def played(program: Program, seed: int) -> Trajectory:
        return simulate(
            program, job.robots, seed, mechanics=job.mechanics, start=job.start, fps=job.fps
        )

    tries = []
    for seed in job.seeds:
        if job.until:  # the whole run would begin in just the same way
            path = played(replace(job.program, duration=job.until.wait + job.program.move), seed)
            if not job.until.has_formed(path.t, path.poses, path.moves, job.program.shuffle_time):
                tries.append(Try(False, _logs(job, path)))
                continue
        if job.reactions:
            return [*tries, _reacting(job, job.reactions, seed)]
        return [*tries, Try(True, _logs(job, played(job.program, seed)))]
    return tries


def _reacting(job: Job, reactions: Reactions, seed: int) -> Try:
    path, planks, events, reason = play_reacting(
        job.program, job.robots, seed, job.mechanics, job.start, job.fps, reactions
    )
    logs = _logs(job, path) | {"events.jsonl": events}
    if reactions.may_plank:
        logs["planks.csv"] = PLANKS_HEADER + plank_rows(planks)
    return Try(True, logs, (float(path.t[-1]), reason) if reason else None)


def _logs(job: Job, path: Trajectory) -> dict[str, str]:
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
