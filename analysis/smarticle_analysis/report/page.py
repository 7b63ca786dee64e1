"""A report's folder: one self-contained page, and its figures, tables and settings beside it."""

import json
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from smarticle_analysis import findings
from smarticle_analysis.comparison import Comparison
from smarticle_analysis.report import gallery, tables, transport
from smarticle_analysis.report.html import Picture, picture, render

REPORT_FORMAT = 1
MOST_ILLUSTRATED = 24
_RECORD = "analysis.json"


def write_report(
    comparison: Comparison, folder: str | os.PathLike[str], *, remarks: Sequence[str] = ()
) -> Path:
    """Write the report of `smarticles analyze`: a web page, with its figures and tables.

    The folder gets report.html, which is self-contained; figures/, with each as PNG and PDF;
    tables/, with each as CSV; and analysis.json, with the settings and the main results. Only the
    first 24 conditions get figures of their own.

    Parameters
    ----------
    comparison : Comparison
        The results, from `compare`. For one condition, use ``compare([condition])``.
    folder : str or path
        Where to write. It is made if it does not exist. An earlier report there is replaced, and
        its figures and tables that are no longer needed are deleted. Other files are left alone.
    remarks : sequence of str, optional
        Sentences to list before the findings.

    Returns
    -------
    pathlib.Path
        The path of report.html.
    """
    folder = Path(folder)
    (folder / "tables").mkdir(parents=True, exist_ok=True)
    written: list[Path] = []

    def illustrate(prefix: str, drawings: Iterable[gallery.Drawing]) -> list[Picture]:
        pictures = []
        for name, caption, figure in drawings:
            embedded, paths = picture(figure, caption, folder / "figures" / f"{prefix}{name}")
            pictures.append(embedded)
            written.extend(paths)
        return pictures

    def tabulate(prefix: str, found: Iterator[tables.Table]) -> None:
        for name, header, rows in found:
            written.append(folder / "tables" / f"{prefix}{name}.csv")
            tables.write_table(written[-1], header, rows)

    sections = []
    for number, result in enumerate(comparison.results, start=1):
        prefix = f"{number}-{re.sub(r'[^A-Za-z0-9+=.]+', '_', result.condition.name)[:60]}-"
        tabulate(prefix, tables.of_condition(result))
        drawings = gallery.of_condition(result, comparison) if number <= MOST_ILLUSTRATED else ()
        sections.append(
            {
                "result": result,
                "summary": result.summary(),
                "finding": findings.of_condition(result),
                "pictures": illustrate(prefix, drawings),
                "dances": tables.dance_table(result) if result.dances else None,
                "pairs": transport.pair_table(result.pairs) if result.pairs else None,
            }
        )
    tabulate("", tables.of_comparison(comparison))
    settings = asdict(comparison.results[0].settings) | {"smarticles": version("smarticles")}
    page = render(
        "smarticle_analysis.report",
        "report.html",
        comparison=comparison,
        findings=[*remarks, *findings.overall(comparison)],
        verdicts=list(findings.verdicts(comparison)),
        pictures=illustrate("", gallery.of_comparison(comparison)),
        sections=sections,
        settings=settings,
        most_illustrated=MOST_ILLUSTRATED,
    )
    (folder / "report.html").write_text(page, encoding="utf-8", errors="replace")
    inputs = {
        r.condition.name: {"runs": [run.name for run in r.condition.runs], **r.condition.settings}
        for r in comparison.results
    }
    _record(folder, written, {"settings": settings, "inputs": inputs, **comparison.summary()})
    return folder / "report.html"


def _record(folder: Path, written: list[Path], contents: dict[str, Any]) -> None:
    """Also removes what an earlier report wrote here and this one did not, and nothing else."""
    names = [path.relative_to(folder).as_posix() for path in written]
    with suppress(OSError, ValueError, KeyError, TypeError):
        stale = set(json.loads((folder / _RECORD).read_bytes())["files"]) - set(names)
        for path in [*folder.glob("figures/*"), *folder.glob("tables/*")]:
            if (name := path.relative_to(folder).as_posix()) in stale:
                try:
                    path.unlink()
                except OSError:  # it is open in a viewer, on Windows; the next report removes it
                    names.append(name)
    record = {"format": REPORT_FORMAT, **contents, "files": names}
    (folder / _RECORD).write_text(json.dumps(record, indent=1, allow_nan=False), encoding="utf-8")
