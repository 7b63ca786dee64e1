"""From runs that lie together to a condition, without counting one twice or mixing drives."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.io.formats import open_table
from smarticle_analysis.io.journal import read_notes, why_discarded
from smarticle_analysis.io.options import LogOptions
from smarticle_analysis.io.records import (
    CAMPAIGN_RECORD,
    RUN_FORMAT,
    RUN_RECORD,
    read_record,
    read_run_record,
    ring_of,
)
from smarticle_analysis.io.run_folder import (
    POSES,
    RUN_NAME,
    is_campaign,
    is_run,
    is_run_without_record,
    read_run,
)
from smarticle_analysis.io.runs import read_runs
from smarticle_analysis.io.trackings import Tracking
from smarticle_analysis.run import Condition, Run

_MOMENTS = 32
_MOST_COMPARED = 200
_ALIKE = 0.2
_MOST_NAMED = 3
_LENGTHS = ("shuffle", "duration")
"""Settings that leave the steady state as it is."""


class RunPool:
    def __init__(self) -> None:
        self.runs: list[Run] = []
        self.notes: list[str] = []
        self._alike: dict[object, list[Run]] = {}

    def add(self, run: Run, label: str | None, identity: object = None) -> None:
        """Unless it is a copy: a run with the identity of another, or with its very poses."""
        key = _fingerprint(run)
        same = [
            other for other in self._alike.get(key, []) if np.array_equal(other.poses, run.poses)
        ]
        if same := same or self._alike.get(identity, []):
            self.notes.append(f"{run.name} is left out: it is a copy of {same[0].name}.")
            return
        self._alike.setdefault(key, []).append(run)
        if identity:
            self._alike[identity] = [run]
        self.runs.append(run)
        if run.reading and label:
            self.notes += [f"{label}: {warning}" for warning in run.reading.warnings]


def _fingerprint(run: Run) -> object:
    return len(run.t), run.t[-1], run.poses[-1].tobytes()


def name_shared_runs(conditions: Sequence[Condition]) -> Iterator[Condition]:
    """Each condition, with a note of its runs that an earlier one has too."""
    earlier: dict[object, tuple[Condition, Run]] = {}
    for condition in conditions:
        notes = list(condition.notes)
        for run in condition.runs:
            owner, first = earlier.setdefault(_fingerprint(run), (condition, run))
            if owner is not condition and np.array_equal(first.poses, run.poses):
                notes.append(f"{run.name} is a copy of {first.name} in {owner.name}.")
        yield replace(condition, notes=notes)


def pool_logs(paths: Sequence[Path], name: str, options: LogOptions) -> Condition:
    pool = RunPool()
    for path in paths:
        try:
            runs = read_runs(open_table(path), path.stem, options)
        except AnalysisError as error:
            if is_run_without_record(path.parent):
                raise AnalysisError(f"{error}. The folder's {RUN_RECORD} is missing") from None
            raise
        for run in runs:
            pool.add(run, path.name)
    pool.notes += _near_copies(pool.runs)
    return Condition(name, pool.runs, notes=list(dict.fromkeys(pool.notes)))


def _near_copies(runs: Sequence[Run]) -> Iterator[str]:
    """Such as a log that a spreadsheet has rounded, or a tracker's filtered output."""
    earlier: defaultdict[int, list[tuple[str, Floats]]] = defaultdict(list)
    for run in runs:
        moments = np.linspace(run.t[0], run.t[-1], _MOMENTS + 1, endpoint=False)[1:]
        places = run.poses[np.searchsorted(run.t, moments).clip(max=len(run.t) - 1), :, :2]
        path = (places - places.mean(axis=0)).ravel() / run.length_unit
        if others := earlier[len(path)][-_MOST_COMPARED:]:
            distances = np.linalg.norm([other - path for _, other in others], axis=1)
            if distances.min() < _ALIKE * np.linalg.norm(path):
                yield (
                    f"{run.name} moves almost exactly as {others[distances.argmin()][0]} does. If"
                    " they are one recording, it counts twice; move one away."
                )
        earlier[len(path)].append((run.name, path))


