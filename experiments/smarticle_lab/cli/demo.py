"""smarticles demo"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from smarticle_analysis import compare, findings, load, strobes
from smarticle_analysis.report import write_report
from smarticle_lab.campaign.campaign import load_campaign
from smarticle_lab.cli.options import LiveOption, page_address
from smarticle_lab.cli.results import print_results
from smarticle_lab.jobs import migrations
from smarticle_lab.live.page import live_page
from smarticle_lab.runner.launch import run_watched
from smarticle_sim.native import has_core, require_core

CAMPAIGN = Path(__file__).parents[1] / "demo.yaml"
_RUNS_TO_WATCH = 8


def command(
    out: Annotated[Path, typer.Option(help="The folder for the runs and the report.")] = Path(
        "results/demo"
    ),
    live: LiveOption = False,
) -> None:
    campaign, is_tracked = load_campaign(CAMPAIGN), has_core()
    if live:
        require_core()
    ensemble = migrations.demo_folder(out)
    ensemble.mkdir(parents=True, exist_ok=True)
    if is_tracked:  # through the firmware, radio, camera and tracker. The rest are physics alone
        tracked = replace(
            campaign.conditions[0], name="tracked", runs=_RUNS_TO_WATCH if live else 1
        )
        with live_page(campaign.name, page_address(live, None)) as page:
            alone = replace(campaign, conditions=(tracked,))
            run_watched(alone, out / "virtual", "virtual", None, None, *page)
    else:
        (out / "virtual").mkdir(exist_ok=True)  # it marks the folder as a demo's
    run_watched(campaign, ensemble, "physics")

    comparison = compare(load(*(ensemble / condition.name for condition in campaign.conditions)))
    print_results(comparison)
    print(*findings.ranking(comparison), "The lower it is, the more orderly the motion.")
    if is_tracked:
        rattling = strobes(load(out / "virtual")[0]).rattling.mean()
        print(f"Tracked through the virtual lab's camera, the ordered drive gave {rattling:.1f}.")
    else:
        print("The virtual lab was left out: it needs a C++ compiler when smarticles is installed.")
    for result in comparison.results:
        print(f"{result.condition.name}: {findings.of_relation(result)}")
    print(f"Report: {write_report(comparison, out / 'report').resolve()}")
