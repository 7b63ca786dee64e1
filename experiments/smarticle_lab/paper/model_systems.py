"""The paper's random Markov chains and diffusion landscapes, solved several times over."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_sim import diffusion, markov

DIMENSIONS = (2, 3, 4)
_LOG_SIGMA, _LOG_NOISE = 5.0, 3.0
"""The paper's deviations: of log rates, and of the log of each entry of Sigma."""
_SIDES = {2: 24, 3: 8, 4: 5}
_GRID, _FINE_GRID = (4, 16), (6, 48)
"""Knots and cells along each axis: wherever dimensions are compared, and for a 2D picture."""
BAND_STRENGTH = 20.0
_BAND_STEPS = 8
"""Times the usual steps, for as many times fewer walkers. They cross the band very slowly."""


class Size(NamedTuple):
    replicates: int
    states: int = 1000
    walkers: int = 2000
    steps: int = 6000


class Line(NamedTuple):
    """Log density against a local quantity, at the states that have both."""

    x: Floats
    y: Floats

    @classmethod
    def of(cls, local: Floats, density: Floats) -> "Line":
        kept = (density > 0) & np.isfinite(local)
        return cls(local[kept], np.log(density[kept]))

    @property
    def gamma(self) -> float:
        return -float(np.polyfit(self.x, self.y, 1)[0])

    @property
    def correlation(self) -> float:
        return float(np.corrcoef(self.x, self.y)[0, 1])


@dataclass(frozen=True)
class Solved:
    """One system's steady state, beside local quantities that might predict it."""

    density: Floats
    local: Floats
    """Rattling, or the log exit rate."""
    unrelated: Floats
    """The control: the same quantity, in another system of the same kind."""
    rival: Floats
    """The log of the diffusion tensor's trace, or of the corrected exit rate."""
    decline: markov.Decline | None
    """The decline of `local` and of `unrelated`, as two columns."""

    def line(self, quantity: str = "local") -> Line:
        return Line.of(getattr(self, quantity), self.density)


@dataclass(frozen=True)
class Replicate:
    """One random instance of each system."""

    chain: Solved
    rates: Floats
    """Among the first states of `chain`."""
    uniform_chain: Solved
    lattices: dict[int, Solved]
    landscapes: dict[int, Solved]
    plane: Solved
    """Another 2D landscape, on a finer grid."""
    bands: dict[str, Solved]
    """One more 2D landscape: with no band, with noise along one, and with noise across it."""
    in_band: Floats


def solve(size: Size, rng: np.random.Generator) -> Replicate:
    def graphs(log_sigma: float | None) -> list[Floats]:
        return [markov.complete_graph(size.states, rng, log_sigma) for _ in range(2)]

    def landscapes(
        d: int, grid: tuple[int, int]
    ) -> tuple[diffusion.Landscape, diffusion.Landscape]:
        random_landscape = partial(diffusion.Landscape.random, log_sigma=_LOG_NOISE, linear=True)
        one, other = (random_landscape(d, rng, knots=grid[0], cells=grid[1]) for _ in range(2))
        return one, other

    def lattice(d: int) -> Floats:
        return markov.lattice(_SIDES[d], d, rng, _LOG_SIGMA)

    rates, other_rates = graphs(_LOG_SIGMA)
    pairs = {d: landscapes(d, _GRID) for d in DIMENSIONS}
    plain, other = landscapes(2, _FINE_GRID)
    (along, in_band), (across, _) = (plain.with_band(axis, BAND_STRENGTH) for axis in (1, 0))
    longer = size._replace(walkers=size.walkers // _BAND_STEPS, steps=size.steps * _BAND_STEPS)
    bands = {"none": plain, "along": along, "across": across}
    uniform, other_uniform = graphs(None)
    return Replicate(
        _solve_chain(rates, other_rates, relaxing=True),
        rates[:40, :40].copy(),
        _solve_chain(uniform, other_uniform),
        {d: _solve_chain(lattice(d), lattice(d)) for d in DIMENSIONS},
        {d: _solve_landscape(*pair, size, rng) for d, pair in pairs.items()},
        _solve_landscape(*landscapes(2, _FINE_GRID), size, rng),
        {name: _solve_landscape(banded, other, longer, rng) for name, banded in bands.items()},
        in_band,
    )


def _solve_chain(rates: Floats, other: Floats, relaxing: bool = False) -> Solved:
    exits = np.log([markov.exit_rates(rates), markov.exit_rates(other)])
    corrected = np.ma.log(markov.corrected_exit_rates(rates)).filled(np.nan)
    decline = markov.relax(rates, exits) if relaxing else None
    return Solved(markov.steady_state(rates), exits[0], exits[1], corrected, decline)


def _solve_landscape(
    landscape: diffusion.Landscape, other: diffusion.Landscape, size: Size, rng: np.random.Generator
) -> Solved:
    both = np.array([landscape.rattling, other.rattling])
    found = diffusion.diffuse(landscape, rng, walkers=size.walkers, steps=size.steps, watched=both)
    return Solved(found.density, both[0], both[1], np.log(landscape.trace), found.decline)
