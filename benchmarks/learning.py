"""How well a bench's mechanics are learnt: beside two published methods, and from real logs.

The two methods are small versions, written from their papers and given as much simulation.
"""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import logsumexp, softmax

from bench_controls import truth
from hidden_benches import BENCHES
from report import PUBLISHED, kept, main
from smarticle_analysis.arrays import Floats
from smarticle_lab import load_campaign, load_goal, run_campaign
from smarticle_lab.design.candidate import Candidate, mixture, papers_drives, random_candidate
from smarticle_lab.design.outputs import campaign_text
from smarticle_lab.fitting.assessment import assess, simulated_runs
from smarticle_lab.fitting.descent import ADDED, SCALED, SIZE, Belief, descend, guess_at
from smarticle_lab.fitting.excerpts import Excerpts, errors, excerpts_of, joined
from smarticle_lab.fitting.learning import Evidence, learn
from smarticle_lab.fitting.model import Model
from smarticle_lab.jobs.pool import Pool
from smarticle_lab.tuning.bench_runs import evidence_in, kept_runs
from smarticle_lab.tuning.separating import by_separation
from smarticle_sim import Mechanics
from smarticle_sim.engines import play
from smarticle_sim.script import Script, commands
from smarticle_sim.timetable import arm_speed
from testbed.left_out import published_targets

ROBOTS, PRIOR, STEPS, GUESSES, MOVES = (1, 2, 3), Mechanics(), 18, 64, 48
guess = partial(guess_at, prior=PRIOR)


def played(bench: Path, drive: Candidate, runs: int, seed: int) -> list[Evidence]:
    more = {"c": [f"runs: {runs}", "shuffle: 10 s", "duration: 60 s"]}
    with tempfile.TemporaryDirectory() as scratch:
        file, out = Path(scratch, "c.yaml"), Path(scratch, "out")
        file.write_text(campaign_text(load_goal(bench / "goal.yaml"), {"c": drive}, seed, more))
        run_campaign(load_campaign(file), out, bench / "rig.yaml", workers=1)
        return evidence_in(kept_runs(out, "c"))


def simopt(batches: Sequence[Excerpts], rng: np.random.Generator) -> Floats:
    """Chebotar et al. (2019): a normal distribution, reweighted by cost within a KL bound of 1."""
    mean, cover = np.zeros(SIZE), np.eye(SIZE)
    for batch in batches:
        places = rng.multivariate_normal(mean, cover, GUESSES)
        cost = np.log(np.mean(errors([*map(guess, places)], ROBOTS, batch) ** 2, 2)).mean(axis=1)

        def dual(eta: float, cost: Floats = cost) -> float:
            return eta * (1 + float(logsumexp(-cost / eta, b=1 / GUESSES)))

        weights = softmax(-cost / minimize_scalar(dual, bounds=(1e-4, 10)).x)
        cover = (cover + (places - mean).T * weights @ (places - mean)) / 2
        mean = weights @ places
    return mean


def bayessim(runs: Sequence[Evidence], rng: np.random.Generator) -> Floats:
    """Ramos et al. (2019): a regression from statistics of runs, here a linear one."""

    def summary(poses: Floats, angles: Floats) -> Floats:
        steps = np.diff(poses, axis=0)
        own = (steps[..., 0] + 1j * steps[..., 1]) * np.exp(-1j * poses[:-1, :, 2])
        moved = np.stack([own.real, own.imag, steps[..., 2]], axis=-1).reshape(-1, 3)
        sent = np.diff(angles, axis=0).reshape(-1, 2)
        places = poses[..., 0] + 1j * poses[..., 1]
        sizes = np.abs([places, places - np.roll(places, 1, axis=1)]).reshape(2, -1)
        ranks = np.linspace(0.05, 0.95, 5)
        quantiles = np.quantile(np.abs(moved), ranks, axis=0), np.quantile(sizes, ranks, axis=1)
        return np.concatenate([(moved.T @ sent).ravel() / len(sent), *map(np.ravel, quantiles)])

    one, speed, _ = runs[0]
    count = round(STEPS * GUESSES * MOVES * 2.5 / len(one.ends))
    places, sent = rng.normal(size=(count, SIZE)), commands(one.ends[:-1, None], one.angles[1:])
    start = one.pose_at(one.ends[0])
    scripts = [
        Script(guess(place).mechanics, ROBOTS, speed, 0, sent, one.ends, start, None, True)
        for place in places
    ]
    known = np.array([summary(frames.poses, one.angles) for frames in play(scripts)])
    seen = [summary(np.array([*map(r.pose_at, r.ends)]), r.angles) for r, *_ in runs]
    known, asked = ((own - known.mean(0)) / known.std(0) for own in (known, np.mean(seen, 0)))
    weights = np.linalg.solve(known.T @ known + 10 * np.eye(len(asked)), known.T @ places)
    return np.asarray(asked @ weights)


