"""From the paths that a user names to conditions."""

import logging
import os
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Literal

from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.io.archives import unpacked
from smarticle_analysis.io.formats.matlab import is_matlab
from smarticle_analysis.io.found_strobes import with_found_strobes
from smarticle_analysis.io.identities import listed
from smarticle_analysis.io.options import USUAL_LIKELIHOOD, Columns, LogOptions, Names
from smarticle_analysis.io.pooling import name_shared_runs, pool_logs, pool_runs
from smarticle_analysis.io.records import RUN_RECORD
from smarticle_analysis.io.run_folder import POSES, is_campaign, is_run, is_run_without_record
from smarticle_analysis.io.settings_table import by_settings
from smarticle_analysis.io.stages import by_stage
from smarticle_analysis.moves.finding import Drives
from smarticle_analysis.run import Condition
from smarticle_analysis.saving.outputs import EARLIER

_log = logging.getLogger(__name__)

_LOG_SUFFIXES = {".csv", ".tsv", ".mat"}
_COMPANIONS = (".times.csv", ".ring.csv")


def load(
    *paths: str | os.PathLike[str],
    period: float | None = None,
    phase: float = 0.0,
    length_unit: float | None = None,
    fps: float | None = None,
    columns: Columns | None = None,
    units: Names | None = None,
    robots: Names | None = None,
    ring_tags: Names | None = None,
    heading_from: Names | None = None,
    min_likelihood: float = USUAL_LIKELIHOOD,
    strobes: Literal["recorded", "found"] = "recorded",
    strobe_delay: float | None = None,
    drives: Drives | None = None,
    tracking: int | None = None,
    settings: str | os.PathLike[str] | None = None,
) -> list[Condition]:
    """Read campaign folders, run folders, logs, and folders of logs.

    Logs named together form one condition, and so do the logs or runs in one folder. Run folders
    describe themselves, so most keywords are only for logs from other programs. A list may also be
    given as one string, with commas.

    Parameters
    ----------
    *paths : str or path
        The files and folders to read, or archives from `smarticles export`. Folders are searched
        recursively.
    period : float, optional
        The seconds between strobes, for a log that marks none.
    phase : float, default 0
        With `period`, the time of the first strobe, in seconds on the log's own clock.
    length_unit : float, optional
        The distance between a robot's two hinges, in the file's own unit of length. By default
        42.4 mm, or 53.54 pixels for a wide table that states no other unit.
    fps : float, optional
        The frames or steps in a second, for a log that counts them.
    columns : mapping of str to str or int, optional
        The heading, or the number from 1, of any of t, frame, id, x, y, theta and pulse, as in
        ``{"t": "Step", "id": "Agent"}``. In a wide table, ``{"x": "px*"}`` means px1, px2, etc.
    units : list of str, optional
        Units that the headings leave out, such as ``["ms", "cm", "deg"]``.
    robots : list of int or str, optional
        The ids or names to keep. By default, all but the ring's.
    ring_tags : list of int or str, optional
        The ids or names to leave out. By default, tags from 100 up, and names such as "ring".
    heading_from : list of str, optional
        For a log with no angles: a robot's back and front body part, or each robot's back and
        front track.
    min_likelihood : float, default 0.6
        A body part that the tracker gives a lower likelihood counts as unseen.
    strobes : {"recorded", "found"}
        "recorded", the default, takes the strobes from the log or from `period`. With "found",
        they are the U shapes that `find_moves` recovers from the poses.
    strobe_delay : float, optional
        The seconds from each sync pulse to its strobe, by default 0.45. In a log with no pulses,
        it moves every strobe later by this much.
    drives : mapping of str to array_like, optional
        With ``strobes="found"``, the drives that may have played, as for `find_moves`. Run folders
        record their own.
    tracking : int, optional
        For runs that were tracked again: the latest tracking to use. 1 is the runner's own logs.
        By default, each run's newest.
    settings : str or path, optional
        For logs that record no settings: a CSV file with a column called file, and one for each
        setting. Logs whose settings are equal then form a condition, whatever their folders.

    Returns
    -------
    list of Condition
        A condition with stages gives one for each stage. Each one's `notes` say what was left out
        or is doubtful, and each run's `reading` says how its file was read.

    Raises
    ------
    AnalysisError
        If a path is missing, an option is invalid, or a file is damaged or ambiguous. For a damaged
        file, the message names the file, the line and the cause.

    See Also
    --------
    Run.from_table : Read a table that is already in memory.
    analyze : Analyse one condition.
    compare : Analyse several conditions, and compare them.

    Examples
    --------
    Write a log of two robots that marks no strobes, and read it with a strobe every 1.5 s:

    >>> import numpy as np
    >>> from smarticle_analysis import load
    >>> rows = [(n / 20, robot, 60 * robot, n, 0) for n in range(100) for robot in (1, 2)]
    >>> np.savetxt("log.csv", rows, "%g", ",", header="t,id,x,y,theta", comments="")
    >>> (condition,) = load("log.csv", period=1.5, phase=1)
    >>> condition.runs[0].strobe_times.tolist()
    [1.0, 2.5, 4.0]
    >>> reading = condition.runs[0].reading
    >>> reading.format, reading.units["length"]
    ('a long table', 'mm (assumed)')
    """
    options = LogOptions.checked(
        period=period,
        phase=phase,
        length_unit=length_unit,
        fps=fps,
        columns=columns,
        units=units,
        robots=robots,
        ring_tags=ring_tags,
        heading_from=heading_from,
        min_likelihood=min_likelihood,
        strobes=strobes,
        strobe_delay=strobe_delay,
    )
    if drives and strobes != "found":
        raise AnalysisError("--drives is only for --strobes found")
    if tracking is not None and not (isinstance(tracking, int) and tracking >= 1):
        raise AnalysisError(f"tracking is a whole number from 1, not {tracking!r}")
    with ExitStack() as archives:
        opened = [
            archives.enter_context(unpacked(path)) if _is_archive(path) else path
            for path in map(Path, paths)
        ]
        conditions = _read(opened, options, tracking, Path(settings) if settings else None)
    conditions = [stage for condition in conditions for stage in by_stage(condition)]
    if strobes == "found":
        conditions = [with_found_strobes(condition, drives) for condition in conditions]
    return list(name_shared_runs(conditions))


