"""What earlier releases left in a job's folder, as this release would have left it.

smarticle_analysis.io.migrations does the same for the records of runs, and for reports.
"""

import hashlib
import itertools
import json
from collections.abc import Collection, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from smarticle_analysis.io.records import CAMPAIGN_RECORD
from smarticle_analysis.saving.outputs import Outputs
from smarticle_lab.jobs.checkpoint import Record, stored_record
from smarticle_sim import Mechanics

_PAGES = "report.html", "gallery.html", "paper.html", "claims.json", "dance.gif", "figures/*"


def has_first_defaults(folder: Path) -> bool:
    """Whether 0.1.0 began a campaign here. It goes on with that release's mechanics."""
    path = folder / CAMPAIGN_RECORD
    return path.exists() and stored_record(path, "rig")["rig"].get("defaults", 1) == 1


def campaign(record: Record, identity: Record) -> Record:
    """What its release did not record of the rig is taken to be as it is now, but for mechanics
    that it could not set. Whether a rig is the emulator is known only once it is open."""
    usual = {k: v for k, v in asdict(Mechanics()).items() if k not in Mechanics().values()}
    rig = identity["rig"] | (usual if "defaults" in identity["rig"] else {}) | record["rig"]
    return record | {"rig": rig | ({"kind": "hardware"} if rig["kind"] == "emulated" else {})}


def plan(record: Record) -> Record:
    """Before 0.3.0 only the campaign's first text said how many runs were wanted."""
    if "plan" in record:
        return dict(record["plan"])
    file = yaml.load(record["source"], yaml.BaseLoader)
    entries = sorted(file["conditions"], key=lambda entry: -len(entry["name"]))
    found = {}
    for name in record["conditions"]:
        own = file | next(one for one in entries if f"{name}_".startswith(f"{one['name']}_"))
        tries = int(own.get("tries", 20)) if own.get("until") else None
        found[name] = {"runs": int(own.get("runs", 1)), "tries": tries}
    return found


def control_key(used: Record) -> str:
    """Which digest tells a run's control function from another. 0.2.0 had only its file's."""
    return "code" if "code" in used else "sha256"


def design(record: Record, identity: Record, goal: Any, most_drives: int) -> Record:
    members = [list(member.values().values()) for member in goal.members]
    inputs = json.dumps([goal.aim.written() or str(goal.aim), goal.robots, goal.move, members])
    strategy = f"Strategy(hold=True, improve=True, symmetric=True, most_drives={most_drives})"
    if "identity" not in record and not goal.aim.written():  # its function may have been another
        earlier = [record["result"]] if record.get("result") else []
        record = record | {"result": None, "spent": 0.0, "earlier": earlier}
    return _identified(record, identity, f"{inputs} {strategy}".encode())


def exploration(record: Record, identity: Record, setup: Any) -> Record:
    if "identity" not in record and record.get("result"):
        places = {json.dumps(one["candidate"]): one["poses"] for one in record["dances"]}
        record["named"] = [
            {"name": one["name"], "drive": one["drive"], "poses": places[json.dumps(one["drive"])]}
            for one in record["result"]["dances"]
        ]
    each = (", ".join(f"{k}={v!r}" for k, v in one.values().items()) for one in setup.members)
    members = ", ".join(f"Mechanics({fields})" for fields in each)
    return _identified(record, identity, f"({setup.robots}, {setup.move}, [{members}])".encode())


def fit(record: Record, identity: Record, inputs: bytes) -> Record:
    return {"seed": 0} | _identified(record, identity, inputs)


def fit_inputs(targets: Sequence[Any], runs: int, ranges: Record) -> bytes:
    parts = [repr((ranges, runs)).encode()]
    for target in targets:
        unfitted = {k: v for k, v in target.mechanics.values().items() if k not in ranges}
        parts.append(repr(([*map(target.program.image, target.robots)], unfitted)).encode())
        for run in target.runs:
            parts.append(np.round(np.append(run.t, run.strobe_times), 3).tobytes())
            parts.append(np.round(run.poses[..., 2], 4).tobytes())
    return b"".join(parts)


def fit_folder(usual: Path, inputs: bytes) -> Path:
    earlier = usual.with_name(f"fit-{hashlib.sha256(inputs).hexdigest()[:8]}")
    return earlier if earlier.exists() else usual


def _identified(record: Record, identity: Record, inputs: bytes) -> Record:
    """0.2.0 kept one hash of its inputs, made as here."""
    if "identity" in record:
        return record
    is_same = record["inputs"] == hashlib.sha256(inputs).hexdigest()[:16]
    return record | (identity if is_same else {"identity": None})


def outputs(record: Path) -> Outputs:
    """Before 0.3.0 no checksums were kept, so the pages and figures beside a record are adopted."""
    found = Outputs(folder := record.parent, record.stem)
    if record.exists() and not found.has_ledger and "identity" not in stored_record(record):
        paths = (path for pattern in _PAGES for path in folder.glob(pattern))
        found.adopt(path.relative_to(folder).as_posix() for path in paths)
    return found


def runs_folder(first: Path, conditions: Collection[str]) -> Path:
    """For `reproduce`. The runs of an earlier release's campaign stay as they are."""
    for folder in itertools.chain([first], (Path(f"{first}-{n}") for n in itertools.count(2))):
        path = folder / CAMPAIGN_RECORD
        if not path.exists() or {*stored_record(path, "conditions")["conditions"]} == {*conditions}:
            break
    return folder


def demo_folder(out: Path) -> Path:
    """The demo of 0.1.0 had other runs in the folder itself, and no virtual/."""
    is_older = (out / CAMPAIGN_RECORD).exists() and not (out / "virtual").exists()
    return out / "physics" if is_older or (out / "physics").exists() else out
