"""A campaign's folder of results: who may write to it, and which runs are still owed."""

import json
import re
import secrets
import shutil
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import filelock

from smarticle_analysis import AnalysisError
from smarticle_analysis.io.records import (
    CAMPAIGN_RECORD,
    OPTIONAL_SETTINGS,
    RUN_FORMAT,
    RUN_RECORD,
    read_record,
)
from smarticle_lab.atomic_files import (
    HeldFileError,
    settle_record,
    sync_folder,
    when_free,
    write_record,
)
from smarticle_lab.campaign import Campaign, PlannedRun
from smarticle_lab.control import describe
from smarticle_lab.errors import RefusalError
from smarticle_lab.runner.monitoring.watcher import Watcher

CAMPAIGN_FORMAT = 1
_RUN_FOLDER = re.compile(r"run-(\d+)")
_LIBRARIES = ("smarticles", "numpy", "pymunk", "pupil-apriltags")


@contextmanager
def open_store(folder: Path, campaign: Campaign, rig: dict[str, object]) -> Iterator["Store"]:
    """Lock a folder, and either begin the campaign in it or check that it holds the same one."""
    with locked(folder):
        store = Store(folder, campaign, rig)
        try:
            yield store
        finally:
            store.settle_records()


def stored_rig(folder: Path) -> dict[str, Any] | None:
    """The rig on which a campaign was begun in this folder, if one was."""
    path = folder / CAMPAIGN_RECORD
    return stored_record(path, CAMPAIGN_FORMAT, "rig")["rig"] if path.exists() else None


