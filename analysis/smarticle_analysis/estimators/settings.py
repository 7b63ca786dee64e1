"""The choices that an analysis makes."""

import math
from dataclasses import dataclass

from smarticle_analysis.arrays import Floats
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.estimators.observables import (
    COARSE_NAMES,
    MOST_ROBOTS_IN_FULL,
    chosen_observables,
)
from smarticle_analysis.run import Run

NEIGHBOURS_PER_DIMENSION = 3
FEWEST_NEIGHBOURHOODS = 10


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of an analysis, which are also those of `smarticles analyze`.

    Each parameter is a keyword, and is kept as an attribute.

    Parameters
    ----------
    horizon : float, default 3
        The length of a rollout, in seconds. A rollout is the stretch of motion from which one
        configuration's rattling is estimated.
    transient : float, default 30
        The seconds at the start of each drive that are left out of the steady state.
    observables : str, default "auto"
        The coordinates of a configuration. "full", "sorted" and "coarse" choose `observables`,
        `sorted_observables` and `coarse_observables`. "auto" is "full" for up to 5 robots, and
        "coarse" for more. To keep some of the full set, list them with commas, by kind
        ("along,alignment") or by robot id ("along_1,across_2").
    neighbours : int, optional
        The number of points in a neighbourhood, from 2 to 1000. A density needs more than there
        are observables. By default, three for each observable.

    Raises
    ------
    AnalysisError
        If `horizon` is not positive, `transient` is negative, or `neighbours` is out of range.

    Examples
    --------
    >>> from smarticle_analysis import Settings
    >>> Settings(transient=10, observables="along,alignment")
    Settings(horizon=3.0, transient=10, observables='along,alignment', neighbours=None)
    """

    horizon: float = 3.0
    transient: float = 30.0
    observables: str = "auto"
    neighbours: int | None = None

    def __post_init__(self) -> None:
        if not 0 < self.horizon < math.inf:
            raise AnalysisError(f"the horizon must be above zero, not {self.horizon:g}")
        if not 0 <= self.transient < math.inf:
            raise AnalysisError(f"the transient must be zero or more, not {self.transient:g}")
        if self.neighbours is not None and not 2 <= self.neighbours <= 1000:
            raise AnalysisError(f"neighbours must be from 2 to 1000, not {self.neighbours}")

    def observe(self, run: Run) -> tuple[list[str], Floats]:
        """Compute the chosen observables in each frame of a run.

        Parameters
        ----------
        run : Run
            The run. Every frame is used, including those of the transient.

        Returns
        -------
        names : list of str
            The name of each observable, such as "along_1".
        q : ndarray, shape (frames, dimensions)
            Their values. Lengths are in hinge spacings.

        Raises
        ------
        AnalysisError
            If `observables` names one that does not exist.
        """
        return chosen_observables(self.observables, run.poses, run.robots, run.length_unit)


def strobes_wanted(robots: int) -> int:
    """The fewest that draw no warning, with the usual settings."""
    dimensions = 2 * robots + 1 if robots <= MOST_ROBOTS_IN_FULL else len(COARSE_NAMES)
    return FEWEST_NEIGHBOURHOODS * NEIGHBOURS_PER_DIMENSION * dimensions
