"""From the paths that a user names to conditions."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.folders import is_campaign, is_run, read_run, read_run_record, run_settings
from smarticle_analysis.logs import LogOptions, read_log
from smarticle_analysis.run import Condition

_LOG_SUFFIXES = {".csv", ".tsv"}
_COMPANIONS = (".times.csv", ".ring.csv")


def load(
    *paths: str | os.PathLike[str],
    period: float | None = None,
    phase: float = 0.0,
    length_unit: float | None = None,
) -> list[Condition]:
    """Read campaign folders, run folders, logs, and folders of logs.

    Logs named together form one condition, and so do the logs or runs in one folder. Runs that are
    not complete are left out, with a note. The keywords are for logs from other programs: the
    seconds between strobes, the first strobe's time, and the hinge spacing in the log's units.
    """
    for name, value in (("period", period), ("length unit", length_unit)):
        if value is not None and not 0 < value < float("inf"):
            raise AnalysisError(f"the {name} must be above zero, not {value:g}")
    options = LogOptions(period, phase, length_unit)

    named: dict[Path, None] = {}  # dictionaries as ordered sets, so that nothing counts twice
    groups: defaultdict[tuple[Path, bool], dict[Path, None]] = defaultdict(dict)
    for given in map(Path, paths):
        path = given.resolve()
        if path.is_file() and not is_run(path.parent):
            named[path] = None
        elif not path.exists():
            raise AnalysisError(f"{given}: there is no such file or folder")
        elif found := list(_walk(path.parent if path.is_file() else path)):
            for item in found:
                groups[item.parent, item.is_dir()][item] = None
        else:
            raise AnalysisError(f"{given}: it holds no run folders and no .csv logs")

    placed = [
        (folder, _of_runs(list(items)) if are_runs else _of_logs(list(items), folder.name, options))
        for (folder, are_runs), items in groups.items()
    ]
    if named:
        first, *others = named
        name = first.parent.name if others else first.stem
        placed.append((first.parent, _of_logs(list(named), name, options)))
    uses = Counter(condition.name for _, condition in placed)
    return [
        replace(c, name=f"{folder.parent.name}/{c.name}") if uses[c.name] > 1 else c
        for folder, c in placed
    ]


def _walk(folder: Path) -> Iterator[Path]:
    """The run folders and logs below a folder."""
    if is_run(folder):
        yield folder
        return
    holds_logs = not is_campaign(folder)
    for path in sorted(folder.iterdir()):
        is_report = path.name == "tables" and (folder / "report.html").exists()
        if is_report or path.name.startswith((".", "~$")) or path.name.endswith(_COMPANIONS):
            continue
        if path.is_dir():
            if not (path.is_symlink() and folder.resolve().is_relative_to(path.resolve())):
                yield from _walk(path)
        elif holds_logs and path.suffix.lower() in _LOG_SUFFIXES:
            yield path


def _of_logs(paths: list[Path], name: str, options: LogOptions) -> Condition:
    return Condition(name, [run for path in paths for run in read_log(path, options)])


def _of_runs(folders: list[Path]) -> Condition:
    runs, notes, settings = [], [], {}
    for folder in folders:
        record = read_run_record(folder)
        if record["status"] == "complete":
            runs.append(read_run(folder, record))
            settings = run_settings(record)
        else:
            reason = f" ({record['reason']})" if record.get("reason") else ""
            notes.append(f"{folder.name} is left out: it is {record['status']}{reason}.")
    return Condition(folders[0].parent.name, runs, settings, notes)
