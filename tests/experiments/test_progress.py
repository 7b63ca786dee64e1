from pathlib import Path

from samples import CAMPAIGN, write
from smarticle_lab import load_campaign
from smarticle_lab.runner.monitoring.progress import ProgressBar
from smarticle_lab.runner.monitoring.watcher import Ending, Tally


def test_a_log_of_the_campaign_tells_of_holds_and_their_end(tmp_path, capsys):
    _, run = load_campaign(write(tmp_path / "c.yaml", CAMPAIGN)).plan()
    with ProgressBar("[small]") as bar:
        bar.planned([run], tally := Tally(2, complete=1))
        bar.held("the disk is full")
        for ending in (Ending("spoilt", "robot 2 rebooted"), Ending("complete")):
            bar.preparing("uploading")
            bar.began(run, None)
            tally.complete += ending.status == "complete"
            bar.ended(run, Path("out/mixed/run-001"), ending)
    assert capsys.readouterr().err.splitlines() == [
        "[small]: 2 runs, of which 1 complete already",
        "Holding: the disk is full",
        "Going on",
        "[1/2] mixed/run-001 spoilt: robot 2 rebooted",
        "[2/2] mixed/run-001 complete",
    ]
