"""The drift of a supersmarticle at four masses of its ring, beside what W. Savoie measured.

His settings are fixed. Other mechanics are drawn at random for many runs, and a quadratic in them
is fitted to the drift at each mass. A fit is the place where those quadratics come nearest to his
figures, without straying far from the mechanics of the published logs. It is then simulated afresh.
"""

from dataclasses import replace
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from report import kept, main
from smarticle_analysis import Run, load
from smarticle_analysis.arrays import Floats
from smarticle_analysis.statistics.intervals import mean_of
from smarticle_analysis.transport.ring import drift_by_frames, ring_motion
from smarticle_lab import load_campaign, run_campaign
from smarticle_lab.jobs.pool import Pool, open_pool
from smarticle_sim import Mechanics
from smarticle_sim.engines import play
from smarticle_sim.script import Script
from smarticle_sim.simulation import filmed
from testbed.shipped_campaigns import CAMPAIGNS, variant

REAL = {9.8: 0.99, 29.5: 0.19, 68.0: -0.12, 207.0: -0.14}
"""The drift in mm/s for each mass in grams, from wsavoie/ArduinoSmarticle."""
ALLOWED = np.maximum(0.2, np.abs([*REAL.values()]) / 2)
HIS = {"body_mass": 26.8, "floor_friction": 0.37}
"""With its arms, a robot weighs 34.8 g."""
RANGES = {
    "contact_friction": (0.02, 0.8),
    "restitution": (0.0, 0.5),
    "servo_torque": (0.004, 0.05),
    "servo_speed": (5.5, 10.5),
    "servo_lag": (0.02, 0.13),
    "servo_reach": (0.9, 1.15),
    "foot_spacing": (20.0, 64.0),
    "body_depth": (20.0, 33.0),
}
_LOW, _HIGH = np.array([*RANGES.values()]).T
_USUAL = 2 * ([getattr(Mechanics(), name) for name in RANGES] - _LOW) / (_HIGH - _LOW) - 1
_STARTS, _BATCH = 48, 96


def physics_at(place: Floats) -> dict[str, float]:
    """`place` is from -1 to 1 in each range."""
    values = _LOW + (place + 1) / 2 * (_HIGH - _LOW)
    return HIS | {
        name: round(float(f"{value:.3g}"), 6) for name, value in zip(RANGES, values, strict=True)
    }


@cache
def _script(number: int) -> Script:
    """Packing the robots takes longer than a run, so runs share these."""
    c = load_campaign(CAMPAIGNS / "supersmarticle.yaml").conditions[-1]
    mechanics = Mechanics(ring="free", engine="batch")
    script = filmed(c.program, c.robots, number, mechanics, "packed", 20).script
    script.actions[script.actions[:, 1] == 4, 2:4] = 0
    world = script.world()
    return replace(script, start=world.poses(), arms=world.arm_angles(), may_overlap=True)


def _drawn(seed: int) -> list[list[float]]:
    """For each run: the place of its mass in REAL, its drift, and the place of its mechanics."""
    rng, scripts = np.random.default_rng(seed), []
    places, masses = rng.uniform(-1, 1, (_BATCH, len(RANGES))), np.arange(_BATCH) % len(REAL)
    for place, mass in zip(places, masses, strict=True):
        script = _script(seed % 2 * _STARTS + int(rng.integers(_STARTS)))
        mechanics = script.mechanics.having(physics_at(place) | {"ring_mass": [*REAL][mass]})
        scripts.append(replace(script, mechanics=mechanics, seed=int(rng.integers(2**32))))
    drifts = []
    for t, poses, ring, _ in play(scripts):
        assert ring is not None
        run = Run("", (1, 2, 3, 4, 5), t, poses, t[:0], 10.0)
        path, planks = np.column_stack([t, ring[:, :2]]), np.array([[0.0, 5, 1]])
        drifts.append(drift_by_frames(replace(run, ring=path, planks=planks)))
    return list(np.column_stack([masses, drifts, places]).tolist())


