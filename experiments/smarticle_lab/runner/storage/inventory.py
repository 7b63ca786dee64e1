"""The runs in a campaign's folder, read quickly enough for tens of thousands."""

import json
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from smarticle_analysis import AnalysisError
from smarticle_analysis.io.journal import JOURNAL, read_notes, why_discarded
from smarticle_analysis.io.records import RUN_FORMAT, RUN_RECORD
from smarticle_analysis.saving.atomic import newer_record
from smarticle_lab.jobs.checkpoint import Record, stored_record

_RUN_FOLDER = re.compile(r"run-(\d+)")
_NEWER = newer_record(Path(RUN_RECORD)).name
Key = tuple[str, int]
"""A condition's name, and a repeat."""


@dataclass
class Entry:
    folder: Path
    condition: str
    repeat: int
    status: str
    reason: str
    players: list[int]
    identity: object
    """Which a copy of its folder shares."""
    discarded: str | None = None
    """Why, if it is."""

    @classmethod
    def of(cls, folder: Path, condition: str, record: Record) -> "Entry":
        players = record.get("players") or record.get("robots") or []
        identity = record["repeat"], record.get("seed"), record.get("began")
        reason = str(record.get("reason") or "")
        return cls(folder, condition, record["repeat"], record["status"], reason, players, identity)

    @property
    def is_kept(self) -> bool:
        return self.status == "complete" and not self.discarded


class Inventory:
    def __init__(self, folder: Path, conditions: Iterable[str]) -> None:
        self.entries: list[Entry] = []
        self.highest: Counter[str] = Counter()
        self.unsettled: set[Path] = set()
        """Records whose newer contents wait beside them."""
        self._of: defaultdict[Key, list[Entry]] = defaultdict(list)
        for condition in conditions:
            own = folder / condition
            found = (_RUN_FOLDER.fullmatch(path.name) for path in own.glob("run-*"))
            numbers = sorted((int(match[1]), match[0]) for match in found if match)
            self.highest[condition] = numbers[-1][0] if numbers else 0
            for _, name in numbers:
                self._read(own / name, condition)

    def add(self, entry: Entry) -> None:
        self.entries.append(entry)
        self._of[entry.condition, entry.repeat].append(entry)

    def count(self, key: Key, status: str) -> int:
        return sum(entry.status == status for entry in self._of.get(key, ()))

    def kept(self, key: Key) -> Entry | None:
        return next((entry for entry in self._of.get(key, ()) if entry.is_kept), None)

    def is_given_up(self, key: Key, tries: int | None) -> bool:
        return bool(tries and not self.kept(key) and self.unformed(key) >= tries)

    def unformed(self, key: Key) -> int:
        """The tries whose goal did not form, since the last that was complete."""
        count = 0
        for entry in self._of.get(key, ()):
            count = 0 if entry.status == "complete" else count + (entry.status == "unformed")
        return count

    def conditions_with_runs(self) -> set[str]:
        """A spoilt run counts for nothing, so it does not bind its condition."""
        return {one.condition for one in self.entries if one.status in ("complete", "unformed")}

    def notice_discards(self, entries: Iterable[Entry] | None = None) -> bool:
        """Returns whether any has changed. A journal that cannot be read changes nothing."""
        has_changed = False
        for entry in self.entries if entries is None else entries:
            is_noted = os.path.exists(f"{entry.folder}/{JOURNAL}")  # noqa: PTH110
            if entry.status == "complete" and (is_noted or entry.discarded):
                with suppress(AnalysisError, OSError):
                    why = why_discarded(read_notes(entry.folder))
                    has_changed |= bool(why) != bool(entry.discarded)
                    entry.discarded = why
        return has_changed

    def _read(self, folder: Path, condition: str) -> None:
        try:
            files = set(os.listdir(folder))  # noqa: PTH208
        except NotADirectoryError:
            return
        if RUN_RECORD not in files:
            return
        path, record = folder / RUN_RECORD, None
        if _NEWER in files:
            self.unsettled.add(path)
        else:
            with suppress(ValueError, RecursionError):
                record = json.loads(path.read_bytes())
        if not _is_plain(record):  # the careful reader is ten times slower, and names the cause
            record = stored_record(path, "status", "repeat")
        assert record
        self.add(entry := Entry.of(folder, condition, record))
        if JOURNAL in files and entry.status == "complete":
            entry.discarded = why_discarded(read_notes(folder))


def _is_plain(record: object) -> bool:
    kinds = {"format": int, "status": str, "repeat": int, "robots": list, "seed": int}
    if not isinstance(record, dict) or record.get("format") != RUN_FORMAT:
        return False
    return all(type(record.get(key)) is kind for key, kind in kinds.items())
