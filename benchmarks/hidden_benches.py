"""Write the benches on which `design --bench-time` is judged, each with a goal that it can meet.

The files in hidden_benches/ are fixed. To tune the loop, write others with another seed and folder.
"""

from pathlib import Path
from typing import Any

import numpy as np
import yaml

from design_goals import dances
from report import main
from smarticle_lab.files.physics_model import nested
from smarticle_lab.goals.goal import Setup
from smarticle_lab.goals.targets import Sketch
from smarticle_sim import Mechanics

BENCHES = Path(__file__).with_suffix("")
ALWAYS = {
    "floor_friction": [(0.2, 0.5), (1.0, 1.3)],
    "contact_friction": [(0.02, 0.08), (0.3, 0.55)],
    "servo_torque": [(0.014, 0.025), (0.055, 0.08)],
    "arm_length": [(44.0, 47.0), (52.0, 55.0)],
}
SOMETIMES = {
    "body_depth": [(27.0, 30.5)],
    "servo_speed": [(5.2, 6.4)],
    "servo_lag": [(0.03, 0.06)],
    "servo_reach": [(0.94, 1.03)],
    "servo_noise": [(0.01, 0.02), (0.05, 0.06)],
    "foot_spacing": [(40.0, 48.0)],
}
"""Ranges that no member of the published ensemble is near. Half of these apply to a bench."""
VIRTUAL = 1, 6
TRIES, LEAST_SHARE = 150, 0.25
"""The goal is the dance of one of this many random drives, which has this share on the bench."""


def truth(number: int, rng: np.random.Generator) -> dict[str, Any]:
    """The last four of each eight also have something that no fit models."""
    ranges = ALWAYS | {name: own for name, own in SOMETIMES.items() if rng.random() < 0.5}
    values = {name: rng.uniform(*rng.choice(own)) for name, own in ranges.items()}
    values |= {
        5: {"servo_torque.2": 0.3 * values["servo_torque"]},
        6: {"slope": 4.0},
        7: {"body_mass.3": 55.0, "servo_reach.1": 0.85},
        0: {"servo_speed.1": 3.5, "floor_friction.3": 0.5 * values["floor_friction"]},
    }.get(number % 8, {})
    return {name: float(f"{value:.3g}") for name, value in values.items()}


def write(folder: Path, number: int, rng: np.random.Generator) -> float:
    """Mechanics on which no random drive dances are drawn again."""
    while True:
        values = truth(number, rng)
        for poses, _, share in dances(
            rng, Setup(ensemble=[Mechanics().having(values)] * 16), TRIES
        ):
            if share >= LEAST_SHARE:
                kind = "virtual" if number in VIRTUAL else "physics"
                rig = {"format": 1, "kind": kind, "physics": nested(values)}
                goal = Setup(name=folder.name).aiming_at(Sketch(poses))
                folder.mkdir(parents=True, exist_ok=True)
                (folder / "rig.yaml").write_text(yaml.safe_dump(rig, sort_keys=False))
                (folder / "goal.yaml").write_text(goal.text() or "")
                return share


def measure(out: str, count: int, seed: int) -> dict[str, object]:
    """The share that each goal has on its bench, under the drive that it came from."""
    return {
        f"bench-{n}": write(Path(out) / f"bench-{n}", n, np.random.default_rng([seed, n]))
        for n in range(1, count + 1)
    }


if __name__ == "__main__":
    main(measure, out=str(BENCHES), count=8, seed=31_000)
