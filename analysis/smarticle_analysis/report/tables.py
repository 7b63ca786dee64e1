"""The numbers behind a report, as rows for CSV files."""

import csv
import io
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from smarticle_analysis import findings
from smarticle_analysis.comparison import Comparison
from smarticle_analysis.predictions.decay import Decay
from smarticle_analysis.report import transport
from smarticle_analysis.report.stages import Point, courses
from smarticle_analysis.result import Result
from smarticle_analysis.sweeps.tidy import tidy_columns

Table = tuple[str, Sequence[str], Iterable[Sequence[Any]]]
"""A name, a header and rows."""


def table_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows(map(_cell, row) for row in (header, *rows))
    return file.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.6g}"
    # A spreadsheet would run text that begins like a formula.
    return f"'{value}" if isinstance(value, str) and value[:1] in tuple("=+-@\t\r") else value


def of_condition(result: Result) -> Iterator[Table]:
    found, dances = result.strobes, result.dances
    runs = [result.condition.runs[index].name for index in found.run]
    labels = [None] * len(found) if dances is None else dances.labels + 1
    ids = result.optional_columns()
    yield (
        "strobes",
        ["run", "t", *found.names, "rattling", "dance", *ids],
        zip(
            runs, found.elapsed, *found.points.T, found.rattling, labels, *ids.values(), strict=True
        ),
    )
    relaxation = result.relaxation
    eigenvalues = [f"log_eigenvalue_{rank + 1}" for rank in range(len(found.names))]
    columns = (
        relaxation.t,
        relaxation.runs,
        relaxation.rattling,
        relaxation.error,
        relaxation.spread,
    )
    yield (
        "relaxation",
        ["t", "runs", "rattling", "error", "spread", *eigenvalues],
        zip(*columns, *relaxation.log_spectrum.T, strict=True),
    )
    if relation := result.relation:
        rows = zip(
            relation.neighbourhoods.seeds, relation.rattling, relation.log_density, strict=True
        )
        yield "density", ["strobe", "mean_rattling", "log_density"], rows
        yield "sensitivity", ["horizon", "neighbours", "gamma", "correlation"], result.sensitivity
    if across := result.across:
        yield (
            "across-runs",
            ["rattling", "log_density"],
            zip(across.rattling, across.log_density, strict=True),
        )
    if result.null:
        yield "null", ["correlation"], zip(result.null.correlations, strict=True)
    yield from transport.tables(result)
    if dances:
        yield "dances", *dance_table(result)
    if any(run.moves for run in result.condition.runs):
        header = ["run", "t", "u_chance", "drive", "step", "drive_chance"]
        yield "moves", header, _move_rows(result)


def _move_rows(result: Result) -> Iterator[Sequence[Any]]:
    for run in result.condition.runs:
        if moves := run.moves:
            names = [*moves.drives, None]
            for n, end in enumerate(moves.ends - run.drive_start):
                step = moves.step[n] + 1 or None
                chance = round(moves.drive_chance[n], 3) if moves.drives else None
                yield (
                    run.name,
                    end,
                    round(moves.u_chance[n], 3),
                    names[moves.drive[n]],
                    step,
                    chance,
                )


def dance_table(result: Result) -> tuple[list[str], list[tuple[Any, ...]]]:
    dances = result.dances
    assert dances is not None
    numbers = range(len(dances))
    header = ["dance", "share", "visits", "dwell", "rattling", *(f"to_{n + 1}" for n in numbers)]
    means = [result.strobes.rattling[dances.labels == n].mean() for n in numbers]
    columns = dances.shares, dances.visits, dances.dwell, means, *dances.transitions.T
    return header, list(zip(itertools.count(1), *columns))


def narrow_dance_table(result: Result) -> tuple[list[str], list[tuple[Any, ...]]]:
    """For a page, which has no room for a column for each dance that may come next."""
    header, rows = dance_table(result)
    own = header.index("to_1")

    def followers(counts: Sequence[int]) -> str | None:
        return ", ".join(f"{n} ({count})" for n, count in enumerate(counts, 1) if count) or None

    return [*header[:own], "next (times)"], [(*row[:own], followers(row[own:])) for row in rows]


def of_comparison(comparison: Comparison) -> Iterator[Table]:
    for name in ("conditions", "runs"):
        columns = tidy_columns(comparison.results, name)
        yield name, [*columns], zip(*columns.values(), strict=True)
    claims = [(says, v.outcome, v.measured, v.control) for says, v in findings.verdicts(comparison)]
    yield "verdicts", ["claim", "verdict", "measured", "control"], claims
    if staged := courses(comparison.results):
        points = [(name, *point) for name, own in staged.items() for point in own]
        yield "stages", ["name", *Point._fields], points
    if comparison.divergences:
        rows = [(*names, nats) for names, nats in comparison.divergences.items()]
        yield "divergences", ["one", "other", "nats"], rows
    if comparison.snapshots:
        yield "embedding", ["name", "t", "x", "y"], comparison.snapshots
    for number, mixture in enumerate(comparison.mixtures.values(), start=1):
        values = zip(mixture.predicted, mixture.measured, mixture.visited.astype(int), strict=True)
        yield f"mixture-{number}", ["predicted", "measured", "visited"], values
    for kind, decays in (("melting", comparison.melting), ("friction", comparison.friction)):
        header = ["level", "seed", "predicted", "measured", "visited", "bound"]
        for number, decay in enumerate(decays.values(), start=1):
            yield f"{kind}-{number}", header, _decay_rows(decay)
            envelope = zip(decay.levels, decay.envelope, strict=True)
            yield f"{kind}-{number}-envelope", ["level", "log_density"], envelope


def _decay_rows(decay: Decay) -> Iterator[Sequence[Any]]:
    for at in np.ndindex(decay.measured.shape):
        level, seed = at
        densities = decay.predicted[at], decay.measured[at]
        yield decay.levels[level], seed, *densities, int(decay.visited[at]), decay.bound[level]
