"""What is read from a bench's runs: poses, moves and settings, and never their mechanics."""

from collections.abc import Sequence
from pathlib import Path

from smarticle_analysis import load
from smarticle_analysis.predictions.related_conditions import setting
from smarticle_lab.fitting.learning import Evidence
from smarticle_lab.fitting.recordings import recording_of
from smarticle_lab.goals.shares import at_strobes, in_window
from smarticle_lab.goals.targets import Target
from smarticle_lab.runner.storage.inventory import Inventory

BENCH = "bench"
"""The folder of the runs, within that of the design."""
_MOST_LEARNT_FROM = 12
"""The latest runs of each condition."""


def kept_runs(folder: Path, name: str) -> list[Path]:
    return [entry.folder for entry in Inventory(folder, [name]).entries if entry.is_kept]


def learning_runs(folder: Path) -> list[Path]:
    names = sorted({path.parent.name for path in folder.glob("*/run-*")})
    return [path for name in names for path in kept_runs(folder, name)[-_MOST_LEARNT_FROM:]]


def evidence_in(paths: Sequence[Path]) -> list[Evidence]:
    found = []
    for (condition,) in map(load, paths):
        speed, rate = (setting(condition, key) for key in ("arm_speed", "random_move_rate"))
        found.append(Evidence(recording_of(condition.runs[0], None), speed, rate == 1))
    return found


def share_in(path: Path, target: Target) -> float | None:
    """None if none of the strobes that count was seen."""
    elapsed, met, _ = at_strobes(load(path)[0].runs[0], target)
    return float(met[counted].mean()) if (counted := in_window(elapsed)).any() else None
