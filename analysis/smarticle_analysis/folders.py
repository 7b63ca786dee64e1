"""Run folders, as `smarticles run` writes them."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from smarticle_analysis.logs import long_frames, make_run
from smarticle_analysis.run import AnalysisError, Run
from smarticle_analysis.tables import read_table, read_text

RUN_FORMAT = 1
RECORD = "run.json"


def read_record(folder: Path) -> dict[str, Any]:
    path = folder / RECORD
    try:
        record = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise AnalysisError(f"{path}:{error.lineno}: not JSON: {error.msg}") from None
    if not isinstance(record, dict) or type(record.get("format")) is not int:
        raise AnalysisError(f"{path}: it has no format number, so it is not a run's record")
    if record["format"] > RUN_FORMAT:
        raise AnalysisError(
            f"{path}: format {record['format']} is newer than this smarticles reads"
        )
    if missing := {"status", "robots", "length_unit_mm", "settings"} - record.keys():
        raise AnalysisError(f"{path}: it lacks {', '.join(sorted(missing))}")
    return record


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
