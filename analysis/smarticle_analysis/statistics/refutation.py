"""What a measured gamma must pass before it refutes a claim."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from smarticle_analysis.arrays import Floats, Indices
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.estimators.geometry import geometric_density
from smarticle_analysis.estimators.nearest import nearest
from smarticle_analysis.estimators.settings import Settings
from smarticle_analysis.estimators.strobes import Strobes, strobes
from smarticle_analysis.run import Condition
from smarticle_analysis.statistics.across_runs import AcrossRuns, across_runs, fit_across
from smarticle_analysis.statistics.other_runs import NEIGHBOURS, OtherRuns

Retest = tuple[str, AcrossRuns]
"""A choice that the test made, and gamma with it made otherwise."""


@dataclass(frozen=True)
class Challenge:
    """The data behind a gamma, with which to challenge a refutation."""

    points: Floats
    rattling: Floats
    runs: Indices
    dimensions: int | None = None
    retests: Callable[[], Iterable[Retest]] = tuple

    @classmethod
    def of(cls, condition: Condition, settings: Settings, found: Strobes) -> "Challenge":
        def retests() -> Iterator[Retest]:
            at_random = geometric_density(condition, found, settings, NEIGHBOURS)
            others = OtherRuns(found.points, found.run, found.dimensions, reference=at_random)
            yield "how the observables stretch volume", fit_across(others, found.rattling)
            for thirds in (2, 5):
                new = strobes(condition, replace(settings, horizon=settings.horizon * thirds / 3))
                yield "the horizon", across_runs(new.points, new.rattling, new.run, new.dimensions)

        return cls(found.points, found.rattling, found.run, found.dimensions, retests)

    def objection(self, low: float, high: float = np.inf) -> str | None:
        """Why a gamma outside this range, which holds 1, refutes nothing. None if it does."""
        sample = self.points, self.runs, self.dimensions
        others = OtherRuns(*sample)
        if why := fit_across(others, self.rattling).unsized:
            return why
        control = fit_across(others, self._planted(others)).estimate
        if not low < control.interval[0] < control.interval[1] < high:
            return f"a gamma of 1, planted in these runs, reads as {control.describe()}"
        recounts = (
            ("the number of neighbours", fit_across(OtherRuns(*sample, count), self.rattling))
            for count in (NEIGHBOURS // 2, 3 * NEIGHBOURS)
        )
        try:
            for choice, across in chain(self.retests(), recounts):
                if not across.is_outside(low, high):
                    return f"it depends on {choice}"
        except AnalysisError as error:
            return f"it cannot be tried with other settings, since {error}"
        return None

    def _planted(self, others: OtherRuns) -> Floats:
        """Rattling for which gamma is 1 by construction, with as much noise as the real one has.

        It is minus the log density among all the points, so it is low in a dance that only one run
        has found, as real rattling would be.
        """
        rows, points = others.rows, self.points
        distances, members = nearest(points, points[rows], min(2 * others.count, len(points)))
        noise = self.rattling[rows] - self.rattling[members].mean(axis=1)
        reach = np.log(np.maximum(distances[:, others.count :], 1e-300)).mean(axis=1)
        made = np.zeros(len(points))
        made[rows] = others.dimensions * reach + np.roll(noise, len(rows) // 2)
        return made
