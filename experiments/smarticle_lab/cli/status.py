"""smarticles status"""

from pathlib import Path
from typing import Annotated

import typer

from smarticle_lab.cli.options import JsonOption
from smarticle_lab.study.status import COUNTS, status
from smarticle_lab.terminal import print_json, print_table, span


def command(
    folder: Annotated[Path, typer.Argument(help="A campaign's folder.")],
    as_json: JsonOption = False,
) -> None:
    found = status(folder)
    if as_json:
        print_json(found)
        return
    print(f"Campaign {found['name']}, on a rig of the kind {found['rig']}")
    keys = [key for key in COUNTS if found[key] or key in ("planned", "complete", "left")]
    rows = [
        [own["name"] + " (dropped)" * own["is_dropped"], *(own[key] for key in keys)]
        for own in found["conditions"]
    ]
    print_table(["condition", *(key.replace("_", " ") for key in keys)], rows)
    for name in found["running"]:
        print(f"{name} is playing, or was cut off.")
    for name, why in found["discards"].items():
        print(f"{name} is discarded: {why}")
    if found["spoilt"]:
        rows = [[robot, own["runs"], own["spoilt"]] for robot, own in found["robots"].items()]
        print_table(["robot", "runs played", "runs spoilt"], rows)
        print(f"Spoilt by a fault of no one robot: {found['spoilt_by_no_robot']}")
    clock = "in the lab" if found["rig"] in ("hardware", "emulated") else "of robot time"
    left = f"Runs left: {found['left']}, which take about {span(found['seconds_left'])} {clock}."
    print(left if found["left"] else "No run is left.")
