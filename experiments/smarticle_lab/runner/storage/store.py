"""A campaign's folder of results: who may write to it, and which runs are still owed."""

import re
import shutil
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from smarticle_analysis.io.records import CAMPAIGN_RECORD, RUN_FORMAT, RUN_RECORD
from smarticle_analysis.saving.atomic import (
    HeldFileError,
    settle_record,
    sync_folder,
    when_free,
    write_atomically,
    write_record,
)
from smarticle_lab.campaign.campaign import Campaign, PlannedRun
from smarticle_lab.errors import RefusalError
from smarticle_lab.jobs import migrations
from smarticle_lab.jobs.checkpoint import Record, open_checkpoint, reading, stored_record
from smarticle_lab.jobs.user_function import describe
from smarticle_lab.mechanics import RigPhysics
from smarticle_lab.runner.monitoring.watcher import Tally, Watcher
from smarticle_lab.runner.rigs import AnyRig
from smarticle_lab.runner.storage.identity import explain, require_as_before

_RUN_FOLDER = re.compile(r"run-(\d+)")
_ROOM_BYTES = 100_000
_LIBRARIES = ("smarticles", "numpy", "pymunk", "pupil-apriltags")


@contextmanager
def open_store(folder: Path, campaign: Campaign, rig: AnyRig) -> Iterator["Store"]:
    """Lock a folder, and either begin the campaign in it or check that it holds the same one."""
    physics = RigPhysics(rig.file)
    conditions = {c.name: c.record(physics) for c in campaign.conditions}
    identity = {"conditions": conditions, "rig": rig.identity()}
    explained = partial(explain, campaign, folder)
    with open_checkpoint(
        folder / CAMPAIGN_RECORD, identity, campaign.seed, migrations.campaign, explained
    ) as checkpoint:
        if checkpoint.is_new:
            if next(folder.glob(f"*/run-*/{RUN_RECORD}"), None):
                cause = f"it holds runs but no {CAMPAIGN_RECORD}; choose another folder with --out"
                raise RefusalError(f"{folder}: {cause}")
            checkpoint.save(name=campaign.name, source=campaign.document.text)
        store = Store(folder, campaign, checkpoint.record)
        with reading(folder):
            require_as_before(campaign, folder, rig.file, store.control, store.examples.values())
        try:
            yield store
        finally:
            store.settle_records()


class Store:
    def __init__(self, folder: Path, campaign: Campaign, record: Record) -> None:
        self.seed, self.tally = int(record["seed"]), Tally()
        function = next((c.control for c in campaign.conditions if c.control), None)
        self.control = describe(function) if function else None
        self.examples: dict[str, Record] = {}
        """The record of a complete run of each condition that has one."""
        self._folder, self._campaign, self._record = folder, campaign, record
        self._versions = {library: version(library) for library in _LIBRARIES}
        self._complete: dict[tuple[str, int], Path] = {}
        self._spoilt: Counter[tuple[str, int]] = Counter()
        self._unformed: Counter[tuple[str, int]] = Counter()
        self._highest: Counter[str] = Counter()
        self._unsettled: set[Path] = set()
        self._drafts: set[Path] = set()
        self.close_abandoned()

    def owed(self, watchers: Sequence[Watcher]) -> list[PlannedRun]:
        """The runs still to make, in order. The watchers are told of them."""
        plan = self._campaign.plan()
        owed = [run for run in plan if not self.is_done(run)]
        kept = [self._complete[_key(run)] for run in plan if _key(run) in self._complete]
        planned = {condition.name: condition.runs for condition in self._campaign.conditions}
        given_up = len(plan) - len(owed) - len(kept)
        self.tally = Tally(len(plan), len(kept), given_up, 0, self._folder, planned, kept)
        for watcher in watchers:
            watcher.planned(owed, self.tally)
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
            "settings": self._record["conditions"][condition.name],
            "rig": self._record["rig"],
            "versions": self._versions,
            **({"control": self.control} if condition.control else {}),
            **details,
        }
        folder = self._folder / condition.name / f"run-{self._highest[condition.name] + 1:03}"
        self._make_run_folder(folder, record)
        sync_folder(folder.parent)
        sync_folder(self._folder)
        self._highest[condition.name] += 1
        return folder, record

    def end_run(self, run: PlannedRun, folder: Path, record: dict[str, Any]) -> None:
        self._close(folder, record)
        if record["status"] == "complete":
            self.tally.complete += 1
            self.tally.kept.append(folder)
        self.tally.spoilt += record["status"] == "spoilt"
        self.tally.given_up += record["status"] == "unformed" and self.is_done(run)

    def discard(self, folder: Path) -> bool:
        """Remove the folder of a run that never got going. False if the system forbids that."""
        draft = folder.with_name(f".draft-{folder.name}")
        try:
            when_free(folder, lambda: folder.rename(draft), tries=1)
        except OSError:
            return False
        self._highest[folder.parent.name] -= _removed(draft)
        self._drafts.add(draft)
        return True

    def check_room(self) -> None:
        """Raises OSError if the disk is still full."""
        write_atomically(probe := self._folder / ".room", bytes(_ROOM_BYTES))
        probe.unlink()

    def _close(self, folder: Path, record: dict[str, Any]) -> None:
        sync_folder(folder)  # the logs must be there before the record that vouches for them
        write_record(folder / RUN_RECORD, record)
        self._count(folder, record)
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
                record = stored_record(folder / RUN_RECORD, "status", "repeat")
                if record["status"] == "running":
                    self._close(folder, record | {"status": "interrupted", "reason": reason})
                else:
                    self._count(folder, record)
                    self._unsettled.add(folder / RUN_RECORD)
            self._drafts.update((self._folder / condition.name).glob(".draft-run-*"))
        self.settle_records()

    def _count(self, folder: Path, record: dict[str, Any]) -> None:
        condition = folder.parent.name
        if record["status"] == "complete":
            self._complete[condition, record["repeat"]] = folder
            self.examples.setdefault(condition, record)
        elif record["status"] == "spoilt":
            self._spoilt[condition, record["repeat"]] += 1
        elif record["status"] == "unformed":
            self._unformed[condition, record["repeat"]] += 1


def _removed(draft: Path) -> bool:
    shutil.rmtree(draft, ignore_errors=True)
    return not draft.exists()


def _key(run: PlannedRun) -> tuple[str, int]:
    return run.condition.name, run.repeat