def has_other_conditions(folder: Path, campaign: Campaign) -> bool:
    """Whether a campaign was begun in this folder whose conditions have other names."""
    if not (path := folder / CAMPAIGN_RECORD).exists():
        return False
    stored = stored_record(path, CAMPAIGN_FORMAT, "conditions")["conditions"]
    return set(stored) != {condition.name for condition in campaign.conditions}


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make a folder, and keep other processes from working in it."""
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


class Store:
    def __init__(self, folder: Path, campaign: Campaign, rig: dict[str, object]) -> None:
        self._folder = folder
        self._campaign = campaign
        self._rig = json.loads(json.dumps(rig))
        self._versions = {library: version(library) for library in _LIBRARIES}
        self._complete: set[tuple[str, int]] = set()
        self._spoilt: Counter[tuple[str, int]] = Counter()
        self._unformed: Counter[tuple[str, int]] = Counter()
        self._highest: Counter[str] = Counter()
        self._unsettled: set[Path] = set()
        self._drafts: set[Path] = set()
        self.seed = self._resume() if (folder / CAMPAIGN_RECORD).exists() else self._begin()
        self.close_abandoned()

    def owed(self, watchers: Sequence[Watcher]) -> list[PlannedRun]:
        """The runs still to make, in order. The watchers are told of them."""
        plan = self._campaign.plan()
        owed = [run for run in plan if not self.is_done(run)]
        for watcher in watchers:
            watcher.planned(owed, len(plan) - len(owed))
        return owed

    def is_done(self, run: PlannedRun) -> bool:
        """Complete, or given up because its goal never formed."""
        until = run.condition.until
        return _key(run) in self._complete or bool(until and self.unformed(run) >= until.tries)

    def unformed(self, run: PlannedRun) -> int:
        """How many tries at a run were ended because its goal had not formed."""
        return self._unformed[_key(run)]

    def seed_of(self, run: PlannedRun, later: int = 0) -> int:
        """The seed for the next try at a run, or for a later one. Each try has another shuffle."""
        tried = self.unformed(run) + later
        return run.seed(self.seed, "try", tried) if tried else run.seed(self.seed)

    def spoilt(self, run: PlannedRun) -> int:
        """How many attempts at a run have been spoilt by a fault."""
        return self._spoilt[_key(run)]

    def begin_run(self, run: PlannedRun, details: dict[str, Any]) -> tuple[Path, dict[str, Any]]:
        """Make the next run folder of a condition. Returns it with its record."""
        condition = run.condition
        record = {
            "format": RUN_FORMAT,
            "status": "running",
            "campaign": self._campaign.name,
            "condition": condition.name,
            "repeat": run.repeat,
            "seed": self.seed_of(run),
            "robots": list(condition.robots),
            "settings": condition.settings(),
            "rig": self._rig,
            "versions": self._versions,
            **({"control": describe(condition.control)} if condition.control else {}),
            **details,
        }
        folder = self._folder / condition.name / f"run-{self._highest[condition.name] + 1:03}"
        self._make_run_folder(folder, record)
        sync_folder(folder.parent)
        sync_folder(self._folder)
        self._highest[condition.name] += 1
        return folder, record

    def end_run(self, folder: Path, record: dict[str, Any]) -> None:
        sync_folder(folder)  # the logs must be there before the record that vouches for them
        write_record(folder / RUN_RECORD, record)
        self._count(folder.parent.name, record)
        self._unsettled.add(folder / RUN_RECORD)
        self.settle_records()

    def settle_records(self) -> None:
        """Bring up to date each record that another program had open, if it has let go."""
        self._unsettled = {path for path in self._unsettled if not settle_record(path)}
        self._drafts = {draft for draft in self._drafts if not _removed(draft)}

    def _make_run_folder(self, folder: Path, record: dict[str, Any]) -> None:
        """It is made under another name, so that there is never a run folder without a record."""
        draft = folder.with_name(f".draft-{folder.name}")
        draft.mkdir(parents=True, exist_ok=True)
        write_record(draft / RUN_RECORD, record)
        try:
            when_free(draft, lambda: draft.rename(folder))
        except HeldFileError:  # a backup or a virus scanner has found the draft
            self._drafts.add(draft)
            folder.mkdir()
            write_record(folder / RUN_RECORD, record)

    def close_abandoned(
        self, reason: str = "the program was killed or the computer stopped"
    ) -> None:
        """Read the folder afresh, and mark each run that was never closed."""
        self._complete.clear()
        self._spoilt.clear()
        self._unformed.clear()
        for condition in self._campaign.conditions:
            for folder in sorted((self._folder / condition.name).glob("run-*")):
                if not (number := _RUN_FOLDER.fullmatch(folder.name)):
                    continue
                self._highest[condition.name] = max(self._highest[condition.name], int(number[1]))
                if not (folder / RUN_RECORD).exists():
                    continue
                record = stored_record(folder / RUN_RECORD, RUN_FORMAT, "status", "repeat")
                if record["status"] == "running":
                    self.end_run(folder, record | {"status": "interrupted", "reason": reason})
                else:
                    self._count(condition.name, record)
                    self._unsettled.add(folder / RUN_RECORD)
            self._drafts.update((self._folder / condition.name).glob(".draft-run-*"))
        self.settle_records()

    def _count(self, condition: str, record: dict[str, Any]) -> None:
        if record["status"] == "complete":
            self._complete.add((condition, record["repeat"]))
        elif record["status"] == "spoilt":
            self._spoilt[condition, record["repeat"]] += 1
        elif record["status"] == "unformed":
            self._unformed[condition, record["repeat"]] += 1

    def _begin(self) -> int:
        campaign = self._campaign
        if next(self._folder.glob(f"*/run-*/{RUN_RECORD}"), None):
            cause = f"it holds runs but no {CAMPAIGN_RECORD}; choose another folder with --out"
            raise RefusalError(f"{self._folder}: {cause}")
        seed = secrets.randbits(32) if campaign.seed is None else campaign.seed
        record = {
            "format": CAMPAIGN_FORMAT,
            "name": campaign.name,
            "seed": seed,
            "rig": self._rig,
            "conditions": {c.name: c.settings() for c in campaign.conditions},
            "source": campaign.document.text,
        }
        write_record(self._folder / CAMPAIGN_RECORD, record)
        return seed

    def _resume(self) -> int:
        path = self._folder / CAMPAIGN_RECORD
        stored = stored_record(path, CAMPAIGN_FORMAT, "seed", "rig", "conditions")
        campaign, refuse = self._campaign, self._campaign.document.refuse
        advice = (
            f"{self._folder} was begun; only `runs` may change, so undo it or use another --out"
        )
        if campaign.seed not in (None, stored["seed"]):
            raise refuse(("seed",), f"seed has changed from {stored['seed']} since {advice}")
        for condition in campaign.conditions:
            before = stored["conditions"].get(condition.name)
            if before is None:
                raise refuse(condition.location, f"{condition.name} was added since {advice}")
            if key := _first_difference(
                dict.fromkeys(OPTIONAL_SETTINGS) | before, condition.settings()
            ):
                cause = f"{key} of {condition.name} has changed since {advice}"
                raise refuse((*condition.location, key), cause)
        if dropped := stored["conditions"].keys() - {c.name for c in campaign.conditions}:
            raise refuse(("conditions",), f"{min(dropped)} was removed since {advice}")
        if key := _first_difference(stored["rig"], self._rig):
            raise RefusalError(
                f"{self._folder}: it was begun on a rig whose {key} is {stored['rig'].get(key)},"
                f" not {self._rig.get(key)}; use that rig, or another --out"
            )
        return int(stored["seed"])


def stored_record(path: Path, newest_format: int, *keys: str) -> dict[str, Any]:
    try:
        return read_record(path, newest_format, *keys)
    except AnalysisError as error:
        raise RefusalError(str(error)) from None


def _removed(draft: Path) -> bool:
    shutil.rmtree(draft, ignore_errors=True)
    return not draft.exists()


def _key(run: PlannedRun) -> tuple[str, int]:
    return run.condition.name, run.repeat


def _first_difference(before: dict[str, Any], now: dict[str, Any]) -> str | None:
    """A setting that a later release has added is no difference."""
    return next((key for key in before if before[key] != now.get(key)), None)
