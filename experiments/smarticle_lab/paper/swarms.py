"""The last two columns of Figure 1, and Figures S9 and S10: other sizes and shapes."""

import numpy as np

from smarticle_analysis import Result, Settings, analyze, rollouts
from smarticle_analysis.report import figures
from smarticle_lab.paper.evidence import NO_LOGS, Evidence, is_coarse, swept
from smarticle_lab.paper.plate import Plate


def _relation(plate: Plate, title: str, result: Result) -> None:
    if result.relation:
        figures.draw_relation(plate.panel(title), result.relation, result.gamma_ci)
    else:
        plate.blank(title, "too little data")


def _robots(result: Result) -> str:
    count = len(result.condition.runs[0].robots)
    return f"{count} robots" + " in coarse observables" * is_coarse(result)


def figure_1_robots(data: Evidence) -> Plate:
    plate = Plate("1CD", "Rattling predicts the steady state of robots", 6, 3)
    five, _, fifteen = data.swarms
    real = min(data.published, key=lambda result: result.rattling_mean or 0.0, default=None)
    simulated = fifteen, data.sweep("swarm")[-1], five, data["square"]
    rows = [(f"{_robots(result)}, simulated", result) for result in simulated]
    rows.append(("3 robots under A+B, simulated", data["a+b"]))
    if real:
        rows.append((f"real robots ({real.condition.name})", real))
    for what, result in rows:
        figures.draw_moment(plate.panel(what), result, int(result.strobes.rattling.argmin()))
        figures.draw_relaxation(plate.panel("After the shuffle"), [result])
        _relation(plate, "Density against rattling", result)
        plate.claim_decline(what, result)
        plate.claim_prediction(what, result)
    if real is None:
        plate.blank("Real robots", NO_LOGS)
        plate.claim("Rattling falls with time and predicts p_ss for real robots", NO_LOGS, None)
    return plate


def figure_s9(data: Evidence) -> Plate:
    plate = Plate("S9", "Other numbers of robots, and other arms", 2, 3)
    short, long = data.sweep("arms")
    cases = [(_robots(result), result) for result in data.swarms]
    cases += [
        (f"{swept(short)} mm", short),
        ("the usual arms", data["square"]),
        (f"{swept(long)} mm", long),
    ]
    for what, result in cases:
        _relation(plate, what, result)
        plate.claim_prediction(what, result)
    return plate


def figure_s10(data: Evidence) -> Plate:
    plate = Plate("S10", "Five robots against fifteen", 2, 4)
    five, _, fifteen = data.swarms
    ranges = []
    for result in (five, fifteen):
        what, calmest = _robots(result), int(result.strobes.rattling.argmin())
        figures.draw_moment(plate.panel(f"{what}, at their calmest"), result, calmest)
        _relation(plate, what, result)
        run = result.condition.runs[result.strobes.run[calmest]]
        found = rollouts(run.t, result.settings.observe(run)[1], np.arange(0, len(run.t) - 100, 20))
        axes = plate.panel("The spectrum in that run")
        axes.plot(run.t[found.starts], found.log_spectrum, color="C0", linewidth=0.4)
        axes.plot(run.t[found.starts], found.log_spectrum.mean(axis=1), color="black")
        axes.set(xlabel="time (s)", ylabel=r"$\log\lambda$")
        figures.draw_relaxation(plate.panel("Its spread, over all runs"), [result], spread=True)
        settling = result.relaxation
        before, after = settling.spread[0], settling.spread[settling.t > settling.t[-1] / 3].mean()
        measured = f"from {before:.2f} in the shuffle to {after:.2f}"
        plate.claim(f"The spectrum spreads with time for {what}", measured, after > before + 0.05)
        alike = analyze(result.condition, Settings(observables="coarse")).relation
        ranges.append(float(np.std(alike.log_density)) if alike else np.nan)
    measured = "coarse log p_ss deviates by {:.1f} for 5, and {:.1f} for 15".format(*ranges)
    plate.claim("Density varies less in the larger swarm", measured, ranges[1] < ranges[0])
    return plate


PLATES = figure_1_robots, figure_s9, figure_s10
