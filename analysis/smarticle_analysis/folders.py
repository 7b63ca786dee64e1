"""Run folders, as `smarticles run` writes them."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.logs import long_frames, make_run
from smarticle_analysis.run import Run
from smarticle_analysis.tables import read_table
from smarticle_analysis.text import read_text

RUN_FORMAT = 1
RUN_RECORD = "run.json"
CAMPAIGN_RECORD = "campaign.json"


def read_record(path: Path, newest_format: int, *keys: str) -> dict[str, Any]:
    """A JSON file that has a format number, and all of these keys."""
    advice = "restore it or move it away"
    try:
        record = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise AnalysisError(
            f"{path}:{error.lineno}: it is damaged ({error.msg}); {advice}"
        ) from None
    if not isinstance(record, dict) or type(record.get("format")) is not int:
        raise AnalysisError(f"{path}: it has no format number, so smarticles did not write it")
    if (number := record["format"]) > newest_format:
        raise AnalysisError(f"{path}: format {number} is newer than this smarticles reads")
    if missing := [key for key in keys if key not in record]:
        raise AnalysisError(f"{path}: it lacks {', '.join(missing)}; {advice}")
    return record


def is_run(folder: Path) -> bool:
    return (folder / RUN_RECORD).is_file()


def is_campaign(folder: Path) -> bool:
    return (folder / CAMPAIGN_RECORD).is_file()


def read_run_record(folder: Path) -> dict[str, Any]:
    keys = "status", "robots", "length_unit_mm", "settings"
    return read_record(folder / RUN_RECORD, RUN_FORMAT, *keys)


def run_settings(record: dict[str, Any]) -> dict[str, Any]:
    """With the rig's ring, so that runs in different rings are not taken for kin."""
    settings, rig = record["settings"], record.get("rig", {})
    ring = {"ring_diameter": rig["ring_diameter"]} if "ring_diameter" in rig else {}
    return dict(settings, physics=ring | settings.get("physics", {}))


def read_run(folder: Path, record: dict[str, Any]) -> Run:
    frames = long_frames(read_table(folder / "poses.csv"), record["robots"])
    moves = read_table(folder / "moves.csv")
    if moves.header[:4] != ["t", "move", "phase", "strobe"]:
        raise moves.error("its columns must begin t,move,phase,strobe")
    ends = moves.numbers(0, required=True)
    shuffling = np.array(moves.text(2)) == "shuffle"
    strobes = ends[moves.numbers(3, required=True) == 1]
    start = float(ends[shuffling].max(initial=0.0))
    return make_run(folder.name, frames, strobes, start, record["length_unit_mm"])
