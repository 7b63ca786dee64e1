"""The one way to resume: a locked folder, and a record of the identity of the work in it.

An identity is JSON values that cover all that changes the result. A value of None may be left out.
"""

import hashlib
import json
import secrets
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from smarticle_analysis import AnalysisError
from smarticle_analysis.io.records import read_record
from smarticle_analysis.saving.atomic import settle_record, write_record
from smarticle_lab.errors import RefusalError

FORMAT = 1
Record = dict[str, Any]


class Change(NamedTuple):
    keys: tuple[str, ...]
    before: Any
    now: Any

    def values(self) -> str:
        """To follow a message, if they are plain numbers."""
        are_numbers = {type(self.before), type(self.now)} <= {int, float}
        return f" from {self.before} to {self.now}" * are_numbers


@dataclass
class Checkpoint:
    path: Path
    record: Record
    is_new: bool

    def save(self, **values: Any) -> None:
        self.record |= values
        write_record(self.path, self.record)


@contextmanager
def open_checkpoint(
    path: Path,
    identity: Record,
    seed: int | None,
    migrate: Callable[[Record, Record], Record],
    explain: Callable[[Change], RefusalError] | None = None,
) -> Iterator[Checkpoint]:
    """Begin the work whose record is at `path`, or check that it is the same and resume it. With
    no `seed`, one is drawn or the last is kept. `migrate` gets the record and the identity."""
    with locked(path.parent):
        yield read_checkpoint(path, identity, seed, migrate, explain)


def read_checkpoint(
    path: Path,
    identity: Record,
    seed: int | None,
    migrate: Callable[[Record, Record], Record],
    explain: Callable[[Change], RefusalError] | None = None,
) -> Checkpoint:
    identity = json.loads(json.dumps(identity))
    if not path.exists():
        record = {"format": FORMAT, "seed": secrets.randbits(32) if seed is None else seed}
        return Checkpoint(path, record | identity, is_new=True)
    with reading(path):
        record = migrate(stored_record(path), identity)
        now = {"seed": record["seed"] if seed is None else seed} | identity
        change = first_change({key: record[key] for key in now}, now)
    if change:
        what = change.keys[-1].replace("identity", "inputs")
        cause = f"{what} changed{change.values()} since this folder was begun"
        usual = RefusalError(f"{path.parent}: its {cause}; undo that, or use another --out")
        raise explain(change) if explain else usual
    return Checkpoint(path, record, is_new=False)


def first_change(before: Any, now: Any, keys: tuple[str, ...] = ()) -> Change | None:
    if not (isinstance(before, Mapping) and isinstance(now, Mapping)):
        return None if before == now else Change(keys, before, now)
    changes = (first_change(before.get(k), now.get(k), (*keys, k)) for k in {**now, **before})
    return next(filter(None, changes), None)


def digest(value: object) -> str:
    """For a part of an identity that is too large to keep. Arrays count by their values."""
    text = json.dumps(value, sort_keys=True, default=lambda array: array.tolist())
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def stored_record(path: Path, *keys: str) -> Record:
    try:
        return read_record(path, FORMAT, *keys)
    except AnalysisError as error:
        raise RefusalError(str(error)) from None


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """While a record's values are being understood."""
    try:
        yield
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        cause = f"it lacks {error.args[0]}" if isinstance(error, KeyError) else error
        raise RefusalError(f"{path}: it cannot be used: {cause}") from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    import filelock  # slow to import

    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / ".lock")  # the system frees it, however the holder dies
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise RefusalError(f"{folder}: another smarticles run is using this folder") from None
    try:
        yield
    finally:
        try:
            for record in folder.glob("*.json"):
                settle_record(record)
        finally:
            lock.release()