def distance(found: Mechanics, true: Mechanics) -> float:
    """The root mean square over the parameters, in standard deviations before learning."""
    off = [np.log(getattr(found, k) / getattr(true, k)) / size for k, size in SCALED.items()]
    off += [(getattr(found, k) - getattr(true, k)) / size for k, size in ADDED.items()]
    return float(np.sqrt(np.mean(np.square(off))))


def on_a_bench(bench: Path) -> dict[str, float]:
    goal, true, rng = load_goal(bench / "goal.yaml"), truth(bench), np.random.default_rng(0)
    runs = played(bench, at_random := papers_drives(goal)["random"], 5, 1)
    whole = joined([excerpts_of(*one[:2]) for one in runs])
    batches = [*map(whole.take, rng.integers(whole.size, size=(STEPS, MOVES)))]
    start = Belief(np.zeros(SIZE), np.eye(SIZE))
    places = {
        "before": start.mean,
        "gauss_newton": descend(guess, ROBOTS, batches, whole.size, start, rng).mean,
        "simopt": simopt(batches, rng),
        "bayessim": bayessim(runs, rng),
    }
    figures = {name: distance(guess(place).mechanics, true) for name, place in places.items()}

    def members(evidence: Sequence[Evidence]) -> list[Mechanics]:
        learnt = learn(evidence, PRIOR, 0, Pool(1), lambda: False)
        assert learnt
        return [PRIOR.having(member) for member in learnt.members]

    drives = [random_candidate(goal, rng) for _ in range(24)]
    first, starts = members(runs), whole.poses[rng.integers(whole.size, size=8), 0]
    separating = mixture(by_separation(replace(goal, ensemble=first), drives, starts)[:6])
    figures["whole_learner"] = distance(first[0], true)
    for name, drive in (("separating", separating), ("random", at_random)):
        last = members([*runs, *played(bench, drive, 6, 2)])
        figures[f"with_six_more_{name}"] = distance(last[0], true)
    each = {name: [getattr(one, name) for one in last] for name in (*SCALED, *ADDED)}
    held = [min(own) <= getattr(true, name) <= max(own) for name, own in each.items()]
    return figures | {"share_within_the_ensemble": float(np.mean(held))}


def on_real_logs(published: str) -> dict[str, object]:
    """Learnt from one run of A+B, from far off, and tested on the other two. The moves of the
    random runs are not known."""
    mixed, _ = published_targets(published, Pool(1))
    evidence = [Evidence(mixed.recordings[0], arm_speed(mixed.program), True)]
    far = PRIOR.having({"floor_friction": 0.3, "servo_torque": 0.02, "arm_length": 46})
    learnt = learn(evidence, far, 0, Pool(1), lambda: True)
    assert learnt
    figures: dict[str, object] = {k: v for k, v in learnt._asdict().items() if k != "members"}
    models = {
        "learnt": [*map(Model, learnt.members)],
        "before": [Model({k: getattr(far, k) for k in SCALED})],
        "published": [Model({})],
    }
    for name, members in models.items():
        simulated = simulated_runs(members, mixed, 32, Pool(1))
        found = assess(members[0], mixed, mixed.recordings[1:], simulated)
        figures[name] = {
            "path_error": found.path_error,
            "real_within_0.2": float(np.mean(found.real_to_simulated <= 0.2)),
            "simulated_within_0.4": float(np.mean(found.simulated_to_real <= 0.4)),
        }
    return figures | {"fits": learnt.fits}


def measure(out: str, logs: str) -> dict[str, object]:
    """Benches 2 to 4 are those of the physics rig whose mechanics the model can take."""
    benches = [BENCHES / f"bench-{number}" for number in (2, 3, 4)]
    figures = {one.name: kept(Path(out, f"{one.name}.json"), on_a_bench, one) for one in benches}
    return figures | {"real": kept(Path(out, "real.json"), on_real_logs, logs)}


if __name__ == "__main__":
    main(measure, out="results/learning-benchmark", logs=str(PUBLISHED))
