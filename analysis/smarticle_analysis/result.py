"""Everything that is estimated for one condition."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from smarticle_analysis.arrays import Indices, spaced
from smarticle_analysis.errors import AnalysisError, as_warning
from smarticle_analysis.estimators.dances import Dances, find_dances
from smarticle_analysis.estimators.geometry import geometric_rattling
from smarticle_analysis.estimators.information import entropy
from smarticle_analysis.estimators.observables import COARSE_NAMES
from smarticle_analysis.estimators.relaxation import Relaxation, relaxation
from smarticle_analysis.estimators.settings import Settings
from smarticle_analysis.estimators.strobes import Strobes, strobes
from smarticle_analysis.io.in_memory import as_table
from smarticle_analysis.predictions.related_conditions import setting
from smarticle_analysis.run import Condition, Run
from smarticle_analysis.statistics import data_checks
from smarticle_analysis.statistics.across_runs import AcrossRuns, across_runs
from smarticle_analysis.statistics.intervals import mean_by_runs
from smarticle_analysis.statistics.other_runs import MOST_SEEDS
from smarticle_analysis.statistics.refutation import Challenge
from smarticle_analysis.statistics.relation import Relation, interval_of, relate
from smarticle_analysis.statistics.significance import (
    NullTest,
    near_one_verdict,
    null_test_of,
    relation_verdict,
)
from smarticle_analysis.statistics.verdict import Verdict, untested
from smarticle_analysis.transport.pairs import BoundPairs, bound_pairs
from smarticle_analysis.transport.ring import RingMotion, ring_motion

FEWEST_FOR_DANCES = 20
"""Strobes in each run."""


class Variation(NamedTuple):
    """Gamma for one choice of horizon and neighbourhood size, as listed in `Result.sensitivity`.

    Attributes
    ----------
    horizon : float
        The length of a rollout, in seconds.
    neighbours : int
        The number of points in a neighbourhood.
    gamma : float
        The paper's gamma with those two settings.
    correlation : float
        The correlation of log density with rattling, with those two settings.
    """

    horizon: float
    neighbours: int
    gamma: float
    correlation: float


@dataclass(frozen=True)
class Result:
    """Everything that `analyze` estimates for one condition.

    An estimate that the data cannot support is None, and `warnings` says why. Start with `verdict`,
    `relation.gamma` and `gamma_across_runs`. The attributes from `verdict` on are computed when
    they are first used.

    Attributes
    ----------
    condition : Condition
        The runs that were analysed.
    settings : Settings
        The options that were used.
    strobes : Strobes
        The configuration and rattling at each strobe of the steady state.
    relation : Relation or None
        The fit of log density to rattling. `relation.gamma` is gamma by the paper's estimator.
    gamma_ci : tuple of float or None
        A 95 % interval for gamma, as from `gamma_interval`.
    null : NullTest or None
        The permutation test of the relation. `null.p_value` is its p-value.
    entropy : float or None
        The differential entropy of the steady state, in nats.
    warnings : list of str
        Why an estimate is missing or weak, and what was left out in reading the runs.
    gamma_from_geometry : float or None
        The part of `relation.gamma` that the observables would give even if the robots moved in
        the same way at every configuration.
    verdict : Verdict
        Whether configurations of low rattling are the likely ones. That holds if
        `gamma_across_runs` is significantly above 0 and above what geometry alone gives. It does
        not hold if its interval stays below 0.25 when the test's choices are changed, and a gamma
        of 1 that is planted in the same runs is found.
    gamma_near_one : Verdict
        Whether `gamma_across_runs` is from 0.5 to 2. The data cannot tell unless `gamma_has_size`.
    dances : Dances or None
        The repeating motions, with a label for each of `strobes`. None if there are no strobes, if
        there was no ring, or with coarse observables, in which different dances look alike.
    relaxation : Relaxation
        Mean rattling over time, including the transient.
    sensitivity : list of Variation
        Gamma with the settings used, and then with up to three other horizons and three other
        neighbourhood sizes. It is empty if there is no gamma.
    ring : RingMotion or None
        The motion of the ring, if the runs record the path of a free one.
    pairs : BoundPairs or None
        The bound pairs, if the condition's settings say that there was no ring.
    """

    condition: Condition
    settings: Settings
    strobes: Strobes
    relation: Relation | None
    gamma_ci: tuple[float, float] | None
    null: NullTest | None
    entropy: float | None
    warnings: list[str]
    across: AcrossRuns | None = None
    gamma_from_geometry: float | None = None

    @property
    def gamma_across_runs(self) -> float | None:
        """Gamma with each strobe's rattling from its own run and its density from the other runs.

        Report it beside `relation.gamma`, which is also raised by a run that merely lingers in one
        place. It needs two runs or more, and is None if it cannot be estimated. Unless
        `gamma_has_size`, only its sign has a meaning.
        """
        return self.across.estimate.value if self.across else None

    @property
    def gamma_across_runs_ci(self) -> tuple[float, float] | None:
        """The 95 % interval (low, high) of `gamma_across_runs`, or None if that is None."""
        return self.across.estimate.interval if self.across else None

    @property
    def gamma_has_size(self) -> bool:
        """Whether the data fix the size of `gamma_across_runs`, and not only its sign.

        If they do not, as in many dimensions or with few runs, `warnings` says why.
        """
        return self.across is not None and self.across.unsized is None

    @cached_property
    def verdict(self) -> Verdict:
        return self._judged(relation_verdict)

    @cached_property
    def gamma_near_one(self) -> Verdict:
        return self._judged(lambda across, _, challenge: near_one_verdict(across, challenge))

    def _judged(self, judge: Callable[[AcrossRuns, float, Challenge], Verdict]) -> Verdict:
        if setting(self.condition, "ring") == "none":
            return untested("robots with no ring have no steady state")
        if self.null is None:
            return untested("there are too few strobes")
        if self.across is None:
            return untested("there is no gamma across runs, so lingering cannot be ruled out")
        # A noisy frame is both an unlikely point and the origin of a wide rollout, so noise alone
        # shows the relation.
        if data_checks.at_the_noise_floor(self.condition, self.strobes, self.settings)[1] > 0.5:
            return untested("most strobes are at the tracking noise floor")
        challenge = Challenge.of(self.condition, self.settings, self.strobes)
        return judge(self.across, self.null.p_value, challenge)

    @property
    def rattling_mean(self) -> float | None:
        """The mean rattling of the steady state's strobes, in nats, or None if there are none."""
        return float(self.strobes.rattling.mean()) if len(self.strobes) else None

    @cached_property
    def run_means(self) -> dict[int, float]:
        """Internal: the mean rattling of each run that has strobes, by its index."""
        found = self.strobes
        return {int(n): float(found.rattling[found.run == n].mean()) for n in np.unique(found.run)}

    @property
    def rattling_ci(self) -> tuple[float, float] | None:
        """The 95 % interval (low, high) of `rattling_mean`, from whole runs. It needs two."""
        if len(self.run_means) < 2:
            return None
        return mean_by_runs(self.strobes.rattling, self.strobes.run).interval

    @property
    def same_run_share(self) -> float | None:
        """The share of a neighbourhood's points that come from its seed's own run, on average.

        Near 1, the density only says where each run lingered. It is None if `relation` is.
        """
        return data_checks.same_run_share(self.strobes, self.relation) if self.relation else None

    @cached_property
    def dances(self) -> Dances | None:
        found = self.strobes
        if (
            len(found) == 0
            or found.names[0] == COARSE_NAMES[0]
            or not _has_steady_state(self.condition)
        ):
            return None
        return find_dances(found.points, found.elapsed, found.run)

    @property
    def dance_share(self) -> float | None:
        """Internal: the share of strobes in any dance, unless runs have too few to show one."""
        if self.dances is None or len(self.strobes) < FEWEST_FOR_DANCES * len(self.run_means):
            return None
        return float(self.dances.shares.sum())

    @cached_property
    def ring(self) -> RingMotion | None:
        return ring_motion(self.condition)

    @cached_property
    def pairs(self) -> BoundPairs | None:
        return bound_pairs(self.condition) if setting(self.condition, "ring") == "none" else None

    def transport_verdicts(self) -> Iterator[tuple[str, Verdict]]:
        """Test each claim about a free ring or bound pairs that applies to the runs.

        Yields
        ------
        tuple of (str, Verdict)
            A claim in words, and its verdict. There are none for a fixed ring.
        """
        yield from self.ring.verdicts() if self.ring else ()
        yield from self.pairs.verdicts() if self.pairs else ()

    @cached_property
    def relaxation(self) -> Relaxation:
        return relaxation(self.condition, self.settings)

    @cached_property
    def sensitivity(self) -> list[Variation]:
        if self.relation is None:
            return []
        horizon, size = self.settings.horizon, self.relation.neighbourhoods.members.shape[1]
        variations = [Variation(horizon, size, self.relation.gamma, self.relation.correlation)]
        others = [(horizon * thirds / 3, size) for thirds in (2, 4, 5)]
        others += [(horizon, round(size * factor)) for factor in (2 / 3, 1.5, 2.5)]
        for seconds, neighbours in others:
            changed = replace(self.settings, horizon=seconds)
            found = self.strobes if seconds == horizon else strobes(self.condition, changed)
            with suppress(AnalysisError):
                other = relate(found.points, found.rattling, neighbours=neighbours)
                variations.append(Variation(seconds, neighbours, other.gamma, other.correlation))
        return variations

    def to_table(self, *, as_dict: bool = False) -> Any:
        """Return a table with one row for each strobe of the steady state.

        Parameters
        ----------
        as_dict : bool, default False
            Return a dictionary of arrays even if pandas is installed.

        Returns
        -------
        pandas.DataFrame or dict of str to ndarray
            A dictionary if pandas is not installed. The columns are run (its name), t (seconds
            since the drive began), each observable, rattling, and dance (from 1, and 0 for none).
            Then come mean_rattling and log_density of the strobe's neighbourhood, to which gamma is
            fitted. These two are NaN for a strobe that is not a seed of the fit. Next is drive, if
            the runs record it or it was found. If the runs have different robots, a last column,
            robots, has their ids.
        """
        found, dances = self.strobes, self.dances
        mean_rattling, log_density = np.full((2, len(found)), np.nan)
        if relation := self.relation:
            seeds = relation.neighbourhoods.seeds
            mean_rattling[seeds], log_density[seeds] = relation.rattling, relation.log_density
        columns = {
            "run": np.array([run.name for run in self.condition.runs])[found.run],
            "t": found.elapsed.copy(),
            **dict(zip(found.names, found.points.T.copy(), strict=True)),
            "rattling": found.rattling.copy(),
            "dance": np.zeros(len(found), int) if dances is None else dances.labels + 1,
            "mean_rattling": mean_rattling,
            "log_density": log_density,
            **self.optional_columns(),
        }
        return as_table(columns, as_dict)

    def optional_columns(self) -> dict[str, Any]:
        """Each strobe's drive, if it is known, and its robots, if they differ between runs."""
        runs, found = self.condition.runs, self.strobes
        drives = [_drives_at(run, found.frame[found.run == n]) for n, run in enumerate(runs)]
        ids = [" ".join(map(str, run.robots)) for run in runs]
        columns = {"drive": np.concatenate(drives)} if any(map(any, drives)) else {}
        return columns | ({"robots": np.array(ids)[found.run]} if len(set(ids)) > 1 else {})

    def summary(self) -> dict[str, object]:
        """Return the main figures in a form that can be saved as JSON.

        Returns
        -------
        dict
            The condition's entry in `smarticles analyze --json`. Its keys include "name",
            "rattling_mean", "gamma", "gamma_ci", "gamma_across_runs", "p_value", "verdict" and
            "warnings". A missing estimate is None.
        """
        dances, across_ci = self.dances, self.gamma_across_runs_ci
        return {
            "name": self.condition.name,
            "runs": len(self.condition.runs),
            "strobes": len(self.strobes),
            "frame_rate": data_checks.frame_rate(self.condition.runs),
            "rattling_mean": self.rattling_mean,
            "rattling_ci": list(ends) if (ends := self.rattling_ci) else None,
            "gamma": self.relation.gamma if self.relation else None,
            "gamma_ci": list(self.gamma_ci) if self.gamma_ci else None,
            "gamma_across_runs": self.gamma_across_runs,
            "gamma_across_runs_ci": list(across_ci) if across_ci else None,
            "gamma_has_size": self.gamma_has_size,
            "gamma_from_geometry": self.gamma_from_geometry,
            "gamma_across_runs_from_geometry": self.across and self.across.from_geometry,
            "dimensions": self.strobes.dimensions,
            "verdict": asdict(self.verdict),
            "correlation": self.relation.correlation if self.relation else None,
            "p_value": self.null.p_value if self.null else None,
            "entropy": self.entropy,
            "dance_shares": None if dances is None else np.round(dances.shares, 4).tolist(),
            "ring": self.ring and self.ring.summary(),
            "pairs": self.pairs and self.pairs.summary(),
            "transport": [{"claim": claim, **asdict(v)} for claim, v in self.transport_verdicts()],
            "warnings": self.warnings,
            "logs": [asdict(reading) for reading in self.condition.readings],
            "found_moves": [
                {"run": run.name, **run.moves.summary()} for run in self.condition.runs if run.moves
            ],
        }

    def _repr_html_(self) -> str:
        from smarticle_analysis.report.notebook import result_html  # which imports this module

        return result_html(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(f"<Result of {self.condition.name}>")


def analyze(condition: Condition, settings: Settings | None = None) -> Result:
    """Estimate one condition's rattling and steady-state density, and the relation between them.

    The paper predicts that ``log p_ss = constant - gamma R``, for a configuration of density p_ss
    and rattling R. This function fits gamma, gives it an interval, and tests it against a control.

    Parameters
    ----------
    condition : Condition
        The runs to pool, usually from `load`.
    settings : Settings, optional
        The options. By default ``Settings()``, which leaves out the first 30 s of each drive.

    Returns
    -------
    Result
        The estimates. One that the data cannot support is None, and `warnings` says why.

    Raises
    ------
    AnalysisError
        If the condition has no runs, its runs differ in their number of robots, or the settings
        name an observable that does not exist.

    See Also
    --------
    compare : Analyse several conditions, and compare them.
    smarticle_analysis.report.gamma_plot : Plot the relation.

    Examples
    --------
    Real runs come from `load`. In these four, three robots stand still and only tracking noise
    moves them. Even noise gives a gamma, so always read the verdict and the warnings.

    >>> import numpy as np
    >>> from smarticle_analysis import Condition, Run, Settings, analyze
    >>> rng, t = np.random.default_rng(0), np.arange(1200) / 20
    >>> home, noise = np.array([[0, 0, 0], [60, 0, 2], [30, 50, 4]]), [1, 1, 0.02]
    >>> poses = rng.normal(home, noise, (4, len(t), 3, 3))
    >>> runs = [Run(f"run-{n}", (1, 2, 3), t, poses[n], t[::20], 0.0) for n in range(4)]
    >>> result = analyze(Condition("still", runs), Settings(transient=10))
    >>> len(result.strobes), round(result.rattling_mean), round(result.relation.gamma)
    (184, -30, 3)
    >>> result.verdict.outcome
    'these data cannot tell'
    >>> result.warnings[0]
    '100% of strobes are at the tracking noise floor ...'
    """
    settings = settings or Settings()
    found = strobes(condition, settings)
    warnings = [
        *condition.notes,
        *data_checks.about_tables(condition),
        *data_checks.about_frames(condition),
        *data_checks.about_shapes(condition),
    ]
    if _has_steady_state(condition):
        warnings += data_checks.about_strobes(condition, found, settings)
    relation = across = interval = null = nats = from_geometry = None
    if len(found) and _has_steady_state(condition):
        with as_warning(warnings, "gamma"):
            relation = relate(found.points, found.rattling, neighbours=settings.neighbours)
    if relation:
        sample, dimensions = (found.points, found.rattling, found.run), found.dimensions
        geometry = geometric_rattling(condition, found, settings, spaced(len(found), MOST_SEEDS))
        from_geometry = relation.part(geometry)
        with as_warning(warnings, "gamma across runs"):
            across = across_runs(*sample, dimensions, geometry)
        null = null_test_of(relation, across, found.points, found.rattling, dimensions, geometry)
        warnings += data_checks.about_relation(found, relation, across, from_geometry)
        with as_warning(warnings, "interval for gamma"):
            interval = interval_of(relation.gamma, across, *sample, settings.neighbours)
        with as_warning(warnings, "entropy"):
            nats = entropy(found.points, dimensions=dimensions)
    estimates = relation, interval, null, nats
    return Result(condition, settings, found, *estimates, warnings, across, from_geometry)


def _drives_at(run: Run, frames: Indices) -> Any:
    """The name of the drive in the last move to have ended by each frame. Empty if unknown."""
    ends, names = run.origin.get("drives", (np.empty(0), []))
    if moves := run.moves:
        ends, names = moves.ends, np.array([*moves.drives, ""])[moves.drive]
    return np.array(["", *names])[np.searchsorted(ends, run.t[frames] + 1e-6)]


def _has_steady_state(condition: Condition) -> bool:
    """Runs with `ring: none` under `physics` still get every estimate, as scripts expect."""
    return condition.settings.get("ring") != "none"
