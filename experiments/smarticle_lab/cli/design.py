"""smarticles design"""

from pathlib import Path
from typing import Annotated, Any

import typer

from smarticle_lab.cli import STARTED, options
from smarticle_lab.cli.ids import parse_swaps
from smarticle_lab.design import medley_report
from smarticle_lab.design.budget import Resources
from smarticle_lab.design.designing import run_design
from smarticle_lab.design.evaluation import AVERAGE_RANDOM, DESIGNED, disturbed
from smarticle_lab.design.report import label, verdict
from smarticle_lab.design.search import Strategy
from smarticle_lab.errors import RefusalError
from smarticle_lab.goals.feasibility import blaming_the_target
from smarticle_lab.goals.goal import goal_for
from smarticle_lab.goals.shares import share_text
from smarticle_lab.runner.rig_choice import named_rig
from smarticle_lab.terminal import print_json, print_table


def command(
    goal: Annotated[Path, typer.Argument(help="A goal's YAML file.")],
    out: Annotated[Path, typer.Option(help="The folder for the campaign and the report.")],
    rig: Annotated[
        str | None,
        typer.Option(
            help="A rig file, for its ring and its robots. Only --bench-time plays on it."
        ),
    ] = None,
    bench_time: Annotated[
        str | None,
        typer.Option(help="Tune the drive on the rig, which plays for this long, such as 2h."),
    ] = None,
    budget: Annotated[
        str | None,
        typer.Option(
            help="How long to search, such as 90s or 1h. By default 10min, or with real robots"
            " as long as they play meanwhile."
        ),
    ] = None,
    seed: options.SeedOption = None,
    begin_from: Annotated[
        Path | None,
        typer.Option(
            "--from",
            help="The folder of an earlier design, whose best drives are tried first. With"
            " --bench-time, what it learnt of the bench is used too.",
        ),
    ] = None,
    drives: Annotated[
        int, typer.Option(min=1, max=8, help="The most drives that the design may switch between.")
    ] = 8,
    workers: options.WorkersOption = None,
    scheduler: options.SchedulerOption = None,
    live: options.LiveOption = False,
    live_address: options.AddressOption = None,
    swap: options.SwapOption = None,
    as_json: options.JsonOption = False,
) -> None:
    resources = Resources(
        options.seconds("10min" if budget is None else budget), seed, workers, scheduler, STARTED
    )
    strategy, address = Strategy(most_drives=drives), options.page_address(live, live_address)
    if bench_time is not None and not rig:
        raise RefusalError("--bench-time needs --rig, which says what to play on")
    if bench_time is None and (swap or address is not None):
        raise RefusalError("--live and --swap are for --bench-time, without which nothing plays")
    with blaming_the_target(goal):
        if rig and bench_time is not None:
            from smarticle_lab.tuning import tuning  # the runner is slow to import

            seconds, players = options.seconds(bench_time, "--bench-time"), parse_swaps(swap or [])
            bench = tuning.BenchUse(rig, seconds, budget is not None, address, players)
            loaded = tuning.bench_goal(goal, rig)
            figures = tuning.run_tuning(loaded, out, bench, resources, begin_from, strategy)
        else:
            loaded = goal_for(goal, named_rig(rig) if rig else None)
            figures = run_design(loaded, out, resources, begin_from, strategy).summary()
    if as_json:
        print_json(figures)
        return
    if "bench" in figures:
        from smarticle_lab.tuning import report

        print_table(["drive", "share (95 %)", "runs"], report.rows(figures))
        print(report.verdict(figures))
    elif "dances" in figures:
        print_table(medley_report.HEADINGS, medley_report.rows(figures))
        print(medley_report.verdict(figures))
    else:
        _print_one(figures)
    print(f"Open {(out / figures.get('report', 'report.html')).resolve()}")
    campaign = out / figures.get("campaign", "campaign.yaml")
    print(f"The drive is in {campaign}, for `smarticles run`.")


def _print_one(figures: dict[str, Any]) -> None:
    baseline = f"the best of the paper's ({figures['baseline']})"
    names = {"share": label(figures), "baseline_share": baseline, "random_share": AVERAGE_RANDOM}
    rows = [[name, share_text(figures, key)] for key, name in names.items()]
    rows += [
        [disturbed(one["rate"]).replace(DESIGNED, label(figures)), share_text(one)]
        for one in figures["with_random_moves"]
    ]
    print_table(["drive", "simulated share (95 %)"], rows)
    if figures["time_to_form"] is not None:
        formed, time = figures["runs_that_form"], figures["time_to_form"]
        print(f"The dance formed in {formed:.0%} of the runs, in a median of {time:.0f} s.")
    if figures.get("step") is not None:
        print(f"Successive strobes on target are {figures['step']:.2f} apart in the observables.")
    print(verdict(figures))
