"""A search that is kept in a folder, so that it can be resumed."""

import hashlib
import sys
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import asdict
from pathlib import Path

import numpy as np

from smarticle_lab.atomic_files import write_record
from smarticle_lab.errors import RefusalError
from smarticle_lab.fitting.model import Model
from smarticle_lab.fitting.search import PLAUSIBLE, History, fit
from smarticle_lab.fitting.target import Target
from smarticle_lab.runner.storage.store import locked, stored_record

RECORD = "fit.json"
FORMAT = 1


def fingerprint(targets: Sequence[Target], runs: int) -> str:
    """A hash of everything that the search depends on."""
    digest = hashlib.sha256(repr((PLAUSIBLE, runs)).encode())
    for target in targets:
        programs = [target.program.image(robot) for robot in target.robots]
        unfitted = {k: v for k, v in asdict(target.mechanics).items() if k not in PLAUSIBLE}
        digest.update(repr((programs, unfitted)).encode())
        for run in target.runs:
            digest.update(np.round(np.append(run.t, run.strobe_times), 3).tobytes())
            digest.update(np.round(run.poses[..., 2], 4).tobytes())
    return digest.hexdigest()[:16]


def fit_in(
    folder: Path, targets: Sequence[Target], rounds: int, runs: int, pool: Executor
) -> tuple[list[Model], History]:
    """Go on with the search in this folder, and say on standard error how it goes."""
    path, identity = folder / RECORD, fingerprint(targets, runs)
    with locked(folder):
        history = _resumed(path, identity) if path.exists() else History()

        def report(history: History) -> None:
            write_record(path, {"format": FORMAT, "inputs": identity, **asdict(history)})
            if not history.final:
                cost, done = np.median(history.rounds[-1]), len(history.rounds)
                _say(f"round {done} of {rounds}: median cost {cost:.2f}")

        return fit(targets, rounds, runs, pool, history, report), history


def _resumed(path: Path, identity: str) -> History:
    stored = stored_record(path, FORMAT, "inputs", "rounds", "final")
    if stored["inputs"] != identity:
        cause = "it holds a fit to other logs, or with other settings; choose another --out"
        raise RefusalError(f"{path.parent}: {cause}")
    history = History(stored["rounds"], stored["final"])
    if not history.is_whole():
        raise RefusalError(f"{path}: its costs are damaged; delete it to begin again")
    _say(f"Going on from round {len(history.rounds)}")
    return history


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
