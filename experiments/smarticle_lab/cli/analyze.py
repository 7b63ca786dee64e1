"""smarticles analyze"""

import json
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from smarticle_analysis import Comparison, Condition, Result, Settings, compare, load
from smarticle_analysis.findings import predictions
from smarticle_analysis.io.run_folder import is_campaign
from smarticle_lab.cli.log_options import reads_logs
from smarticle_lab.terminal import print_table

if TYPE_CHECKING:
    from smarticle_lab.goals.scoring import Score

_MOST_READINGS = 4


@reads_logs()
def command(
    paths: Annotated[
        list[Path], typer.Argument(help="Campaign folders, run folders, logs, or folders of logs.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(help="The report's folder. By default `report`, or none with --json."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    horizon: Annotated[
        float, typer.Option(help="Seconds of motion over which rattling is measured.")
    ] = 3.0,
    transient: Annotated[
        float,
        typer.Option(help="Seconds to discard at the start of each drive, as not yet steady."),
    ] = 30.0,
    observables: Annotated[
        str,
        typer.Option(
            help="How to describe a configuration: auto, full, sorted, coarse, or a list such"
            " as along,alignment."
        ),
    ] = "auto",
    neighbours: Annotated[
        int | None,
        typer.Option(
            help="The number of nearest points from which density is estimated. By default 3"
            " for each observable."
        ),
    ] = None,
    mixture: Annotated[
        tuple[str, str, str] | None,
        typer.Option(
            help="The names of the conditions A, B and A+B, to test the prediction for mixing"
            " on logs that record no settings."
        ),
    ] = None,
    goal: Annotated[
        Path | None, typer.Option(help="A goal file, to score the runs against.")
    ] = None,
    **log_options: Any,
) -> None:
    settings = Settings(
        horizon=horizon, transient=transient, observables=observables, neighbours=neighbours
    )
    conditions, scores = with_goal(goal, lambda: load(*paths, **log_options), transient)
    if out is None and not as_json:
        out = report_folder(paths)
    present(compare(conditions, settings, mixture=mixture), out, as_json, scores)


def report_folder(paths: Sequence[Path]) -> Path:
    """Inside a campaign's folder, or else here."""
    return paths[0] / "report" if len(paths) == 1 and is_campaign(paths[0]) else Path("report")


def with_goal(
    path: Path | None, read: Callable[[], Sequence[Condition]], transient: float
) -> tuple[Sequence[Condition], dict[str, "Score"]]:
    """The conditions, and their scores if there is a goal. It is read first, as logs are slow."""
    if path is None:
        return read(), {}
    from smarticle_lab.goals.goal import load_goal
    from smarticle_lab.goals.scoring import scored

    goal, conditions = load_goal(path), read()
    scores = {condition.name: scored(condition, goal, transient) for condition in conditions}
    return [replace(c, notes=[*c.notes, *scores[c.name].notes]) for c in conditions], scores


def present(
    comparison: Comparison, out: Path | None, as_json: bool, scores: Mapping[str, "Score"]
) -> None:
    results = comparison.results
    scored = [(r, scores[r.condition.name]) for r in results if r.condition.name in scores]
    remarks = [
        f"{result.condition.name} meets the goal at a share of {score.share} of its strobes."
        for result, score in scored
        if score.share
    ]
    if as_json:
        answer: dict[str, Any] = {"settings": asdict(results[0].settings), **comparison.summary()}
        for condition, (_, score) in zip(answer["conditions"], scored, strict=False):
            condition |= score.summary()
        print(json.dumps(answer, indent=1, allow_nan=False))
    else:
        print_readings([result.condition for result in results])
        print_results(comparison)
        if scores:
            rows = [_score_row(*pair) for pair in scored]
            headings = "share of the goal (95 %)", "runs in which it formed", "their median time"
            print_table(["condition", *headings], rows)
        named = [f"{r.condition.name}: {warning}" for r in results for warning in r.warnings]
        for warning in [*named, *comparison.warnings]:
            print(warning, file=sys.stderr)
    if out is not None:
        from smarticle_analysis.report import write_report  # matplotlib is slow to import

        with warnings.catch_warnings(record=True) as issued:
            page = write_report(comparison, out, remarks=remarks)
        for message in dict.fromkeys(str(found.message) for found in issued):
            print(message, file=sys.stderr)
        print(f"Report: {page.resolve()}", file=sys.stderr if as_json else sys.stdout)


def print_readings(conditions: Sequence[Condition]) -> None:
    readings = [str(reading) for condition in conditions for reading in condition.readings]
    moves = [f"{run.name}: {run.moves}" for c in conditions for run in c.runs if run.moves]
    for lines in (readings, moves):
        for line in lines[:_MOST_READINGS]:
            print(line, file=sys.stderr)
        if more := len(lines[_MOST_READINGS:]):
            print(f"The report and --json of analyze also describe {more} more.", file=sys.stderr)


def print_notes(conditions: Sequence[Condition]) -> None:
    """How logs were read and what was left out, for commands that print no other warnings."""
    print_readings(conditions)
    for condition in conditions:
        for note in condition.notes:
            print(f"{condition.name}: {note}", file=sys.stderr)


def print_results(comparison: Comparison) -> None:
    header = ["condition", "runs", "strobes", "rattling", "gamma (95 %)", "correlation"]
    header += ["across runs (95 %)", "p", "the relation"]
    print_table(header, [_row(result) for result in comparison.results])
    for says, verdict in predictions(comparison):
        print(f"{says}: {verdict}")


def _score_row(result: Result, score: "Score") -> list[object]:
    (fraction, seconds), runs = score.forming, len(result.condition.runs)
    formed = "-" if fraction is None else f"{round(fraction * runs)} of {runs}"
    time = "-" if seconds is None else f"{seconds:.0f} s"
    return [result.condition.name, score.share or "-", formed, time]


def _row(result: Result) -> list[object]:
    relation, mean = result.relation, result.rattling_mean
    gamma = f"{relation.gamma:.2f}" if relation else "-"
    if result.gamma_ci:
        gamma += " ({:.2f} to {:.2f})".format(*result.gamma_ci)
    return [
        result.condition.name,
        len(result.condition.runs),
        len(result.strobes),
        "-" if mean is None else f"{mean:.2f}",
        gamma,
        f"{relation.correlation:.2f}" if relation else "-",
        result.across.describe() if result.across else "-",
        f"{result.null.p_value:.3f}" if result.null else "-",
        result.verdict.outcome,
    ]
