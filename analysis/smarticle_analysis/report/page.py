"""A report's folder: one self-contained page, and its figures, tables and settings beside it."""

import base64
import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from smarticle_analysis.comparison import MOST_COMPARED, Comparison
from smarticle_analysis.report import comparison_figures as joint
from smarticle_analysis.report import figures, findings, tables
from smarticle_analysis.report.canvas import PANEL_IN, drawn, save
from smarticle_analysis.result import Result

REPORT_FORMAT = 1
MOST_ILLUSTRATED = 24
_RECORD = "analysis.json"

Drawing = tuple[str, str, Figure]
"""A name, a caption and the figure."""


class Picture(NamedTuple):
    caption: str
    png: str
    """In base64."""
    columns: int


def picture(figure: Figure, caption: str, stem: Path) -> tuple[Picture, list[Path]]:
    """Save a figure, and return it ready to embed, with the files written."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    paths = save(figure, stem)
    columns = min(max(round(figure.get_figwidth() / PANEL_IN[0]), 1), 3)
    return Picture(caption, base64.b64encode(paths[0].read_bytes()).decode(), columns), paths


def templates(package: str) -> Environment:
    environment = Environment(
        loader=PackageLoader(package), autoescape=True, undefined=StrictUndefined
    )
    environment.globals["report_style"] = (
        Path(__file__).parent / "templates/report.css"
    ).read_text()
    environment.filters["figure"] = lambda v: (
        "\N{EN DASH}" if v is None else f"{v:.2f}" if isinstance(v, float) else v
    )
    return environment


def write_report(comparison: Comparison, folder: str | os.PathLike[str]) -> Path:
    """Write report.html, figures/, tables/ and analysis.json. Returns the page's path."""
    folder = Path(folder)
    (folder / "tables").mkdir(parents=True, exist_ok=True)
    written: list[Path] = []

    def illustrate(prefix: str, drawings: Iterator[Drawing]) -> list[Picture]:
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
        drawings = _of_condition(result, comparison) if number <= MOST_ILLUSTRATED else iter(())
        sections.append(
            {
                "result": result,
                "summary": result.summary(),
                "finding": findings.of_condition(result),
                "pictures": illustrate(prefix, drawings),
                "dances": tables.dance_table(result) if result.dances else None,
            }
        )
    tabulate("", tables.of_comparison(comparison))
    settings = asdict(comparison.results[0].settings) | {"smarticles": version("smarticles")}
    page = (
        templates("smarticle_analysis.report")
        .get_template("report.html")
        .render(
            comparison=comparison,
            findings=list(findings.overall(comparison)),
            pictures=illustrate("", _of_comparison(comparison)),
            sections=sections,
            settings=settings,
            most_illustrated=MOST_ILLUSTRATED,
        )
    )
    (folder / "report.html").write_text(page, encoding="utf-8")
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
            if path.relative_to(folder).as_posix() in stale:
                path.unlink()
    record = {"format": REPORT_FORMAT, **contents, "files": names}
    (folder / _RECORD).write_text(json.dumps(record, indent=1, allow_nan=False), encoding="utf-8")


def _of_condition(result: Result, comparison: Comparison) -> Iterator[Drawing]:
    if result.relation:
        yield "gamma", "Density against rattling, around each strobe.", figures.gamma_plot(result)
    if len(result.strobes):
        yield (
            "steady-state",
            "The steady state, coloured by rattling.",
            figures.steady_state_plot(result),
        )
    yield "trajectories", "The robots' paths in the first run.", figures.trajectory_plot(result)
    if len(result.relaxation.t) > 1:
        yield (
            "relaxation",
            "Mean rattling, with its error over runs.",
            figures.relaxation_plot([result]),
        )
        caption = "The covariance's spectrum. It spreads as motion is confined."
        yield "spectrum", caption, drawn(figures.draw_spectrum, result)
    if result.null:
        caption = "The correlation, beside what overlapping neighbourhoods give by themselves."
        yield "null", caption, figures.null_plot(result)
    if landscape := comparison.landscapes.get(result.condition.name):
        cloud = figures.cloud_plot(landscape.points, landscape.rattling, result.strobes.names)
        yield "landscape", "The rattling landscape, with uniform samples.", cloud
        caption = "Density against rattling, at steady-state (blue) and uniform (red) seeds."
        yield "landscape-gamma", caption, drawn(joint.draw_landscape_relation, landscape)
    if result.dances:
        caption = "The dances: robots at a strobe, arms as commanded, and their next paths."
        yield "dances", caption, figures.dance_plot(result)


def _of_comparison(comparison: Comparison) -> Iterator[Drawing]:
    results = comparison.results[:MOST_COMPARED]
    if len(results) > 1:
        yield "relaxation", "Mean rattling after the shuffle.", figures.relaxation_plot(results)
    if sum(result.relation is not None for result in results) > 1:
        yield (
            "gamma",
            "Density against rattling, in each condition.",
            drawn(joint.draw_overlay, results),
        )
    if comparison.snapshots:
        caption = "Distributions over time (larger is later), placed by their KL divergence."
        yield "embedding", caption, drawn(joint.draw_snapshots, comparison.snapshots)
    for number, (names, mixture) in enumerate(comparison.mixtures.items(), start=1):
        caption = "{2}, as predicted from {0} and {1}.".format(*names)
        yield f"mixture-{number}", caption, drawn(joint.draw_mixture, mixture)
    for kind, decays, level in (
        ("melting", comparison.melting, "drive entropy (nats a move)"),
        ("friction", comparison.friction, "velocity decay time (s)"),
    ):
        for number, (names, decay) in enumerate(decays.items(), start=1):
            caption = f"The same configurations from {names[0]} to {names[-1]}, and the prediction."
            yield f"{kind}-{number}", caption, drawn(joint.draw_decay, decay, level)
