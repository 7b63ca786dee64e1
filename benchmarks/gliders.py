"""Whether pairs glide: the shipped campaign on both simulated rigs, and a map of how far."""

from pathlib import Path
from typing import Any

import numpy as np

from report import kept, main
from smarticle_analysis import bound_pairs, load
from smarticle_analysis.transport.pairs import TRAVELS_MM
from smarticle_lab import load_campaign, run_campaign
from testbed.shipped_campaigns import variant

LAGS_MS = 0, 25, 50, 100, 150, 200, 250, 300
AMPLITUDES = 0.33, 0.56, 0.78, 0.89, 1
FRICTIONS = {"floor_friction": 0.37, "contact_friction": 0.37}
VARDHANS = FRICTIONS | {
    **{"body_depth": 22, "body_mass": 24.8, "foot_depth": 18, "foot_spacing": 50, "tag_setback": 0},
    **{"arm_length": 50, "arm_thickness": 3, "arm_mass": 3.2, "arm_heel": 0, "servo_reach": 1},
    **{"hinge_spacing": 54, "hinge_setback": 0, "restitution": 0.9},
}


def travel(out: Path, rig: str, settings: dict[str, Any]) -> dict[str, object]:
    """A run's travel is the furthest that a pair's midpoint got while it was bound."""
    run_campaign(load_campaign(variant("gliders", out.with_suffix(".yaml"), **settings)), out, rig)
    found: dict[str, object] = {}
    for condition in load(out):
        each = bound_pairs(condition).each_run
        distances = np.array([max((pair.distance for pair in own), default=0) for own in each])
        found[condition.name] = {
            "runs": len(each),
            "bound": sum(map(bool, each)),
            "travel": int(np.sum(distances >= TRAVELS_MM)),
            "median_mm": round(float(np.median(distances))),
        }
    return found


def _swept(physics: dict[str, Any], amplitudes: list[float]) -> dict[str, Any]:
    lag = {2: [ms / 1000 for ms in LAGS_MS]}
    conditions = [{"name": "pair", "drive": "square", "lag": lag, "amplitude": amplitudes}]
    own = {"physics": physics | {"engine": "batch"}, "out_of_view": "spoil", "runs": 16}
    return own | {"conditions": conditions}


def measure(virtual_runs: int, out: str) -> dict[str, object]:
    """Results are kept in --out, so the same command resumes."""
    parts: dict[str, tuple[str, dict[str, Any]]] = {
        "physics": ("physics", {}),
        "virtual": ("virtual", {"runs": virtual_runs}),
        "map": ("physics", _swept(FRICTIONS, [*AMPLITUDES])),
        "usual_mechanics": ("physics", _swept({}, [1])),
        "vardhans_mechanics": ("physics", _swept(VARDHANS, [1])),
    }
    folder = Path(out)
    return {
        name: kept(folder / f"{name}.json", travel, folder / name, *own)
        for name, own in parts.items()
    }


if __name__ == "__main__":
    main(measure, virtual_runs=6, out="results/gliders")
