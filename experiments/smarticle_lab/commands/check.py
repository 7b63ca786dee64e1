"""smarticles check"""

from pathlib import Path

from smarticle_lab.campaign import load_campaign
from smarticle_lab.commands.layout import print_table
from smarticle_lab.conditions import Condition
from smarticle_lab.rig_choice import load_rig

_PREPARATION_S = 12.0
"""For three robots at 9600 baud: the check, the upload and the clocks."""


def check(path: Path, rig_name: str) -> None:
    campaign = load_campaign(path)
    load_rig(rig_name, campaign)
    seed = "drawn when it begins" if campaign.seed is None else campaign.seed
    print(f"Campaign {campaign.name}, seed {seed}, on rig {rig_name}")
    print_table(
        ["condition", "runs", "robots", "drive", "shuffle", "duration"],
        [_describe(condition) for condition in campaign.conditions],
    )
    runs = sum(c.runs for c in campaign.conditions)
    seconds = sum(c.runs * c.program.total_time for c in campaign.conditions)
    print(
        f"{runs} runs, interleaved: {_span(seconds)} of robot time,"
        f" about {_span(seconds + runs * _PREPARATION_S)} in a lab"
    )


def _describe(condition: Condition) -> list[object]:
    settings = condition.settings()
    drive = "+".join(drive.name for drive in condition.program.drives)
    times = _span(settings["shuffle"]), _span(settings["duration"])
    return [condition.name, condition.runs, len(condition.robots), drive, *times]


def _span(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:g} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{seconds / 60:.3g} min"