def pool_runs(files: Sequence[Path], options: LogOptions, tracking: int | None) -> Condition:
    """`files` holds the poses, each in its run's folder. No later `tracking` than this is used."""
    pool = RunPool()
    first: tuple[Path, dict[str, Any]] | None = None
    retries, discarded, record_of_the_lab = 0, [], _campaign_notes(files[0].parent.parent)
    doubted: defaultdict[str, list[str]] = defaultdict(list)
    # Of a run and its copy, the one that still has the runner's name is kept.
    for file in sorted(files, key=lambda file: not RUN_NAME.fullmatch(file.parent.name)):
        folder = file.parent
        if not is_run(folder):
            pool.notes.append(f"{folder.name} is left out: its record, {RUN_RECORD}, is missing.")
            continue
        record = read_run_record(folder)
        if record["status"] == "unformed":
            retries += 1
            continue
        if record["status"] != "complete":
            reason = f" ({record['reason']})" if record.get("reason") else ""
            pool.notes.append(f"{folder.name} is left out: it is {record['status']}{reason}.")
            continue
        if why := why_discarded(notes := read_notes(folder)):
            discarded.append(f"{folder.name} ({why})")
            continue
        used = Tracking.latest(folder, tracking) if file.name == POSES else Tracking.of(file)
        record = used.amend(record) if used else record
        first = first or (folder, record)
        pool.notes += _differences(*first, folder, record)
        run = read_run(used.poses if used else file, record, options)
        own = [(note.time, f"{folder.parent.name}/{folder.name}", note.text) for note in notes]
        run = replace(
            run, origin={**run.origin, **_origin(folder, record, used, [*record_of_the_lab, *own])}
        )
        pool.add(run, run.name, run.origin["identity"])
        for doubt in record.get("doubts", ()):
            doubted[doubt].append(folder.name)
    for doubt, names in doubted.items():
        more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
        pool.notes.append(f"{', '.join(names[:_MOST_NAMED])}{more}: {doubt}")
    if discarded:
        count = f"{len(discarded)} runs were" if discarded[1:] else "1 run was"
        pool.notes.append(f"{count} discarded, and left out: {'; '.join(discarded)}.")
    pool.notes += _about_origins(pool.runs, tracking)
    if retries or (first and first[1]["settings"].get("until")):
        pool.notes.append(
            f"Runs were kept only if a goal had formed, and {retries} tries that failed are left"
            " out. So this is not the drive's own steady state."
        )
    given = replace(options, strobes="recorded", strobe_delay=None).given()
    if given and all(file.name == POSES for file in files):
        pool.notes.append(
            f"Run folders describe themselves, so this is not used: {' '.join(given)}."
        )
    settings = run_settings(first[1]) if first else {}
    return Condition(files[0].parent.parent.name, pool.runs, settings, pool.notes)


def _origin(
    folder: Path, record: dict[str, Any], used: Tracking | None, notes: list[tuple[str, str, str]]
) -> dict[str, Any]:
    keys = tuple(str(record.get(key)) for key in ("campaign", "condition", "repeat", "seed"))
    return {
        "folder": folder.parent.parent.name,
        "day": record.get("day") or (record.get("began") or "")[:10] or None,
        "players": tuple(record.get("players", record["robots"])),
        **{key: record.get(key) for key in ("campaign", "order")},
        "tracking": used and used.number,
        "notes": notes,
        "identity": (*keys, record["began"]) if record.get("began") else None,
        **{key: record.get(key) or {} for key in ("rig", "control")},
        "scale": _camera_scale(record),
    }


