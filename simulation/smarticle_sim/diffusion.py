"""Ito diffusion, dq = Sigma(q) dW, in random landscapes on the unit torus."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from scipy.ndimage import zoom

from smarticle_sim.markov import Decline, Floats

__all__ = ["Landscape", "Occupation", "diffuse"]

_STEP_CELLS = 0.6
_RECORDED_TIMES = 40


@dataclass(frozen=True)
class Landscape:
    """A noise matrix that depends on position, for the Ito diffusion dq = Sigma(q) dW.

    The position q is on the unit torus in d dimensions, which is divided into a grid with the same
    number of cells along each axis. `random` draws a landscape, and `diffuse` simulates it.

    Parameters
    ----------
    sigma : array, shape (cells, ..., cells, d, d)
        The d by d matrix Sigma in each cell. The first d axes are those of the grid.
    """

    sigma: Floats

    @classmethod
    def random(
        cls,
        dimensions: int,
        rng: np.random.Generator,
        *,
        knots: int = 5,
        cells: int = 40,
        log_sigma: float = 1.5,
        linear: bool = False,
    ) -> Self:
        """Draw a smooth random landscape.

        The logarithm of each entry of Sigma is drawn independently at the knots of a coarse grid,
        and interpolated between them by periodic cubic splines.

        Parameters
        ----------
        dimensions : int
            The number of dimensions, d.
        rng : numpy.random.Generator
            The source of random numbers.
        knots : int
            The number of knots along each axis. More make a rougher landscape.
        cells : int
            The number of cells along each axis.
        log_sigma : float
            The standard deviation of the natural logarithms at the knots. They are normal, with
            mean 0.
        linear : bool
            Interpolate Sigma itself, linearly, and not its logarithm. The paper interpolates Sigma.

        Returns
        -------
        Landscape
            Its grid has `cells**dimensions` cells.
        """
        coarse = rng.normal(0, log_sigma, (dimensions**2, *(knots,) * dimensions))
        stretch = partial(zoom, zoom=cells / knots, mode="grid-wrap", grid_mode=True)
        fine = [stretch(np.exp(one), order=1) if linear else np.exp(stretch(one)) for one in coarse]
        return cls(np.stack(fine, axis=-1).reshape(*fine[0].shape, dimensions, dimensions))

    def with_band(
        self, axis: int, strength: float = 30.0, width: float = 0.15
    ) -> tuple[Self, Floats]:
        """Copy the landscape, with stronger noise in one direction inside a band.

        The band is centred on 0.5 along axis 0. It spans the other axes, and so closes on itself.

        Parameters
        ----------
        axis : int
            The direction in which the noise is strengthened: 0 is across the band, and 1 along it.
        strength : float
            The factor by which that row of Sigma is multiplied.
        width : float
            The band's width, as a fraction of the torus.

        Returns
        -------
        landscape : Landscape
            The changed copy.
        band : array, shape (cells, ..., cells)
            1 in each cell of the band, and 0 elsewhere.
        """
        cells = len(self.sigma)
        inside = np.abs((np.arange(cells) + 0.5) / cells - 0.5) < width / 2
        sigma = self.sigma.copy()
        sigma[inside, ..., axis, :] *= strength
        band = np.zeros(sigma.shape[:-2])
        band[inside] = 1
        return type(self)(sigma), band

    @property
    def trace(self) -> Floats:
        """The trace of the diffusion tensor D = Sigma Sigma^T / 2, in the shape of the grid."""
        return np.asarray(np.sum(self.sigma**2, axis=(-2, -1)) / 2)

    @property
    def rattling(self) -> Floats:
        """The rattling of each cell, 1/2 log det D, in the shape of the grid."""
        return np.asarray(np.linalg.slogdet(self.sigma / np.sqrt(2))[1], np.float64)


@dataclass(frozen=True)
class Occupation:
    """Where the walkers of `diffuse` spent their time.

    Attributes
    ----------
    density : array, shape (cells, ..., cells)
        The steady-state probability density in each cell. Its mean is 1, and it is 0 where no
        walker was counted.
    decline : Decline
        The walkers' mean rattling, or the mean of `watched`, over time from the uniform start.
    """

    density: Floats
    decline: Decline


def diffuse(
    landscape: Landscape,
    rng: np.random.Generator,
    *,
    walkers: int = 2000,
    steps: int = 6000,
    watched: Floats | None = None,
) -> Occupation:
    """Simulate independent walkers in a landscape, from a uniform start.

    Every step has a root-mean-square length of 0.6 cells, and lasts as long as the local noise
    needs for that, so each walker has its own clock. This change of time leaves the paths of an Ito
    process as they are.

    Parameters
    ----------
    landscape : Landscape
        The noise at each position.
    rng : numpy.random.Generator
        The source of random numbers.
    walkers : int
        The number of walkers.
    steps : int
        The number of steps that each takes. The first half is left out of the density.
    watched : array, shape (cells, ..., cells) or (quantities, cells, ..., cells), optional
        Values for each cell, to average over time in place of rattling.

    Returns
    -------
    Occupation
        The steady-state density, and the relaxation towards it.

    Examples
    --------
    Walkers gather where rattling is low:

    >>> import numpy as np
    >>> from smarticle_sim.diffusion import Landscape, diffuse
    >>> rng = np.random.default_rng(0)
    >>> landscape = Landscape.random(2, rng, cells=20)
    >>> density = diffuse(landscape, rng, walkers=200, steps=500).density
    >>> density.shape
    (20, 20)
    >>> print(np.average(landscape.rattling, weights=density) < landscape.rattling.mean())
    True
    """
    shape, dimensions = landscape.sigma.shape[:-2], landscape.sigma.shape[-1]
    lasts = (_STEP_CELLS / shape[0]) ** 2 / (2 * landscape.trace.ravel())
    strides = landscape.sigma.reshape(-1, dimensions, dimensions) * np.sqrt(lasts)[:, None, None]
    watched = landscape.rattling if watched is None else watched
    values = watched.reshape(*watched.shape[:-dimensions], -1)

    times = np.geomspace(np.quantile(lasts, 0.1), lasts.max() * steps, _RECORDED_TIMES)
    recorded = np.zeros((walkers, len(times)), np.intp)
    clocks, passed = np.zeros(walkers), np.zeros(walkers, np.intp)
    visits = np.zeros(len(lasts))
    q = rng.random((walkers, dimensions))
    for step in range(steps):
        cell = np.ravel_multi_index(tuple(np.floor(q * shape[0]).astype(np.intp).T), shape, "wrap")
        clocks += lasts[cell]
        now_passed = np.searchsorted(times, clocks)
        for walker in np.flatnonzero(now_passed > passed):
            recorded[walker, passed[walker] : now_passed[walker]] = cell[walker]
        passed = now_passed
        if 2 * step >= steps:
            np.add.at(visits, cell, 1)
        q += np.einsum("wij,wj->wi", strides[cell], rng.standard_normal(q.shape))
    stays = (visits * lasts).reshape(shape)
    reached = passed.min()
    means = values[..., recorded[:, :reached]].mean(axis=-2).T
    return Occupation(stays / stays.mean(), Decline(times[:reached], means))
