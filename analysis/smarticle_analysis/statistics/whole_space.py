"""The verdict on the relation with half of the seeds uniform, as in the paper's simulations."""

from dataclasses import dataclass, replace

import numpy as np

from smarticle_analysis.arrays import Floats, Indices, half_of_each
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.estimators.geometry import geometric_rattling
from smarticle_analysis.estimators.settings import Settings
from smarticle_analysis.estimators.strobes import Strobes, strobes
from smarticle_analysis.run import Condition
from smarticle_analysis.statistics.across_runs import fit_across
from smarticle_analysis.statistics.other_runs import MOST_SEEDS, OtherRuns
from smarticle_analysis.statistics.significance import relation_verdict
from smarticle_analysis.statistics.verdict import Verdict, untested


@dataclass(frozen=True)
class WholeSpace:
    """A drive's steady state together with uniform samples, from `whole_space`.

    Attributes
    ----------
    steady : Strobes
        The strobes of the steady state.
    uniform : Strobes
        The first strobe of each run that began in a uniform configuration.
    geometry : ndarray, shape (strobes,)
        The rattling that geometry alone gives each of `steady` and then each of `uniform`, in nats.
    verdict : Verdict
        Whether configurations of low rattling are the likely ones, by more than geometry gives.
        Where no run goes, the density is only an upper limit, so the claim is never refuted.
    """

    steady: Strobes
    uniform: Strobes
    geometry: Floats
    verdict: Verdict


def whole_space(
    driven: Condition, uniform: Condition, settings: Settings | None = None
) -> WholeSpace:
    """Test the relation over the whole configuration space, and not only where the runs settle.

    Half of the seeds are uniform samples. Each seed's density is from other runs of the steady
    state, as for `Result.gamma_across_runs`.

    Parameters
    ----------
    driven : Condition
        Runs that reach the steady state.
    uniform : Condition
        Short runs of the same robots and drive, with ``start: uniform``.
    settings : Settings, optional
        The options. By default ``Settings()``. The transient applies to `driven` alone.

    Returns
    -------
    WholeSpace
        The strobes of both, and the verdict.

    Raises
    ------
    AnalysisError
        If either has no usable strobe, or they differ in their number of robots.
    """
    settings = settings or Settings()
    steady, samples = (
        strobes(driven, settings),
        strobes(uniform, replace(settings, transient=0)).firsts(),
    )
    if len(driven.runs[0].robots) != len(uniform.runs[0].robots):
        raise AnalysisError(f"{driven.name} and {uniform.name} differ in their number of robots")
    if len(steady) == 0 or len(samples) == 0:
        raise AnalysisError(f"{driven.name} or {uniform.name} has no usable strobe")
    both = replace(
        steady,
        points=np.concatenate([steady.points, samples.points]),
        rattling=np.concatenate([steady.rattling, samples.rattling]),
        run=np.concatenate([steady.run, samples.run + len(driven.runs)]),
        frame=np.concatenate([steady.frame, samples.frame]),
    )
    # The steps are borrowed from both, or geometry would take up the difference between them.
    runs = Condition(driven.name, [*driven.runs, *uniform.runs])
    seeds = half_of_each(len(steady), len(samples), MOST_SEEDS)
    geometry = geometric_rattling(runs, both, settings, seeds)
    verdict = verdict_everywhere(both.points, both.rattling, geometry, steady.run, both.dimensions)
    return WholeSpace(steady, samples, geometry, verdict)


def verdict_everywhere(
    points: Floats, rattling: Floats, geometry: Floats, steady_runs: Indices, dimensions: int
) -> Verdict:
    """The points are those of the steady state, whose runs are given, and then uniform ones."""
    uniform = len(points) - len(steady_runs)
    runs = np.concatenate([steady_runs, np.resize(np.unique(steady_runs), uniform)])
    try:
        across = fit_across(
            OtherRuns(points, runs, dimensions, uniform=uniform), rattling, geometry
        )
    except AnalysisError as error:
        return untested(str(error))
    across = replace(across, unsized="no run comes near most of the uniform samples")
    return relation_verdict(across, across.p_value, None)
