"""Coordinates for a swarm's configuration that turning or shifting the table leaves alone."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from smarticle_analysis.arrays import Floats, as_floats
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.run import HINGE_SPACING_MM

MOST_ROBOTS_IN_FULL = 5
"""Beyond this, no campaign has enough strobes to fill 2N + 1 dimensions."""
COARSE_NAMES = (
    "along_mean",
    "along_spread",
    "across_mean",
    "across_spread",
    "nearest",
    "nematic",
    "alignment",
)


def observables(poses: ArrayLike, length_unit: float = HINGE_SPACING_MM) -> Floats:
    """Compute the paper's 2N + 1 coordinates for the configuration of N robots.

    They do not change if the whole swarm is shifted or rotated. For each robot, the vector from it
    to the swarm's centre is split into a part `along` its heading and a part `across`, to its left.
    The last coordinate is the alignment, ``|mean exp(i theta)|``, from 0 to 1.

    Parameters
    ----------
    poses : ndarray, shape (..., N, 3)
        Each robot's x, y and heading theta, with theta in radians.
    length_unit : float, default 42.4
        The distance between a robot's two hinges, in the unit of x and y. The default is in mm.

    Returns
    -------
    ndarray, shape (..., 2 N + 1)
        Each robot's `along`, then each robot's `across`, in hinge spacings, and then the alignment.

    Raises
    ------
    AnalysisError
        If `poses` does not have that shape.

    See Also
    --------
    sorted_observables : The same, whichever way the robots are numbered.
    coarse_observables : Seven coordinates for a swarm of any size.

    Examples
    --------
    Two robots face along x, one behind the other and two hinge spacings apart:

    >>> import numpy as np
    >>> from smarticle_analysis import observables
    >>> observables(np.array([[0, 0, 0], [84.8, 0, 0]])).round(2).tolist()
    [1.0, -1.0, 0.0, 0.0, 1.0]
    """
    poses = as_floats("poses", poses)
    if poses.ndim < 2 or poses.shape[-1] != 3:
        raise AnalysisError(f"poses must have shape (..., robots, 3), not {poses.shape}")
    places = poses[..., 0] + 1j * poses[..., 1]
    headings = np.exp(1j * poses[..., 2])
    to_centre = (places.mean(axis=-1, keepdims=True) - places) * headings.conj() / length_unit
    alignment = np.abs(headings.mean(axis=-1, keepdims=True))
    return np.concatenate([to_centre.real, to_centre.imag, alignment], axis=-1)


def sorted_observables(poses: ArrayLike, length_unit: float = HINGE_SPACING_MM) -> Floats:
    """Compute `observables` in sorted order, so that it does not matter which robot is which.

    Parameters
    ----------
    poses : ndarray, shape (..., N, 3)
        Each robot's x, y and heading theta, with theta in radians.
    length_unit : float, default 42.4
        The distance between a robot's two hinges, in the unit of x and y. The default is in mm.

    Returns
    -------
    ndarray, shape (..., 2 N + 1)
        The N values of `along` in increasing order, then those of `across` in increasing order, in
        hinge spacings, and then the alignment.

    Raises
    ------
    AnalysisError
        If `poses` does not have that shape.
    """
    poses = as_floats("poses", poses)
    q, count = observables(poses, length_unit), poses.shape[-2]
    q[..., :count].sort()
    q[..., count:-1].sort()
    return q


def coarse_observables(poses: ArrayLike, length_unit: float = HINGE_SPACING_MM) -> Floats:
    """Compute seven coordinates that summarise the configuration of a swarm of any size.

    They suit swarms for which `observables` has too many dimensions, but can miss order in part of
    a large swarm. It does not matter which robot is which.

    Parameters
    ----------
    poses : ndarray, shape (..., robots, 3)
        Each robot's x, y and heading theta, with theta in radians.
    length_unit : float, default 42.4
        The distance between a robot's two hinges, in the unit of x and y. The default is in mm.

    Returns
    -------
    ndarray, shape (..., 7)
        The mean and standard deviation over robots of `along`, the same two of `across`, and the
        mean distance to the nearest robot, all in hinge spacings. Then the nematic order,
        ``|mean exp(2i theta)|``, and the alignment, ``|mean exp(i theta)|``.

    Raises
    ------
    AnalysisError
        If `poses` does not have that shape.

    See Also
    --------
    observables : The full set, which defines `along` and `across`.
    """
    poses = as_floats("poses", poses)
    q, count = observables(poses, length_unit), poses.shape[-2]
    along, across = q[..., :count], q[..., count:-1]
    places = (poses[..., 0] + 1j * poses[..., 1]) / length_unit
    nearest = np.full(places.shape, np.inf if count > 1 else 0.0)
    for shift in range(1, count):
        nearest = np.minimum(nearest, np.abs(places - np.roll(places, shift, axis=-1)))
    nematic = np.abs(np.exp(2j * poses[..., 2]).mean(axis=-1))
    moments = along.mean(-1), along.std(-1), across.mean(-1), across.std(-1)
    return np.stack([*moments, nearest.mean(-1), nematic, q[..., -1]], axis=-1)


def chosen_observables(
    choice: str, poses: Floats, robots: Sequence[int], length_unit: float
) -> tuple[list[str], Floats]:
    """Their names and values. `choice` is auto, full, sorted, coarse, or a list such as
    `along,alignment` or `along_1,across_2`."""
    if choice == "auto":
        choice = "full" if len(robots) <= MOST_ROBOTS_IN_FULL else "coarse"
    if choice == "coarse":
        return list(COARSE_NAMES), coarse_observables(poses, length_unit)
    if choice == "sorted":
        ranks = [f"rank{rank + 1}" for rank in range(len(robots))]
        return _names(ranks), sorted_observables(poses, length_unit)
    names, q = _names(robots), observables(poses, length_unit)
    if choice == "full":
        return names, q
    columns: dict[int, None] = {}
    for word in choice.replace(" ", "").split(","):
        matches = [i for i, name in enumerate(names) if word in (name, name.split("_")[0])]
        if not matches:
            raise AnalysisError(
                f"there is no observable called {word!r}; choose auto, full, sorted or coarse, or"
                f" list some of along, across, alignment, {names[0]} and the like"
            )
        columns |= dict.fromkeys(matches)
    return [names[column] for column in columns], q[..., list(columns)]


def freedoms(choice: str, robots: Sequence[int]) -> int:
    """How many of the chosen observables can vary independently: the rank of their Jacobian.

    N robots have 3N - 3 degrees of freedom apart from the table's, so the seven observables of
    three robots lie on a surface of six dimensions.
    """
    poses = np.random.default_rng(0).normal(size=(len(robots), 3))
    nudges = 1e-6 * np.eye(poses.size).reshape(-1, *poses.shape)
    ahead, behind = (
        chosen_observables(choice, poses + side * nudges, robots, 1.0)[1] for side in (1, -1)
    )
    return max(int(np.linalg.matrix_rank((ahead - behind) / 2e-6, tol=1e-6)), 1)


def _names(robots: Sequence[object]) -> list[str]:
    return [*(f"{kind}_{robot}" for kind in ("along", "across") for robot in robots), "alignment"]
