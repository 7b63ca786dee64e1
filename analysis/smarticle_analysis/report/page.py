"""A report's folder: one self-contained page, and its figures, tables and settings beside it."""

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

from smarticle_analysis import findings
from smarticle_analysis.comparison import Comparison, scored_summary
from smarticle_analysis.io import migrations
from smarticle_analysis.pages.rendering import render
from smarticle_analysis.report import gallery, tables, transport
from smarticle_analysis.report.canvas import Picture, save_figure
from smarticle_analysis.saving.outputs import Outputs
from smarticle_analysis.saving.privacy import each_text, public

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
        its figures and tables that are no longer needed are deleted. Other files, and any that you
        have edited, are left alone. A new file then gets a name such as report.2.html.
    remarks : sequence of str, optional
        Sentences to list before the findings.

    Returns
    -------
    pathlib.Path
        The path of report.html.
    """
    return write_scored_report(comparison, Path(folder), remarks, {})


def write_scored_report(
    comparison: Comparison,
    folder: Path,
    remarks: Sequence[str],
    scores: Mapping[str, Mapping[str, object]],
) -> Path:
    """`scores` has further figures for analysis.json, by the condition's name."""
    outputs = Outputs(folder, "analyze")
    migrations.adopt_report(outputs, _RECORD)

    def illustrate(prefix: str, drawings: Iterable[gallery.Drawing]) -> list[Picture]:
        return [
            save_figure(one, caption, outputs, prefix + name) for name, caption, one in drawings
        ]

    def tabulate(prefix: str, found: Iterator[tables.Table]) -> None:
        for name, header, rows in found:
            outputs.write(f"tables/{prefix}{name}.csv", tables.table_text(header, rows))

    sections = []
    for number, result in enumerate(comparison.results, start=1):
        prefix = f"{number}-{re.sub(r'[^A-Za-z0-9+=.]+', '_', result.condition.name)[:60]}-"
        tabulate(prefix, tables.of_condition(result))
        drawings = gallery.of_condition(result, comparison) if number <= MOST_ILLUSTRATED else ()
        sections.append(
            {
                "result": result,
                "summary": each_text(result.summary()),
                "readings": [public(str(own)) for own in result.condition.readings],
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
        warnings=each_text(comparison.warnings),
        notes=each_text(_lab_notes(comparison)),
        findings=[*remarks, *findings.overall(comparison)],
        verdicts=list(findings.verdicts(comparison)),
        pictures=illustrate("", gallery.of_comparison(comparison)),
        sections=sections,
        settings=settings,
        most_illustrated=MOST_ILLUSTRATED,
    )
    outputs.remove_stale("figures/*", "tables/*")
    inputs = {
        r.condition.name: {"runs": [run.name for run in r.condition.runs], **r.condition.settings}
        for r in comparison.results
    }
    record = {"format": REPORT_FORMAT, "settings": settings, "inputs": inputs}
    record |= scored_summary(comparison, scores) | {"files": outputs.written}
    outputs.write(_RECORD, json.dumps(each_text(record), indent=1, allow_nan=False))
    return outputs.write("report.html", page)


def _lab_notes(comparison: Comparison) -> list[tuple[str, str, str]]:
    runs = (run for result in comparison.results for run in result.condition.runs)
    return sorted({note for run in runs for note in run.origin.get("notes", ())})