def draws(count: int, pool: Pool) -> list[list[float]]:
    return [*chain.from_iterable(pool.map(_drawn, range(count // _BATCH)))]


def _terms(places: Floats) -> Floats:
    one = np.insert(places, 0, 1, axis=-1)
    first, second = np.triu_indices(one.shape[-1])
    return np.asarray(one[..., first] * one[..., second])


def fitted(rows: Floats, left_out: int | None) -> dict[str, float]:
    """Half of what is allowed costs as much as a parameter that strays by half of its range."""
    each = (rows[rows[:, 0] == n] for n in range(len(REAL)))
    quadratics = np.array([np.linalg.lstsq(_terms(own[:, 2:]), own[:, 1])[0] for own in each])
    weights = (np.arange(len(REAL)) != left_out) / (ALLOWED / 2)

    def misfit(place: Floats) -> Floats:
        return np.append(weights * (quadratics @ _terms(place) - [*REAL.values()]), place - _USUAL)

    return physics_at(least_squares(misfit, 0.99 * _USUAL, bounds=(-1, 1)).x)


def simulated(physics: dict[str, Any], masses: list[float], runs: int, out: Path) -> dict[str, Any]:
    """The shipped campaign, with these mechanics."""
    condition = {"name": "m", "drive": "square", "inactive": [5], "physics": {"ring_mass": masses}}
    settings = {"runs": runs, "physics": {"engine": "batch"} | physics, "conditions": [condition]}
    run_campaign(
        load_campaign(variant("supersmarticle", out.with_suffix(".yaml"), **settings)),
        out,
        "physics",
    )
    found = {}
    for one in load(out):
        motion = ring_motion(one)
        assert motion is not None
        mass, figures = one.settings["physics"]["ring_mass"], motion.summary()  # type: ignore[index]
        keys = (
            f"{key}{end}" for key in ("drift_by_frames", "drift_to_inactive") for end in ("", "_ci")
        )
        found[f"{mass:g} g"] = {key: np.round(figures[key], 3).tolist() for key in keys}
    return found


def by_the_step(folder: Path) -> dict[str, object]:
    """Why the estimators differ: the drift at 68 g in steps of several lengths, along the line as
    it is at each step's start, and along its mean over the step's two ends."""
    (runs,) = (one.runs for one in load(folder) if one.name.endswith("=68"))
    found: dict[str, object] = {}
    for frames in (1, 4, 8, 31):
        drifts = []
        for run in runs:
            assert run.ring is not None
            own = np.flatnonzero(run.t >= run.drive_start)[::frames]
            ring = run.ring[own, 1:3] @ (1, 1j)
            line = run.poses[own, 4, :2] @ (1, 1j) - ring
            along = [
                np.diff(ring) * np.exp(-1j * np.angle(one))
                for one in (line[:-1], line[:-1] + line[1:])
            ]
            drifts.append(np.real(along).sum(axis=1) / np.ptp(run.t[own]))
        start, mean = (mean_of(own).describe() for own in np.transpose(drifts))
        found[f"{frames / 20:g} s"] = {"start": start, "mean": mean}
    return found


def measure(drawn: int, runs: int, out: str) -> dict[str, object]:
    """Results are kept in --out, so the same command resumes."""
    folder, figures = Path(out), dict[str, object]()
    with open_pool() as pool:
        rows = np.array(kept(folder / "draws.json", draws, drawn, pool))
    for n, (mass, real) in enumerate(REAL.items()):
        physics, name = fitted(rows, n), f"without-{n + 1}"
        (found,) = kept(
            folder / f"{name}.json", simulated, physics, [mass], runs, folder / name
        ).values()
        is_met = bool(abs(found["drift_by_frames"] - real) <= ALLOWED[n])
        figures[f"{mass:g} g, left out"] = {"real": real, **found, "met": is_met, "fit": physics}
    for name, physics in {"unfitted": HIS, "fitted": fitted(rows, None)}.items():
        found = kept(folder / f"{name}.json", simulated, physics, [*REAL], runs, folder / name)
        figures[name] = found | {"fit": physics}
    return figures | {"by_the_step": by_the_step(folder / "fitted")}


if __name__ == "__main__":
    main(measure, drawn=4800, runs=96, out="results/savoie")
