"""smarticles analyze"""

import warnings
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from smarticle_analysis import Comparison, Result, Settings, compare, load, pool
from smarticle_analysis.comparison import scored_summary
from smarticle_analysis.io.run_folder import is_campaign
from smarticle_lab.cli.log_options import LogsArgument, reads_logs
from smarticle_lab.cli.options import JsonOption
from smarticle_lab.cli.results import print_results
from smarticle_lab.terminal import print_json, print_table, say, say_readings

if TYPE_CHECKING:
    from smarticle_lab.goals.scoring import Score


@reads_logs()
def command(
    paths: LogsArgument,
    out: Annotated[
        Path | None,
        typer.Option(help="The report's folder. By default `report`, or none with --json."),
    ] = None,
    as_json: JsonOption = False,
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
    pooled: Annotated[
        bool, typer.Option("--pool", help="Join the conditions whose settings are equal.")
    ] = False,
    tracking: Annotated[
        int | None,
        typer.Option(
            min=1, help="Which tracking of the runs to use. 1 is the first. By default the latest."
        ),
    ] = None,
    table: Annotated[
        Path | None,
        typer.Option(
            "--settings", help="A CSV table of file and settings, for logs that record none."
        ),
    ] = None,
    **log_options: Any,
) -> None:
    settings = Settings(
        horizon=horizon, transient=transient, observables=observables, neighbours=neighbours
    )
    if goal:  # it is read first, as logs are slow
        from smarticle_lab.goals.goal import load_goal
        from smarticle_lab.goals.scoring import score_runs

        aim = load_goal(goal)
    conditions = load(*paths, tracking=tracking, settings=table, **log_options)
    conditions = pool(conditions) if pooled else conditions
    scores = {c.name: score_runs(c, aim, transient) for c in conditions} if goal else {}
    if scores:
        conditions = [replace(c, notes=[*c.notes, *scores[c.name].notes]) for c in conditions]
    if out is None and not as_json:
        out = paths[0] / "report" if len(paths) == 1 and is_campaign(paths[0]) else Path("report")
    present(compare(conditions, settings, mixture=mixture), out, as_json, scores)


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
    figures = {name: score.summary() for name, score in scores.items()}
    if as_json:
        print_json({"settings": asdict(results[0].settings), **scored_summary(comparison, figures)})
    else:
        say_readings([result.condition for result in results], notes=False)
        print_results(comparison)
        if scores:
            rows = [_score_row(*pair) for pair in scored]
            headings = "share of the goal (95 %)", "runs in which it formed", "their median time"
            print_table(["condition", *headings, "step"], rows)
        named = [f"{r.condition.name}: {warning}" for r in results for warning in r.warnings]
        for warning in [*named, *comparison.warnings]:
            say(warning)
    if out is not None:
        from smarticle_analysis.report.page import write_scored_report  # slow to import
        from smarticle_lab.jobs.pool import open_pool

        with warnings.catch_warnings(record=True) as issued, open_pool() as workers:
            page = write_scored_report(comparison, out, remarks, figures, workers.map)
        for message in dict.fromkeys(str(found.message) for found in issued):
            say(message)
        (say if as_json else print)(f"Report: {page.resolve()}")


def _score_row(result: Result, score: "Score") -> list[object]:
    (fraction, seconds), runs = score.forming, score.runs_judged
    formed = "-" if fraction is None else f"{round(fraction * runs)} of {runs}"
    time = "-" if seconds is None else f"{seconds:.0f} s"
    step = "-" if score.step is None else f"{score.step:.2f}"
    return [result.condition.name, score.share or "-", formed, time, step]
