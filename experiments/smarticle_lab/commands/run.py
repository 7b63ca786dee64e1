"""smarticles run, and smarticles demo"""

from pathlib import Path

from smarticle_lab.campaign import load_campaign
from smarticle_lab.commands.watching import live_page
from smarticle_lab.errors import RefusalError
from smarticle_lab.progress import ProgressBar
from smarticle_lab.rigs import load_rig
from smarticle_lab.runner import run_on_bench
from smarticle_lab.watcher import Controls

DEMO = Path(__file__).parents[1] / "demo.yaml"


def run(path: Path, rig_name: str, out: Path, live: str | None) -> None:
    campaign = load_campaign(path)
    rig = load_rig(rig_name, campaign)
    controls = Controls()
    try:
        with live_page(campaign.name, controls, live) as watchers, ProgressBar() as progress:
            finished = run_on_bench(campaign, rig, out, [progress, *watchers], controls)
    except KeyboardInterrupt:
        finished = False
    if not finished:
        raise RefusalError(f"stopped; the finished runs are in {out}, and the same command resumes")
    print(f"The runs are in {out}")
