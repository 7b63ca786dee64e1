"""Figures 2 to 4, S1 and S5 to S8: the dances of three robots."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from scipy.stats import spearmanr

from smarticle_analysis import (
    Decay,
    Mixture,
    Result,
    Settings,
    analyze,
    entropy,
    predict_mixture,
    strobes,
)
from smarticle_analysis.report import comparison_figures as joint
from smarticle_analysis.report import figures
from smarticle_lab.paper.evidence import NO_LOGS, Evidence, swept
from smarticle_lab.paper.plate import STRONG, Plate

_WINDOW_SHARES = (0, 0.12, 0.3, 0.6, 1.01)


def figure_2(data: Evidence) -> Plate:
    plate = Plate("2", "Three robots organise themselves", 1, 3)
    square, space = data["square"], data.simulated.landscapes["square"]
    steps = np.array(square.condition.settings["drives"][0]["steps_deg"]["1"])  # type: ignore[index]
    axes = plate.panel("The square drive")
    axes.plot(np.arange(9) / 2, np.resize(steps, (9, 2)), label=["left", "right"])
    axes.set(xlabel="time (s)", ylabel="arm angle (degrees)")
    axes.legend(frameon=False, fontsize="small")
    example = square.dances.examples[0] if square.dances else 0
    figures.draw_moment(plate.panel("The commonest dance"), square, int(example))
    axes = plate.panel("Steady state (blue), all states (orange)", solid=True)
    data.cloud(axes, space.points[space.steady_count :], "C1", alpha=0.4)
    data.cloud(axes, square.strobes.points, "C0")
    share = next(v for (name, _), v in data.simulated.occupied.items() if name == "square")
    measured = f"{share:.1%} of uniform samples (it would hold at 0.3 % or less)"
    plate.claim("99 % of the probability lies in 0.1 % of the states", measured, share <= 0.003)
    dances = square.dances
    in_dances = dances.shares.sum() if dances else 0.0
    plate.claim("Most of the time is spent in dances", f"{in_dances:.0%}", in_dances > 0.5)
    return plate


def _mixing(
    plate: Plate, data: Evidence, parts: Sequence[Result | None], mixture: Mixture | None
) -> None:
    for title, result in zip(("Drive A", "Drive B", "A and B mixed"), parts, strict=True):
        if result:
            data.cloud(
                plate.panel(title, solid=True), result.strobes.points, result.strobes.rattling
            )
        else:
            plate.blank(title, f"{NO_LOGS}, with this drive's logs")
    says = "The steady states of A and B predict that of their mixture"
    if mixture:
        joint.draw_mixture(plate.panel("The mixture, predicted"), mixture)
        measured = (
            f"error {mixture.error:.2f} in log p_ss; their average's is {mixture.baseline:.2f}"
        )
        plate.claim(says, measured, mixture.holds)
    else:
        plate.blank("The mixture, predicted", "needs the logs of all three")
        plate.claim(says, "the logs of all three drives were not given", None)


def figure_3(data: Evidence) -> Plate:
    plate = Plate("3", "Mixing two drives, in the published logs", 2, 2)
    a, b, mixed = data.logged("drivea"), data.logged("driveb"), data.logged("driveab")
    mixture = (
        predict_mixture(*(r.strobes.points for r in (a, b, mixed))) if a and b and mixed else None
    )
    _mixing(plate, data, (a, b, mixed), mixture)
    return plate


def figure_s7(data: Evidence) -> Plate:
    plate = Plate("S7", "Mixing two drives, in simulation", 2, 2)
    names = "a", "b", "a+b"
    _mixing(plate, data, [data[name] for name in names], data.simulated.mixtures.get(names))
    return plate


def _loss_of_order(plate: Plate, cause: str, results: Sequence[Result]) -> None:
    for what, values in (
        ("rattling", [result.rattling_mean or 0.0 for result in results]),
        ("the steady state's entropy", [result.entropy or 0.0 for result in results]),
    ):
        rises = (
            spearmanr(range(len(values)), values).statistic >= 0.8 and values[-1] > values[0] + 1
        )
        plate.claim(
            f"Order melts with {cause}: {what} rises", ", ".join(f"{v:.1f}" for v in values), rises
        )


def _one_line(plate: Plate, axes: Axes, results: Sequence[Result]) -> None:
    joint.draw_overlay(axes, results)
    relations = [result.relation for result in results if result.relation]
    x, y = np.concatenate([(r.rattling, r.log_density) for r in relations], axis=1)
    slope, correlation = np.polyfit(x, y, 1)[0], np.corrcoef(x, y)[0, 1]
    measured = f"pooled gamma {-slope:.2f}, correlation {correlation:.2f} (it holds below -0.8)"
    plate.claim("All levels fall along one line", measured, correlation < -0.8)


def _bound(plate: Plate, title: str, decays: Iterable[Decay], level: str) -> None:
    says = f"The {title} bounds how likely any configuration stays"
    if (decay := next(iter(decays), None)) is None:
        plate.blank("Prediction", "too few configurations are shared")
        plate.claim(says, "too few configurations are shared between levels", None)
        return
    joint.draw_decay(plate.panel("The same configurations, and the prediction"), decay, level)
    measured = f"it holds for {decay.under_bound:.0%}; the error in log p_ss is {decay.error:.1f}"
    plate.claim(says, measured, decay.under_bound >= 0.9)


def figure_4(data: Evidence) -> Plate:
    plate = Plate("4", "Order melts as the drive becomes random", 3, 3)
    melting = [data["a"], *data.sweep("melt")]
    shown = [result for result in melting if result.condition.name in data.simulated.landscapes]
    for result in shown:
        space = data.simulated.landscapes[result.condition.name]
        data.cloud(
            plate.panel(f"Landscape: {swept(result)}", solid=True), space.points, space.rattling
        )
    for result in shown:
        data.cloud(
            plate.panel(f"Steady state: {swept(result)}", solid=True), result.strobes.points, "C0"
        )
    _loss_of_order(plate, "drive randomness", melting)
    _one_line(plate, plate.panel("Simulation"), melting)
    if data.published:
        joint.draw_overlay(plate.panel("Published logs"), data.published)
    else:
        plate.blank("Published logs", NO_LOGS)
    _bound(plate, "drive's entropy", data.simulated.melting.values(), joint.DRIVE_ENTROPY)
    return plate


def figure_s1(data: Evidence) -> Plate:
    plate = Plate("S1", "The analysis, step by step", 2, 2)
    square, space = data["square"], data.simulated.landscapes["square"]
    axes = plate.panel("Three neighbourhoods", solid=True)
    axes.computed_zorder = False  # type: ignore[attr-defined]
    data.cloud(axes, space.points, "0.75", alpha=0.4)
    members = space.relation.neighbourhoods.members
    for seed, colour in zip((0, len(members) // 2, -1), ("C0", "C2", "C3"), strict=True):
        data.cloud(axes, space.points[members[seed]], colour, s=25)
    run = square.condition.runs[0]
    axes = plate.panel("One observable in one run")
    axes.plot(run.t, square.settings.observe(run)[1][:, 0], linewidth=0.3)
    axes.set(xlabel="time (s)", ylabel="along 1")
    for what, result in (
        ("7 observables", square),
        ("3 observables", analyze(square.condition, Settings(observables="along"))),
    ):
        if result.relation:
            figures.draw_relation(plate.panel(what), result.relation, result.gamma_ci)
        plate.claim_prediction(f"three robots, in {what}", result)
    return plate


def figure_s5(data: Evidence) -> Plate:
    plate = Plate("S5", "The rattling landscape predicts the steady state", 1, 3)
    space = data.simulated.landscapes["square"]
    data.cloud(plate.panel("Landscape", solid=True), space.points, space.rattling)
    data.cloud(plate.panel("Steady state", solid=True), data["square"].strobes.points, "C0")
    joint.draw_landscape_relation(plate.panel("Steady (blue) and uniform (red) seeds"), space)
    steady, uniform = (part.mean() for part in np.split(space.rattling, [space.steady_count]))
    measured = f"{steady:.1f} in the steady state, and {uniform:.1f} over all states"
    plate.claim("The steady state lies where rattling is low", measured, steady < uniform - 1)
    relation = space.relation
    measured = f"gamma {relation.gamma:.2f}, correlation {relation.correlation:.2f}"
    plate.claim(
        "The relation extends over the whole space", measured, relation.correlation < STRONG
    )
    return plate


def figure_s6(data: Evidence) -> Plate:
    plate = Plate("S6", "Steady states encode their drives", 2, 3)
    drives = {
        "random": data.sweep("melt")[-1],
        "shared random": data["shared-random"],
        "square": data["square"],
        "A": data["a"],
    }
    for name, result in drives.items():
        data.cloud(plate.panel(name, solid=True), result.strobes.points, "C0")
    axes = plate.panel("Entropy over time")
    for name, result in drives.items():
        found = strobes(result.condition, Settings(transient=0))
        share = found.elapsed / found.elapsed.max()
        spans = [(share >= a) & (share < b) for a, b in itertools.pairwise(_WINDOW_SHARES)]
        axes.plot(
            [found.elapsed[s].mean() for s in spans],
            [entropy(found.points[s]) for s in spans],
            ".-",
            label=name,
        )
    axes.set(xlabel="time since the drive began (s)", ylabel="entropy (nats)")
    axes.legend(frameon=False, fontsize="small")
    names = {result.condition.name: name for name, result in drives.items()}
    snapshots = [s._replace(name=names[s.name]) for s in data.snapshots(list(drives.values()))]
    joint.draw_snapshots(plate.panel("Distributions over time (larger is later)"), snapshots)
    values = [result.entropy or 0.0 for result in drives.values()]
    measured = ", ".join(f"{name} {value:.1f}" for name, value in zip(drives, values, strict=True))
    plate.claim(
        "Entropy falls from each drive to the next",
        measured,
        values == sorted(values, reverse=True),
    )
    return plate


def figure_s8(data: Evidence) -> Plate:
    plate = Plate("S8", "Order melts with low friction", 1, 2)
    gliding = [data["a"], *data.sweep("glide")]
    _loss_of_order(plate, "low friction", gliding)
    _bound(plate, "velocity decay time", data.simulated.friction.values(), joint.DECAY_TIME)
    _one_line(plate, plate.panel("Each decay time"), gliding)
    return plate


PLATES = figure_2, figure_3, figure_4, figure_s1, figure_s5, figure_s6, figure_s7, figure_s8