def _campaign_notes(condition: Path) -> list[tuple[str, str, str]]:
    """The time, the subject and the text of each. Those from the campaign's file have no time."""
    if not is_campaign(folder := condition.parent):
        return []
    written: list[tuple[str, object]] = []
    with suppress(AnalysisError, AttributeError):  # the runs describe themselves
        record = read_record(folder / CAMPAIGN_RECORD, RUN_FORMAT)
        own = record.get("plan", {}).get(condition.name, {}).get("notes")
        written = [(folder.name, record.get("notes")), (condition.name, own)]
    notes = [("", about, str(text)) for about, text in written if text]
    return notes + [(note.time, folder.name, note.text) for note in read_notes(folder)]


def _about_origins(runs: Sequence[Run], tracking: int | None) -> Iterator[str]:
    if any(run.origin["rig"].get("kind") == "emulated" for run in runs):
        yield "These runs are of emulated robots, and not real ones."
    used = Counter(run.origin["tracking"] or 1 for run in runs)
    if tracking or max(used, default=1) > 1:
        counts = ", and ".join(f"tracking {n} for {used[n]}" for n in sorted(used, reverse=True))
        mixed = " Their scales or offsets may differ." * (len(used) > 1)
        yield f"Of {len(runs)} runs, the poses are from {counts}. The first is the runner's.{mixed}"


def run_settings(record: dict[str, Any]) -> dict[str, Any]:
    """A run's settings and its rig's ring, so that runs in different rings are not taken to be
    alike."""
    settings = record["settings"]
    diameter = (record.get("rig", {}) | record.get("mechanics", {})).get("ring_diameter")
    ring = {"ring_diameter": diameter} if diameter else {}
    if ring_of(record) != "fixed":
        ring["ring"] = ring_of(record)
    return dict(settings, physics=ring | settings.get("physics", {}))


def _differences(
    first: Path, one: dict[str, Any], folder: Path, other: dict[str, Any]
) -> Iterator[str]:
    """Refuses those that change the steady state. A setting at its default may be left out."""

    def differing(a: dict[str, Any], b: dict[str, Any]) -> list[str]:
        return [key for key in a if key in b and a[key] != b[key]]

    def compared(record: dict[str, Any]) -> dict[str, Any]:
        settings: dict[str, Any] = dict.fromkeys(one["settings"] | other["settings"])
        settings |= record["settings"]
        settings["robots"] = sorted(record["robots"])
        if "drives" in settings and not settings.get("stages"):  # their names do not matter
            settings["drives"] = [drive["steps_deg"] for drive in settings["drives"]]
        ring = settings.get("physics") or {}
        ring = (record.get("rig", {}) | ring).get("ring_diameter")
        return settings | ({"ring_diameter": ring} if ring else {})

    keys = differing(compared(one), compared(other))
    is_emulated = [record.get("rig", {}).get("kind") == "emulated" for record in (one, other)]
    keys += ["one is the emulator's"] * (is_emulated[0] != is_emulated[1])
    if serious := [key for key in keys if key not in _LENGTHS]:
        raise AnalysisError(
            f"{folder}: its settings differ from those of {first.name} ({', '.join(serious)}), so"
            " the two cannot be pooled; move one to a folder of its own"
        )
    keys += [f"the rig's {key}" for key in differing(one.get("rig", {}), other.get("rig", {}))]
    if differing(_camera_scale(one), _camera_scale(other)):
        keys.insert(0, "the tag size, and so in scale")
    code = [record.get("control", {}) for record in (one, other)]
    if ("code" if "code" in code[0].keys() & code[1].keys() else "sha256") in differing(*code):
        keys.insert(0, "the control function's code")
    if keys:
        yield f"{folder.name} is pooled with {first.name}, but differs in {', '.join(keys[:5])}."


def _camera_scale(record: dict[str, Any]) -> dict[str, Any]:
    is_calibrated = (record.get("calibration") or {}).get("error_mm") is not None
    return {} if is_calibrated else {"tag_size_mm": record.get("tag_size_mm")}
