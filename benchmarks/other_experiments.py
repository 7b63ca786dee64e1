"""Supersmarticles, phototaxis, gliders and steering: the shipped campaigns, on each rig.

Results are kept in --out, so the same command resumes.
"""

import json
import subprocess
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy.stats import fisher_exact

from report import main
from smarticle_analysis import analyze, load
from smarticle_lab import load_campaign, run_campaign
from smarticle_lab.jobs.pool import open_pool
from smarticle_lab.jobs.user_function import ScriptFunction
from smarticle_sim import Mechanics
from smarticle_sim.physics import World
from testbed.emulated_lab import COMMAND, emulated_lab
from testbed.shipped_campaigns import CAMPAIGNS, variant

EMULATED = {
    "supersmarticle": "robots: [1, 2, 3, 4, 5]\nphysics: {ring: free}\n",
    "phototaxis": "robots: [1, 2, 3, 4, 5]\nphysics: {ring: free}\nlight: {direction: 0}\n",
    "glider-cloud": "robots: [1, 2, 3, 4, 5, 6, 7]\nphysics: {ring: none}\n",
}
"""The rig file from which `emulate` makes each one's table."""
_ON_A_BENCH: dict[str, dict[str, object]] = {
    "supersmarticle": {
        "physics": "{}",
        "conditions": "[{name: one, drive: square, inactive: [5]}]",
    },
    # Nobody is there to pack scattered robots again, so with no ring there is one run.
    "glider-cloud": {"conditions": "[{name: cloud, drive: square, amplitude: 0.78}]"},
}


def statuses(folder: Path) -> dict[str, int]:
    return dict(Counter(json.loads(p.read_text())["status"] for p in folder.glob("*/*/run.json")))


def findings(campaign: Path, rig: str) -> dict[str, object]:
    run_campaign(load_campaign(campaign), out := campaign.with_suffix(""), rig)
    figures: dict[str, object] = {"runs": statuses(out)}
    for result in map(analyze, load(out)):
        verdicts = {claim: str(verdict) for claim, verdict in result.transport_verdicts()}
        figures[result.condition.name] = verdicts | (result.pairs.summary() if result.pairs else {})
    return figures


def on_physics(out: Path) -> dict[str, object]:
    paths = {name: variant(name, out / f"{name}.yaml", runs=48) for name in EMULATED}
    return {name: findings(path, "physics") for name, path in paths.items()}


def on_virtual(out: Path) -> dict[str, object]:
    return {
        name: findings(variant(name, out / f"{name}.yaml", runs=1, duration="2 min"), "virtual")
        for name in EMULATED
    }


def against_emulate(name: str, out: Path) -> dict[str, int]:
    one = _ON_A_BENCH.get(name, {})
    campaign = variant(name, out / "campaign.yaml", runs=1, shuffle="2 s", duration="10 s", **one)
    with emulated_lab(
        out, "--receiver-spread", "1ms", rig=EMULATED[name] + "camera: {width: 480, height: 480}\n"
    ) as lab:
        command = [
            *COMMAND,
            "run",
            str(campaign),
            "--rig",
            str(lab.rig),
            "--out",
            str(out / "runs"),
        ]
        subprocess.run(command, check=True, capture_output=True, timeout=600)
    return statuses(out / "runs")


def on_emulate(out: Path) -> dict[str, object]:
    for old in out.glob("*/pulses.csv"):
        old.unlink()
    return {name: against_emulate(name, out / name) for name in EMULATED}


def starts(_: Path) -> dict[str, object]:
    """Five robots in a free ring of 192 mm."""
    figures: dict[str, object] = {}
    for start in ("random", "packed"):
        rngs = map(np.random.default_rng, range(1000))
        crossings = [World(Mechanics(ring="free"), 5, rng, start).intrusion() for rng in rngs]
        figures[start] = {"placed": len(crossings), "worst_crossing_mm": max(crossings)}
    return figures


def _arrivals(rig: str, campaign: Path) -> list[float | None]:
    steer = ScriptFunction.named(f"{CAMPAIGNS / 'steering.py'}:steer")
    workers = 1 if rig == "physics" else None
    run_campaign(
        load_campaign(campaign), campaign.with_suffix(""), rig, workers=workers, control=steer
    )
    records = (json.loads(p.read_text()) for p in campaign.with_suffix("").glob("*/*/run.json"))
    complete = (record for record in records if record["status"] == "complete")
    return [one["ended"] if one["reason"] == "arrived" else None for one in complete]


def steering(rig: str, runs: int, out: Path) -> dict[str, object]:
    names = "steered", "at-random"
    campaigns = [
        variant(
            "steering",
            out / f"{name}.yaml",
            runs=runs,
            conditions=f"[{{name: {name}, drive: square}}]",
        )
        for name in names
    ]
    figures: dict[str, object] = {}
    counts = []
    with open_pool() as pool:
        arrivals = list(pool.map(partial(_arrivals, rig), campaigns))
    for name, ends in zip(names, arrivals, strict=True):
        times = [end for end in ends if end]
        counts.append([len(times), len(ends) - len(times)])
        median = float(np.median(times)) if times else None
        figures[name] = {"runs": len(ends), "arrived": len(times), "median_s": median}
    return figures | {"p_value": float(fisher_exact(np.array(counts), "greater").pvalue)}


PARTS: dict[str, Callable[[Path], dict[str, object]]] = {
    "starts": starts,
    "physics": on_physics,
    "virtual": on_virtual,
    "emulate": on_emulate,
    "steering": partial(steering, "virtual", 12),
    "steering_on_physics": partial(steering, "physics", 60),
}


def measure(parts: str, out: str) -> dict[str, object]:
    return {part: PARTS[part](Path(out) / part) for part in parts.split(",")}


if __name__ == "__main__":
    main(measure, parts=",".join(PARTS), out="results/other-experiments")
