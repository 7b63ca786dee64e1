"""A campaign's folder of results: who may write to it, and which runs are still owed."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from smarticle_analysis.io.records import CAMPAIGN_RECORD, RUN_FORMAT, RUN_RECORD
from smarticle_analysis.io.trackings import Tracking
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
from smarticle_lab.jobs.checkpoint import (
    Checkpoint,
    Record,
    open_checkpoint,
    read_checkpoint,
    reading,
    stored_record,
)
from smarticle_lab.jobs.user_function import describe, script_of
from smarticle_lab.mechanics import RigPhysics
from smarticle_lab.runner.monitoring.watcher import Tally, Watcher
from smarticle_lab.runner.rigs import AnyRig
from smarticle_lab.runner.storage.amendment import HISTORY, amend, keep_versions
from smarticle_lab.runner.storage.identity import explain, require_as_before
from smarticle_lab.runner.storage.inventory import Entry, Inventory

_ROOM_BYTES = 100_000
_LIBRARIES = ("smarticles", "numpy", "pymunk", "pupil-apriltags")


@contextmanager
def open_store(folder: Path, campaign: Campaign, rig: AnyRig) -> Iterator["Store"]:
    """Lock a folder, and either begin the campaign in it or go on with it as it now stands."""
    identity, explained = {"rig": rig.identity()}, partial(explain, campaign, folder)
    with open_checkpoint(
        folder / CAMPAIGN_RECORD, identity, campaign.seed, migrations.campaign, explained
    ) as checkpoint:
        store = Store(checkpoint, campaign, rig)
        store.begin()
        try:
            yield store
        finally:
            store.settle_records()


def foreseen(folder: Path, campaign: Campaign, rig: AnyRig) -> "Store":
    """As `open_store` would find it. Nothing is locked or written."""
    identity, explained = {"rig": rig.identity()}, partial(explain, campaign, folder)
    path = folder / CAMPAIGN_RECORD
    checkpoint = read_checkpoint(path, identity, campaign.seed, migrations.campaign, explained)
    return Store(checkpoint, campaign, rig)


class Store:
    def __init__(self, checkpoint: Checkpoint, campaign: Campaign, rig: AnyRig) -> None:
        self._checkpoint, self._folder = checkpoint, (folder := checkpoint.path.parent)
        if checkpoint.is_new and next(folder.glob(f"*/run-*/{RUN_RECORD}"), None):
            cause = f"it holds runs but no {CAMPAIGN_RECORD}; choose another folder with --out"
            raise RefusalError(f"{folder}: {cause}")
        self._function = next((c.control for c in campaign.conditions if c.control), None)
        self.control = describe(self._function) if self._function else None
        with reading(checkpoint.path):
            self.seed = int(checkpoint.record["seed"])
            names = {c.name: None for c in campaign.conditions}
            self._inventory = Inventory(folder, checkpoint.record.get("conditions", {}) | names)
            bound, physics = self._inventory.conditions_with_runs(), RigPhysics(rig.file)
            self.amendment = amend(campaign, physics, folder, checkpoint.record, bound)
            self._campaign, examples = self.amendment.campaign, self._examples()
            require_as_before(self._campaign, folder, rig.file, self.control, examples)
            self._kinds = {example.get("rig", {}).get("kind") for example in examples}
        self._versions = {library: version(library) for library in _LIBRARIES}
        self._unsettled, self._drafts = self._inventory.unsettled, set[Path]()
        self._plan = self._campaign.plan(self.seed)
        planned = {condition.name: condition.runs for condition in self._campaign.conditions}
        self.tally = Tally(len(self._plan), folder=folder, planned=planned)
        self._recount()

    def begin(self) -> None:
        """Record the campaign as it now stands."""
        record, values = self._checkpoint.record, self.amendment.values()
        values["versions"] = keep_versions(self._folder, record, values["source"])
        if self._kinds == {"emulated"}:
            record["rig"]["kind"] = "emulated"
        if any(record.get(key) != value for key, value in values.items()):
            self._checkpoint.save(**values)
        if self.control and (script := script_of(self._function)):
            name = f"control-{str(self.control['sha256'])[:8]}.py"
            if not (path := self._folder / HISTORY / name).exists():
                path.parent.mkdir(exist_ok=True)
                write_atomically(path, script)
        for condition in self._campaign.conditions:
            self._drafts.update((self._folder / condition.name).glob(".draft-run-*"))
        self.close_abandoned()

    def announce(self, watchers: Sequence[Watcher]) -> None:
        for watcher in watchers:
            watcher.planned(self.tally.owed, self.tally)
            for change in self.amendment.changes:
                watcher.remarked(change)

    def owed(self) -> list[PlannedRun]:
        """The runs still to make, in order, by the discards as they stand now."""
        if self._inventory.notice_discards():
            self._recount()
        return self.tally.owed

    def is_done(self, run: PlannedRun) -> bool:
        """Complete, or given up because its goal never formed."""
        key, tries = _key(run), run.condition.until.tries if run.condition.until else None
        return bool(self._inventory.kept(key)) or self._inventory.is_given_up(key, tries)

    def unformed(self, run: PlannedRun) -> int:
        """How many tries at a run were ended because its goal had not formed."""
        return self._inventory.unformed(_key(run))

    def seed_of(self, run: PlannedRun, later: int = 0) -> int:
        """The seed for the next try at a run, or for a later one. Each try has another shuffle, and
        so has the repeat of a run that was discarded."""
        tried, again = self.unformed(run) + later, self.discards(run)
        return run.seed(self.seed, *["try", tried] * bool(tried), *["again", again] * bool(again))

    def discards(self, run: PlannedRun) -> int:
        return self._inventory.count(_key(run), "complete")

    def spoilt(self, run: PlannedRun) -> int:
        """How many attempts at a run have been spoilt by a fault."""
        return self._inventory.count(_key(run), "spoilt")

    def note_the_devices(self, *, are_emulated: bool) -> None:
        """The emulator's runs are marked, and never share a folder with real ones."""
        rig, kind = self._checkpoint.record["rig"], "emulated" if are_emulated else "hardware"
        if rig["kind"] not in ("hardware", "emulated"):
            return
        if self._kinds - {kind}:
            held, now = ("real", "emulated")[:: 1 if are_emulated else -1]
            cause = f"it holds runs of {held} robots, and these are {now}; choose another --out"
            raise RefusalError(f"{self._folder}: {cause}")
        if rig["kind"] != kind:
            self._checkpoint.save(rig=rig | {"kind": kind})

    def begin_run(self, run: PlannedRun, details: dict[str, Any]) -> tuple[Path, dict[str, Any]]:
        """Make the next run folder of a condition. Returns it with its record."""
        condition, stored, highest = run.condition, self._checkpoint.record, self._inventory.highest
        record = {
            "format": RUN_FORMAT,
            "status": "running",
            "campaign": self._campaign.name,
            "condition": condition.name,
            "repeat": run.repeat,
            "seed": self.seed_of(run),
            "robots": list(condition.robots),
            "players": list(run.cast.robots),
            "day": date.today().isoformat(),
            "order": self._campaign.order,
            "sequence": highest.total() + 1,
            "campaign_version": len(stored["versions"]),
            "settings": stored["conditions"][condition.name],
            "rig": stored["rig"],
            "versions": self._versions,
            **({"control": self.control} if condition.control else {}),
            **details,
        }
        folder = self._folder / condition.name / f"run-{highest[condition.name] + 1:03}"
        self._make_run_folder(folder, record)
        sync_folder(folder.parent)
        sync_folder(self._folder)
        highest[condition.name] += 1
        self._inventory.add(Entry.of(folder, condition.name, record))
        self.tally.latest = folder
        return folder, record

    def end_run(self, run: PlannedRun, folder: Path, record: dict[str, Any]) -> None:
        entry, tally = self._inventory.entries[-1], self.tally
        self._close(entry, record)
        self._inventory.notice_discards([entry])
        tally.spoilt += entry.status == "spoilt"
        if entry.is_kept:
            self._kinds.add(record["rig"]["kind"])
        if self.is_done(run):
            place = next(n for n, other in enumerate(tally.owed) if _key(other) == _key(run))
            tally.owed = tally.owed[:place] + tally.owed[place + 1 :]  # another thread may read it
            tally.kept += [folder] * entry.is_kept
            tally.complete += entry.is_kept
            tally.given_up += not entry.is_kept

    def remove_empty(self, folder: Path) -> bool:
        """Remove the folder of a run that never got going. False if the system forbids that."""
        draft = folder.with_name(f".draft-{folder.name}")
        try:
            when_free(folder, lambda: folder.rename(draft), tries=1)
        except OSError:
            return False
        self._inventory.entries[-1].status, self.tally.latest = "removed", None
        self._inventory.highest[folder.parent.name] -= _removed(draft)
        self._drafts.add(draft)
        return True

    def check_room(self) -> None:
        """Raises OSError if the disk is still full."""
        write_atomically(probe := self._folder / ".room", bytes(_ROOM_BYTES))
        probe.unlink()

    def _close(self, entry: Entry, record: dict[str, Any]) -> None:
        sync_folder(entry.folder)  # the logs must be there before the record that vouches for them
        write_record(entry.folder / RUN_RECORD, record)
        entry.status = record["status"]
        self._unsettled.add(entry.folder / RUN_RECORD)
        self.settle_records()

    def _recount(self) -> None:
        """Rounds that have been begun come first, so that a new condition catches up."""
        tally, inventory = self.tally, self._inventory
        reached = max((entry.repeat for entry in inventory.entries if entry.is_kept), default=0)
        owed = (run for run in self._plan if not self.is_done(run))
        tally.owed = sorted(owed, key=lambda run: run.repeat > reached)
        tally.kept = [kept.folder for run in self._plan if (kept := inventory.kept(_key(run)))]
        tally.complete = len(tally.kept)
        tally.given_up = tally.runs - tally.complete - len(tally.owed)

    def _examples(self) -> list[Record]:
        """The record of one run that is kept, of each condition that has one."""
        entries = reversed(self._inventory.entries)
        runs = {entry.condition: entry.folder for entry in entries if entry.is_kept}.values()
        return [Tracking.latest(run).amend(stored_record(run / RUN_RECORD)) for run in runs]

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
        """Mark each run that was never closed."""
        for entry in self._inventory.entries:
            if entry.status == "running":
                record = stored_record(entry.folder / RUN_RECORD, "status")
                is_open = record["status"] == "running"
                ending = {"status": "interrupted", "reason": reason} if is_open else {}
                self._close(entry, record | ending)
        self._recount()
        self.settle_records()


def _removed(draft: Path) -> bool:
    shutil.rmtree(draft, ignore_errors=True)
    return not draft.exists()


def _key(run: PlannedRun) -> tuple[str, int]:
    return run.condition.name, run.repeat
