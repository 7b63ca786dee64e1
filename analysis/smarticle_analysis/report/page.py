"""A report's folder: one self-contained page, and its figures, tables and settings beside it."""

import json
import os
import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from importlib.metadata import version
from itertools import chain, islice
from pathlib import Path
from typing import Any

from smarticle_analysis import findings
from smarticle_analysis.comparison import Comparison, scored_summary
from smarticle_analysis.io import migrations
from smarticle_analysis.pages.rendering import render
from smarticle_analysis.report import drawing, gallery, tables, transport
from smarticle_analysis.report.canvas import Picture
from smarticle_analysis.report.sweep_figures import dot_rows, dots_of
from smarticle_analysis.result import Result
from smarticle_analysis.saving.outputs import Outputs
from smarticle_analysis.saving.privacy import each_text, public
from smarticle_analysis.sweeps.measures import LABELS, Scores

REPORT_FORMAT = 1
MOST_ILLUSTRATED = 24
_MOST_SWEEPS = 6
_A_CURVE = 3
"""A sweep of fewer conditions opens a report only if there are no others."""
_RECORD = "analysis.json"


def write_report(
    comparison: Comparison, folder: str | os.PathLike[str], *, remarks: Sequence[str] = ()
) -> Path:
    """Write the report of `smarticles analyze`: a web page, with its figures and tables.

    The folder gets report.html, which is self-contained; figures/, with each as PNG and PDF;
    tables/, with each as CSV; and analysis.json, with the settings and the main results. Only the
    first 24 conditions get figures of their own, and those are drawn again only if they have
    changed.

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
    return write_scored_report(comparison, Path(folder), remarks, {}, map)


def write_scored_report(
    comparison: Comparison,
    folder: Path,
    remarks: Sequence[str],
    scores: Scores,
    in_workers: Callable[..., Iterable[Any]],
) -> Path:
    """`scores` has further figures for analysis.json. `in_workers` is like `map`."""
    outputs, results = Outputs(folder, "analyze"), comparison.results
    migrations.adopt_report(outputs, _RECORD)
    prefixes = [f"{n}-{_slug(one.condition.name)}-" for n, one in enumerate(results, start=1)]
    subjects = [
        drawing.Subject(result, comparison.landscapes.get(result.condition.name))
        for result in results[:MOST_ILLUSTRATED]
    ]
    digests = [subject.digest() for subject in subjects]
    figures = dict(drawing.earlier_figures(outputs, digests))
    needed = {d: own for d, own in zip(digests, subjects, strict=True) if d not in figures}
    drawing.forget(outputs)
    drawn = iter(in_workers(drawing.draw, [*needed.values()]))
    drawn = chain([*islice(drawn, 1)], drawn)  # the workers have begun, and go on meanwhile

    def illustrate(prefix: str, own: drawing.Figures) -> list[Picture]:
        return [figure.save(outputs, prefix + name) for name, figure in own.items()]

    def tabulate(prefix: str, found: Iterable[tables.Table]) -> None:
        for name, header, rows in found:
            outputs.write(f"tables/{prefix}{name}.csv", tables.table_text(header, rows))

    sweeps = []
    for number, sweep in enumerate(comparison.sweeps[:_MOST_SWEEPS], start=1):
        prefix = f"sweep-{number}-{_slug(sweep.setting)}-"
        dots = {name: own for name in LABELS if (own := dots_of(sweep, name, scores))}
        header = ["name", "series", sweep.setting]
        tabulate(prefix, ((n, [*header, n, "low", "high"], dot_rows(d)) for n, d in dots.items()))
        sweeps.append(
            (sweep, illustrate(prefix, drawing.for_a_column(gallery.of_sweep(sweep, dots))))
        )
    pictures = illustrate("", drawing.for_a_column(gallery.of_comparison(comparison)))
    tabulate("", tables.of_comparison(comparison))
    sections = []
    for prefix, result in zip(prefixes, results, strict=True):
        tabulate(prefix, tables.of_condition(result))
        sections.append(_section(result))
    for digest, (own, issued) in zip(needed, drawn, strict=True):
        figures[digest] = own
        for message in issued:
            warnings.warn(message, stacklevel=1)
    for section, prefix, digest in zip(sections, prefixes, digests, strict=False):
        section["pictures"] = illustrate(prefix, figures[digest])
    drawing.remember(outputs, {d: (p, figures[d]) for d, p in zip(digests, prefixes, strict=False)})

    own_pictures = sections[0]["pictures"]
    leading = (own for one, own in sweeps if len(one.results) >= min(len(results), _A_CURVE))
    candidates = [*leading, pictures if results[1:] else [], own_pictures]
    first = next(filter(None, candidates), [])
    main = first[:1] if first is own_pictures or not first else [first.pop(0)]
    settings = asdict(results[0].settings) | {"smarticles": version("smarticles")}
    page = render(
        "smarticle_analysis.report",
        "report.html",
        title=public(findings.title(comparison)),
        comparison=comparison,
        main=main,
        findings=[*remarks, *findings.headlines(comparison)],
        warnings=each_text(comparison.warnings),
        sweeps=sweeps,
        pictures=pictures,
        regions=list(findings.regions(comparison)),
        verdicts=list(findings.verdicts(comparison)),
        sections=sections,
        notes=each_text(_lab_notes(comparison)),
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


def _slug(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9+=.]+", "_", name)[:60]


def _section(result: Result) -> dict[str, Any]:
    return {
        "result": result,
        "summary": each_text(result.summary()),
        "readings": [public(str(own)) for own in result.condition.readings],
        "finding": findings.of_condition(result),
        "pictures": [],
        "dances": tables.narrow_dance_table(result) if result.dances else None,
        "pairs": transport.pair_table(result.pairs) if result.pairs else None,
    }


def _lab_notes(comparison: Comparison) -> list[tuple[str, str, str]]:
    runs = (run for result in comparison.results for run in result.condition.runs)
    return sorted({note for run in runs for note in run.origin.get("notes", ())})