def _is_archive(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and path.is_file()


def _read(
    paths: list[Path], options: LogOptions, tracking: int | None, table: Path | None
) -> list[Condition]:
    named: dict[Path, None] = {}  # dictionaries as ordered sets, so that nothing counts twice
    groups: defaultdict[tuple[Path, bool], dict[Path, None]] = defaultdict(dict)
    passed_over: list[Path] = []
    for given in paths:
        path = given.resolve()
        if not path.exists():
            raise AnalysisError(f"{given}: there is no such file or folder")
        if path.is_dir():
            found = list(_walk(path))
            if not found:
                raise AnalysisError(f"{given}: it holds no run folders and no .csv logs")
            if not all(is_matlab(file) for file, _ in found):  # they may be copies, or results
                passed_over += [file for file, _ in found if is_matlab(file)]
                found = [(file, in_run) for file, in_run in found if not is_matlab(file)]
        elif is_run(path.parent) and path.name in (POSES, RUN_RECORD):
            found = [(path.with_name(POSES), True)]
        elif is_run(path.parent) and options.period is None:
            found = [(path, True)]
        else:
            named[path] = None
            continue
        for file, in_run in found:
            groups[file.parents[in_run], in_run][file] = None

    for file in [*(file for files in groups.values() for file in files), *named]:
        _log.info("reading %s", file)
    if table:
        if any(in_run for _, in_run in groups):
            raise AnalysisError("run folders record their settings, so leave out --settings")
        logs = {*named, *(file for files in groups.values() for file in files)} - {table.resolve()}
        return [
            replace(pool_logs(own, name, options), settings={"given": given})
            for name, given, own in by_settings(table, sorted(logs))
        ]
    placed = [
        (at, pool_runs([*own], options, tracking) if runs else pool_logs([*own], at.name, options))
        for (at, runs), own in groups.items()
    ]
    if named:
        first, *others = named
        name = first.parent.name if others else first.stem
        placed.append((first.parent, pool_logs(list(named), name, options)))
    uses = Counter(condition.name for _, condition in placed)
    conditions = [
        replace(c, name=f"{folder.parent.name}/{c.name}") if uses[c.name] > 1 else c
        for folder, c in placed
    ]
    if names := [file.name for file in passed_over if file not in named]:
        note = f"Among other logs, MATLAB files are read only if named. Left out: {listed(names)}."
        conditions[0] = replace(conditions[0], notes=[*conditions[0].notes, note])
    return conditions


def _walk(folder: Path) -> Iterator[tuple[Path, bool]]:
    """The files of poses below a folder, and whether each is a run folder's."""
    if is_run(folder) or is_run_without_record(folder):
        yield folder / POSES, True
        return
    holds_logs = not is_campaign(folder)
    for path in sorted(folder.iterdir()):
        is_report = path.name in ("tables", EARLIER) and (folder / "report.html").exists()
        if is_report or path.name.startswith((".", "~$")) or path.name.endswith(_COMPANIONS):
            continue
        if path.is_dir():
            if not (path.is_symlink() and folder.resolve().is_relative_to(path.resolve())):
                yield from _walk(path)
        elif holds_logs and path.suffix.lower() in _LOG_SUFFIXES:
            yield path, False
