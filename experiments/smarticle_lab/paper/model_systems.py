"""Figures S2 to S4, and the first two columns of Figure 1."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from smarticle_analysis.arrays import Floats
from smarticle_lab.paper.plate import STRONG, Plate
from smarticle_sim import diffusion, markov

_LOG_SIGMA = 5.0
_GRIDS = {2: (6, 48), 3: (4, 20), 4: (3, 12)}
"""Knots and cells of a landscape, by its dimensions."""
_SIDES = {2: 32, 3: 10, 4: 6}
_MOST_DOTS = 2500


class Line(NamedTuple):
    slope: float
    intercept: float
    correlation: float

    def __str__(self) -> str:
        return f"slope {self.slope:.2f}, correlation {self.correlation:.2f}"


def _scatter(axes: Axes, x: Floats, density: Floats, name: str, label: str = "") -> Line:
    x, y = x[density > 0], np.log(density[density > 0])
    some = slice(None, None, len(x) // _MOST_DOTS + 1)
    axes.scatter(x[some], y[some], 4, alpha=0.4, linewidths=0, label=label)
    axes.set(xlabel=name, ylabel=r"$\log p_{ss}$")
    if label:
        axes.legend(frameon=False, fontsize="small", markerscale=3)
    slope, intercept = np.polyfit(x, y, 1)
    return Line(slope, intercept, np.corrcoef(x, y)[0, 1])


def _landscape(dimensions: int, rng: np.random.Generator) -> diffusion.Landscape:
    knots, cells = _GRIDS[dimensions]
    return diffusion.Landscape.random(dimensions, rng, knots=knots, cells=cells)


def _decline(plate: Plate, what: str, decline: markov.Decline, name: str) -> None:
    axes = plate.panel(f"{what}: from a uniform start")
    axes.semilogx(*decline)
    axes.set(xlabel="time", ylabel=name)
    fall, rise = decline.mean[0] - decline.mean[-1], max(np.diff(decline.mean).max(), 0)
    measured = f"it falls by {fall:.2f}; the largest rise on the way is {rise:.3f}"
    plate.claim(f"{what}: the ensemble mean falls steadily", measured, rise < 0.05 * fall)


def figure_1_models(rng: np.random.Generator, effort: int) -> Plate:
    plate = Plate("1AB", "Rattling predicts the steady state of model systems", 2, 3)
    landscape = _landscape(2, rng)
    found = diffusion.diffuse(landscape, rng, walkers=2000 * effort)
    plate.panel("Diffusion: rattling").imshow(
        landscape.rattling.T, origin="lower", extent=(0, 1, 0, 1)
    )
    _decline(plate, "Diffusion", found.decline, "mean rattling")
    line = _scatter(plate.panel("Diffusion"), landscape.rattling, found.density, "rattling")
    plate.claim("Rattling predicts p_ss in 2D diffusion", str(line), line.correlation < STRONG)

    rates = markov.complete_graph(1000, rng, _LOG_SIGMA)
    plate.panel("Markov chain: log rates of 40 states").imshow(np.ma.log(rates[:40, :40]))
    _decline(plate, "Markov chain", markov.relax(rates), "mean log exit rate")
    exits = np.log(markov.exit_rates(rates))
    line = _scatter(plate.panel("Markov chain"), exits, markov.steady_state(rates), "log exit rate")
    plate.claim(
        "Exit rates predict a random chain's steady state", str(line), line.correlation < STRONG
    )
    return plate


def figure_s2(rng: np.random.Generator, effort: int) -> Plate:
    plate = Plate("S2", "Exit rates, and the entrance correction", 1, 2)
    for title, log_sigma in (("uniform rates", None), ("log-normal rates", _LOG_SIGMA)):
        rates = markov.complete_graph(1000, rng, log_sigma)
        steady, corrected = markov.steady_state(rates), markov.corrected_exit_rates(rates)
        axes, positive = plate.panel(title), corrected > 0
        plain = _scatter(axes, np.log(markov.exit_rates(rates)), steady, "log rate", "exit")
        better = _scatter(
            axes, np.log(corrected[positive]), steady[positive], "log rate", "corrected"
        )
        measured = f"correlation {plain.correlation:.2f}, and corrected {better.correlation:.3f}"
        if log_sigma is None:
            plate.claim(
                "With uniform rates the correction is nearly exact",
                measured,
                better.correlation < -0.99,
            )
        else:
            plate.claim(
                "With log-normal rates the correction does not help",
                measured,
                better.correlation > plain.correlation,
            )
    return plate


def figure_s3(rng: np.random.Generator, effort: int) -> Plate:
    plate = Plate("S3", "Lattices and landscapes in 2 to 4 dimensions", 1, 3)
    panels = [
        plate.panel(title) for title in ("Lattices", "Diffusion: trace", "Diffusion: determinant")
    ]
    lattices, traces, determinants = [], [], []
    for dimensions, side in _SIDES.items():
        label = f"{dimensions}D"
        rates = markov.lattice(side, dimensions, rng, _LOG_SIGMA)
        exits = np.log(markov.exit_rates(rates))
        lattices.append(
            _scatter(panels[0], exits, markov.steady_state(rates), "log exit rate", label)
        )
        landscape = _landscape(dimensions, rng)
        density = diffusion.diffuse(landscape, rng, walkers=2000 * effort).density
        traces.append(_scatter(panels[1], np.log(landscape.trace), density, "log tr D", label))
        determinants.append(_scatter(panels[2], landscape.rattling, density, "rattling", label))
    for what, lines in (
        ("Exit rates", lattices),
        ("The trace", traces),
        ("Rattling", determinants),
    ):
        measured = "; ".join(f"{d}D: {line}" for d, line in zip(_SIDES, lines, strict=True))
        holds = all(line.correlation < STRONG for line in lines)
        plate.claim(f"{what}: a prediction in each dimension", measured, holds)
    by_trace, by_rattling = (
        np.std([line.slope for line in lines]) / abs(np.mean([line.slope for line in lines]))
        for lines in (traces, determinants)
    )
    measured = f"the slope varies by {by_rattling:.0%}, and the trace's by {by_trace:.0%}"
    plate.claim(
        "The determinant's slope is the steadier across dimensions",
        measured,
        by_rattling < by_trace,
    )
    return plate


def figure_s4(rng: np.random.Generator, effort: int) -> Plate:
    plate = Plate("S4", "A band that breaks the relation", 1, 3)
    plain = _landscape(2, rng)
    (along, band), (across, _) = plain.with_band(1), plain.with_band(0)
    excess = []
    for title, landscape in (
        ("No band", plain),
        ("Noise along it", along),
        ("Noise across it", across),
    ):
        density, axes = (
            diffusion.diffuse(landscape, rng, walkers=2000 * effort).density,
            plate.panel(title),
        )
        line = _scatter(
            axes, landscape.rattling[band == 0], density[band == 0], "rattling", "outside"
        )
        inside = (band == 1) & (density > 0)
        _scatter(axes, landscape.rattling[inside], density[inside], "rattling", "in the band")
        expected = line.intercept + line.slope * landscape.rattling[inside]
        excess.append(np.mean(np.log(density[inside]) - expected))
    measured = "log p_ss in the band is {:+.1f} off the line, against {:+.1f} with no band"
    plate.claim(
        "Noise along a closed band breaks the relation",
        measured.format(excess[1], excess[0]),
        excess[1] > excess[0] + 1,
    )
    restored = abs(excess[2] - excess[0]) < abs(excess[1] - excess[0]) / 2
    plate.claim(
        "Noise across it largely restores it", measured.format(excess[2], excess[0]), restored
    )
    return plate


PLATES = figure_1_models, figure_s2, figure_s3, figure_s4
