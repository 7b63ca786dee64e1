"""How like each published run the simulator is, when it was fitted without that run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import hidden_moves
from report import PUBLISHED, kept, main
from smarticle_analysis import Condition, Run, relate, strobes
from smarticle_analysis.arrays import Floats
from smarticle_lab.files.ensemble_file import ensemble_path, read_ensemble
from smarticle_lab.fitting import similarity
from smarticle_lab.fitting.assessment import LEAVING_S, assess, simulated_runs
from smarticle_lab.fitting.forecast import forecasts
from smarticle_lab.fitting.model import Model
from smarticle_lab.fitting.target import FitTarget
from smarticle_lab.jobs.pool import Pool, open_pool
from testbed.left_out import kept_fits, mirrored, published_targets, refit, resampled, without


def with_interval(statistic: Callable[[Floats], Any], values: NDArray[Any]) -> list[float]:
    low, high = np.quantile([statistic(one) for one in resampled(values)], [0.025, 0.975])
    return [round(float(value), 3) for value in (statistic(values), low, high)]


def coverage(real: Floats, others: Floats) -> dict[str, list[float]]:
    distances = similarity.nearest(real, others)
    return {f"within_{near}": with_interval(np.mean, distances <= near) for near in (0.1, 0.2)}


def staying_near(simulated: Sequence[Run], real: Floats) -> list[float]:
    """Its interval is over the simulated runs."""
    distances = similarity.nearest(similarity.frames_of(simulated), real, 300 * len(simulated))
    return with_interval(np.mean, distances <= 0.4)


def rattling(runs: Sequence[Run]) -> list[float]:
    return with_interval(np.mean, strobes(Condition("runs", runs), similarity.SETTINGS).rattling)


def gamma(runs: Sequence[Run]) -> float:
    found = strobes(Condition("runs", runs), similarity.SETTINGS)
    return relate(found.points, found.rattling).gamma


def in_the_spread(
    statistic: Callable[[Sequence[Run]], float],
    real: Sequence[Run],
    groups: Sequence[Sequence[Run]],
) -> dict[str, object]:
    values, value = np.array([statistic(group) for group in groups]), statistic(real)
    return {
        "real": value,
        "simulated_2.5_50_97.5": np.quantile(values, [0.025, 0.5, 0.975]).round(2).tolist(),
        "share_of_simulated_above_real": float(np.mean(values > value)),
    }


def alike(simulated: Sequence[Run], members: int, size: int) -> list[Sequence[Run]]:
    """Groups of runs that share their mechanics, as the real ones do."""
    return [
        own[first : first + size]
        for own in (simulated[member::members] for member in range(members))
        for first in range(0, len(own) - size + 1, size)
    ]


def compared(
    targets: Sequence[FitTarget], fits: list[list[Model]], runs: int, pool: Pool
) -> dict[str, object]:
    mixed, random = targets
    real = similarity.frames_of(mixed.runs)
    released = [Model(read_ensemble(ensemble_path("first-release", Path())).members[0])]
    at_random = replace(random, recordings=mixed.recordings)  # at the frame rate of A+B
    baselines = {
        "first_release": simulated_runs(released, mixed, runs, pool),
        "mirrored_drive": simulated_runs(fits[0], mirrored(mixed), runs, pool),
        "random_drive": simulated_runs(fits[0], at_random, runs, pool),
    }
    figures: dict[str, Any] = {}
    groups = []
    for n, (members, left_out) in enumerate(zip(fits, mixed.recordings, strict=True)):
        seen = without(mixed, n)
        simulated = simulated_runs(members, seen, runs, pool)
        groups += alike(simulated, len(members), len(mixed.runs))
        others = {"ensemble": simulated, "other_real_runs": seen.runs, **baselines}
        starts = left_out.starts(mixed.cycle_moves)
        paths = {
            "ensemble": assess(members[0], seen, [left_out], simulated[:1]).paths,
            "first_release": forecasts(released[0], seen, [(left_out, n) for n in starts]),
        }
        figures[f"a+b_run_{n + 1}"] = {
            "covered_by": {
                name: coverage(left_out.points, similarity.frames_of(made))
                for name, made in others.items()
            },
            "simulated_within_0.4_of_any_real": staying_near(simulated, real),
            "simulated_within_0.4_of_this_run": staying_near(simulated, left_out.points),
            "rattling": {"real": rattling([left_out.run]), "simulated": rattling(simulated)},
            "path_error": {
                name: with_interval(np.median, np.array([path.ratio for path in made]))
                for name, made in paths.items()
            },
        }
    for n, left_out in enumerate(random.recordings):
        simulated = simulated_runs(fits[n], replace(random, recordings=[left_out]), runs // 5, pool)
        pair = {"real": rattling([left_out.run]), "simulated": rattling(simulated)}
        figures[f"random_run_{n + 1}"] = {"rattling": pair}

    def leaving(runs: Sequence[Run]) -> float:
        return similarity.time_to_leave(runs, LEAVING_S)

    first = alike(baselines["first_release"], 1, len(mixed.runs))
    return figures | {
        "baselines_within_0.4_of_any_real": {
            k: staying_near(v, real) for k, v in baselines.items()
        },
        "a+b_rattling": {
            "real": rattling(mixed.runs),
            "first_release": rattling(baselines["first_release"]),
        },
        "gamma": in_the_spread(gamma, mixed.runs, groups),
        "gamma_first_release": in_the_spread(gamma, mixed.runs, first),
        "time_to_leave": in_the_spread(leaving, mixed.runs, groups),
        "time_to_leave_first_release": in_the_spread(leaving, mixed.runs, first),
    }


def measure(logs: str, runs: int, hidden_logs: int, out: str, parts: str) -> dict[str, object]:
    """Each figure is followed by its 95 % interval. `pymunk` and `batch` play the fits that are
    kept, which were made on pymunk. `refitted` makes them again on the batch engine. Results are
    kept in --out, so the same command resumes."""
    with open_pool() as pool:
        targets = published_targets(logs, pool)

        def part(name: str) -> Mapping[str, object]:
            if name == "hidden_moves":
                return hidden_moves.measure("a+b", hidden_logs, 120.0, hidden_moves.SEED)
            fits = refit(targets, Path(out), pool) if name == "refitted" else kept_fits()
            if name == "pymunk":
                fits = [[replace(member, engine="pymunk") for member in fit] for fit in fits]
            return compared(targets, fits, runs, pool)

        return {name: kept(Path(out) / f"{name}.json", part, name) for name in parts.split(",")}


if __name__ == "__main__":
    parts = "pymunk,batch,refitted,hidden_moves"
    main(
        measure, logs=str(PUBLISHED), runs=100, hidden_logs=30, out="results/fidelity", parts=parts
    )
