"""What earlier releases stored in runs and reports, as this release would have stored it.

smarticle_lab.jobs.migrations does the same for the records from which work is resumed.
"""

import json
from contextlib import suppress
from typing import Any

from smarticle_analysis.saving.outputs import Outputs

_UNMIRRORED = (
    "No camera checked the robots' shapes, and the record does not show mirrored servos. Real"
    " robots that get the same pulse on both servos make a Z where the logs say U."
)


def run_record(record: dict[str, Any]) -> dict[str, Any]:
    rig = record.get("rig", {})
    if (rig.get("kind"), rig.get("name")) == ("hardware", "emulated"):
        # Before 0.3.0 only the name that `emulate` gave its rig told such a run from a real one.
        return record | {"rig": rig | {"kind": "emulated"}}
    if rig.get("kind") == "hardware" and "doubts" not in record:
        # Before 0.3.0 no shapes were checked, and by default both servos got the same pulse.
        return record | {"doubts": [] if _are_mirrored(record.get("servos")) else [_UNMIRRORED]}
    if rig.get("kind") in ("virtual", "physics") and "mechanics" not in record:
        # In 0.1.0 every run of a condition had the same mechanics, and tags were central.
        physics = record["settings"].get("physics", {})
        return record | {"mechanics": {"tag_setback": 0.0} | rig | physics}
    return record


def adopt_report(outputs: Outputs, record: str) -> None:
    """Before 0.3.0 a report listed its files, with no checksums."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        listed = set(json.loads((outputs.folder / record).read_bytes())["files"])
        if not outputs.has_ledger:
            outputs.adopt([record, "report.html", *listed])


def _are_mirrored(servos: object) -> bool:
    each = [one for one in servos.values() if isinstance(one, dict)] if type(servos) is dict else []
    return bool(each) and all(one.get("reversed") in ([True, False], [False, True]) for one in each)
