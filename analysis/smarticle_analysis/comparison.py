"""What can be said only of several conditions together."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from smarticle_analysis.arrays import Floats, spaced
from smarticle_analysis.errors import AnalysisError, as_warning
from smarticle_analysis.estimators.information import divergence, embed, occupied_share
from smarticle_analysis.estimators.settings import Settings
from smarticle_analysis.estimators.strobes import Strobes, strobes
from smarticle_analysis.io.in_memory import as_table
from smarticle_analysis.io.stages import STAGE
from smarticle_analysis.predictions import related_conditions
from smarticle_analysis.predictions.decay import (
    Decay,
    drive_entropy,
    predict_friction,
    predict_melting,
)
from smarticle_analysis.predictions.mixture import Mixture, predict_mixture
from smarticle_analysis.result import Result, analyze
from smarticle_analysis.run import Condition
from smarticle_analysis.statistics import data_checks
from smarticle_analysis.statistics.batches import Batches, compare_batches
from smarticle_analysis.statistics.landscape import Landscape, landscape
from smarticle_analysis.sweeps.sweep import Sweep, find_sweeps
from smarticle_analysis.sweeps.tidy import as_array, tidy_columns
from smarticle_analysis.threads import in_threads

MOST_COMPARED = 12
_MOST_POINTS = 1000
_FEWEST_POINTS = 20
_WINDOW_EDGES_S = (0, 10, 30, 90, 270, 810, np.inf)


class Snapshot(NamedTuple):
    """One condition's distribution of configurations in one span of time, as a point in a plane.

    `compare` places the points with `embed`, so that similar distributions lie close together.

    Attributes
    ----------
    name : str
        The condition's name.
    t : float
        The mean time of the span's strobes, in seconds since the drive began.
    x : float
        The point's first coordinate. Squared distances approximate divergences, in nats.
    y : float
        Its second coordinate.
    """

    name: str
    t: float
    x: float
    y: float


@dataclass(frozen=True)
class Comparison:
    """The results of several conditions, and the comparisons between them, from `compare`.

    The dictionaries are keyed by the names of the conditions that each estimate is made from. They
    are empty if no conditions suit. A condition needs 20 strobes to be compared.

    Attributes
    ----------
    results : list of Result
        One for each condition, in the order given. Conditions with no runs, and those of uniform
        samples (``start: uniform``), have none.
    warnings : list of str
        What could not be compared, and why. Each result also has its own warnings.
    landscapes : dict of str to Landscape
        The relation over the whole configuration space, for each condition that has uniform
        samples with the same drive.
    occupied : dict of (str, str) to float
        The share of the second condition's configurations that lie in the region where a run of
        the first spends 99 % of its time (`occupied_share`). The second holds uniform samples or,
        failing those, has a wholly random drive.
    divergences : dict of (str, str) to float
        The `divergence` between two steady states, in nats. It covers each pair of up to 12
        conditions that have the robot count, shapes and ring of the first.
    snapshots : list of Snapshot
        The distributions of those conditions in successive spans of time, laid out in a plane.
    mixtures : dict of (str, str, str) to Mixture
        The result of `predict_mixture`, keyed by the two drives and then their mixture.
    melting : dict of tuple of str to Decay
        The result of `predict_melting` for each sweep of `random_move_rate` that begins at 0.
    friction : dict of tuple of str to Decay
        The result of `predict_friction` for each sweep of `decay_time`.
    """

    results: list[Result]
    warnings: list[str] = field(default_factory=list)
    landscapes: dict[str, Landscape] = field(default_factory=dict)
    occupied: dict[tuple[str, str], float] = field(default_factory=dict)
    divergences: dict[tuple[str, str], float] = field(default_factory=dict)
    snapshots: list[Snapshot] = field(default_factory=list)
    mixtures: dict[tuple[str, ...], Mixture] = field(default_factory=dict)
    melting: dict[tuple[str, ...], Decay] = field(default_factory=dict)
    friction: dict[tuple[str, ...], Decay] = field(default_factory=dict)
    batches: dict[str, Batches] = field(default_factory=dict)

    @cached_property
    def sweeps(self) -> list[Sweep]:
        """Internal: the settings that were swept, with the main one first."""
        return find_sweeps(self.results)

    def to_table(self, of: str = "conditions", *, as_dict: bool = False) -> Any:
        """Return a tidy table, with a column for each setting in which the conditions differ.

        Parameters
        ----------
        of : {"conditions", "runs", "strobes"}
            What each row is. The first two are the report's conditions.csv and runs.csv. The last
            has the rows of each `Result.to_table`.
        as_dict : bool, default False
            Return a dictionary of arrays even if pandas is installed.

        Returns
        -------
        pandas.DataFrame or dict of str to ndarray
            A dictionary if pandas is not installed. The column called name has the condition's
            name. Settings have the names and default units of a campaign file. A missing number is
            NaN.

        Raises
        ------
        AnalysisError
            If `of` is none of the three.
        """
        columns = tidy_columns(self.results, of)
        return as_table({name: as_array(own) for name, own in columns.items()}, as_dict)

    def summary(self) -> dict[str, object]:
        """Return the main figures in a form that can be saved as JSON.

        Returns
        -------
        dict
            "conditions" lists each result's own summary. "occupied", "divergences", "mixtures",
            "melting", "friction" and "warnings" list the figures of those attributes. "trends" says
            whether mean rattling changes along each swept setting.
        """

        def decays(found: dict[tuple[str, ...], Decay]) -> list[dict[str, object]]:
            figures = ("gamma", "scale", "error", "under_bound")
            return [
                {
                    "conditions": names,
                    **{f: getattr(decay, f) for f in figures},
                    "envelope": decay.envelope.tolist(),
                    "verdict": asdict(decay.verdict),
                    "falls": asdict(decay.falls),
                }
                for names, decay in found.items()
            ]

        return {
            "conditions": [result.summary() for result in self.results],
            "occupied": [{"conditions": k, "share": v} for k, v in self.occupied.items()],
            "divergences": [{"conditions": k, "nats": v} for k, v in self.divergences.items()],
            "mixtures": [
                {
                    "conditions": names,
                    "error": m.error,
                    "baseline": m.baseline,
                    "verdict": asdict(m.verdict),
                }
                for names, m in self.mixtures.items()
            ],
            "melting": decays(self.melting),
            "friction": decays(self.friction),
            "batches": {
                kind: {"offsets": own.offsets, "p_value": own.p_value, **asdict(own.verdict)}
                for kind, own in self.batches.items()
            },
            "trends": [
                {"setting": one.setting, "claim": one.claim, **asdict(one.trend.verdict)}
                for one in self.sweeps
            ],
            "warnings": self.warnings,
        }

    def _repr_html_(self) -> str:
        from smarticle_analysis.report.notebook import comparison_html  # which imports this module

        return comparison_html(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(f"<Comparison of {len(self.results)} conditions>")


def compare(
    conditions: Sequence[Condition],
    settings: Settings | None = None,
    *,
    mixture: tuple[str, str, str] | None = None,
    workers: int | None = None,
    progress: Callable[[str], object] | None = None,
) -> Comparison:
    """Analyse each condition, and make every comparison and prediction that the conditions allow.

    Related conditions, such as a sweep or two drives and their mixture, are recognised by the
    settings that their run folders record.

    Parameters
    ----------
    conditions : sequence of Condition
        The conditions, usually from `load`, each with its own name. One is enough.
    settings : Settings, optional
        The options for all of them. By default ``Settings()``.
    mixture : tuple of (str, str, str), optional
        The names of two drives' conditions and then their mixture's, for logs that record no
        settings.
    workers : int, optional
        The number of threads. By default, one for each core.
    progress : callable, optional
        Called with each condition's name once it is analysed, from a worker thread.

    Returns
    -------
    Comparison
        The conditions' results, and the comparisons between them.

    Raises
    ------
    AnalysisError
        If no condition has a run of a steady state, `mixture` names an unknown condition, `workers`
        is below 1, or `analyze` refuses a condition.

    See Also
    --------
    analyze : Analyse one condition.
    smarticle_analysis.report.write_report : Write the comparison as a page, figures and tables.

    Examples
    --------
    Real conditions come from `load`. In these two, three robots stand still, and the second has
    twice the tracking noise.

    >>> import numpy as np
    >>> from smarticle_analysis import Condition, Run, Settings, compare
    >>> rng, t = np.random.default_rng(0), np.arange(1200) / 20
    >>> home, noise = np.array([[0, 0, 0], [60, 0, 2], [30, 50, 4]]), np.array([1, 1, 0.02])
    >>> def still(name, size):
    ...     poses = rng.normal(home, size * noise, (len(t), 3, 3))
    ...     return Condition(name, [Run(name, (1, 2, 3), t, poses, t[::20], 0.0)])
    >>> comparison = compare([still("quiet", 1), still("noisy", 2)], Settings(transient=0))
    >>> quiet, noisy = comparison.results
    >>> round(quiet.rattling_mean), round(noisy.rattling_mean)
    (-30, -24)
    >>> list(comparison.divergences)
    [('quiet', 'noisy')]
    """
    settings = settings or Settings()
    whole_drive = replace(settings, transient=0)
    uniform = [
        (c, strobes(c, whole_drive).firsts())
        for c in conditions
        if c.runs and related_conditions.is_uniform(c)
    ]
    driven = [c for c in conditions if c.runs and not related_conditions.is_uniform(c)]
    if not driven:
        notes = [note for condition in conditions for note in condition.notes]
        raise AnalysisError(" ".join(["there is no complete run of a steady state.", *notes[:1]]))
    if unknown := set(mixture or ()) - {condition.name for condition in driven}:
        names = ", ".join(condition.name for condition in driven)
        raise AnalysisError(f"there is no condition called {min(unknown)}; there are {names}")

    def analysed(condition: Condition) -> Result:
        result = analyze(condition, settings)
        if progress:
            progress(condition.name)
        return result

    found = Comparison(in_threads(analysed, driven, workers))
    found.warnings.extend(
        " ".join([f"{c.name} has no complete run.", *c.notes]) for c in conditions if not c.runs
    )
    found.warnings.extend(f"{c.name}: {note}" for c, _ in uniform for note in c.notes)
    rates = {condition.name: data_checks.frame_rate(condition.runs) for condition in driven}
    found.warnings.extend(data_checks.unequal_rates(rates, "conditions"))
    if len({len(result.strobes.names) for result in found.results}) > 1:
        found.warnings.append(
            "Rattling cannot be compared between different numbers of observables."
        )
    if related_conditions.strobe_shapes(driven) > 1:
        found.warnings.append(
            "The robots have different shapes at these conditions' strobes, so rattling and steady"
            " states are compared only between conditions with the same shape."
        )
    usable = [result for result in found.results if len(result.strobes) >= _FEWEST_POINTS]
    for part in in_threads(lambda one: _place_in_space(one, uniform, usable), usable, workers):
        found.warnings.extend(part.warnings)
        found.landscapes.update(part.landscapes)
        found.occupied.update(part.occupied)
    _measure_differences(found, usable, whole_drive)
    by_name = {result.condition.name: result for result in usable}
    _predict_mixtures(found, by_name, mixture)
    _predict_decays(found, by_name)
    _compare_batches(found)
    return found


def _place_in_space(
    result: Result, uniform: Sequence[tuple[Condition, Strobes]], others: Sequence[Result]
) -> Comparison:
    """One condition's landscape and occupied share."""
    condition, steady, found = result.condition, result.strobes, Comparison([result])
    for other, samples in uniform:
        if related_conditions.same_drive(condition, other):
            with as_warning(found.warnings, f"landscape for {condition.name}"):
                found.landscapes[condition.name] = landscape(
                    steady, samples, result.settings.neighbours
                )
    # Failing uniform samples, a wholly random drive is the nearest thing that a lab can make.
    random = [
        (other.condition, other.strobes)
        for other in others
        if related_conditions.setting(other.condition, "random_move_rate") == 1
        and related_conditions.setting(other.condition, "random_per") != "swarm"
    ]
    for other, samples in [*uniform, *random]:
        if (
            other is not condition
            and len(samples)
            and related_conditions.same_space(condition, other)
        ):
            with as_warning(found.warnings, f"occupied share for {condition.name}"):
                share = occupied_share(steady.points, samples.points, runs=steady.run)
                found.occupied[condition.name, other.name] = share
            break
    return found


def _measure_differences(found: Comparison, results: list[Result], whole_drive: Settings) -> None:
    if not results:
        return
    related = [
        r for r in results if related_conditions.same_space(r.condition, results[0].condition)
    ]
    if len(related[:MOST_COMPARED]) < len(results):
        found.warnings.append(
            f"Divergences cover {len(related[:MOST_COMPARED])} of the conditions: the first with"
            f" the robots, shape and ring of {results[0].condition.name}. Analyse others apart."
        )
    related = related[:MOST_COMPARED]
    apart = partial(divergence, dimensions=results[0].strobes.dimensions)
    with as_warning(found.warnings, "divergence"):
        for one, other in itertools.combinations(related, 2):
            nats = apart(_thin(one.strobes.points), _thin(other.strobes.points))
            found.divergences[one.condition.name, other.condition.name] = nats
        windows = []
        for result in related:
            early_and_late = strobes(result.condition, whole_drive)
            for start, end in itertools.pairwise(_WINDOW_EDGES_S):
                during = (early_and_late.elapsed >= start) & (early_and_late.elapsed < end)
                if during.sum() >= _FEWEST_POINTS:
                    t = float(early_and_late.elapsed[during].mean())
                    windows.append(
                        (result.condition.name, t, _thin(early_and_late.points[during], 300))
                    )
        if len(windows) >= 3:
            distances = np.zeros((len(windows), len(windows)))
            for i, j in itertools.combinations(range(len(windows)), 2):
                distances[i, j] = distances[j, i] = apart(windows[i][2], windows[j][2])
            for (name, t, _), (x, y) in zip(windows, embed(distances).tolist(), strict=True):
                found.snapshots.append(Snapshot(name, t, x, y))


def _predict_mixtures(
    found: Comparison, results: dict[str, Result], mixture: tuple[str, ...] | None
) -> None:
    conditions = [result.condition for result in results.values()]
    triples = [tuple(c.name for c in triple) for triple in related_conditions.mixtures(conditions)]
    for names in [*triples, *filter(None, [mixture])]:
        with as_warning(found.warnings, f"prediction of {names[2]}"):
            parts = [results[name].strobes for name in names if name in results]
            if len(parts) < 3 or len({len(part.names) for part in parts}) > 1:
                raise AnalysisError("each of the three needs enough strobes, of the same robots")
            three = [results[name].condition for name in names]
            if related_conditions.strobe_shapes(three) > 1:
                raise AnalysisError("the robots have different shapes at their strobes")
            unrelated = {
                c.name: results[c.name].strobes.points
                for c in related_conditions.unrelated(conditions, three)
            }
            found.mixtures[names] = predict_mixture(
                *(part.points for part in parts),
                runs=[part.run for part in parts],
                unrelated=unrelated,
            )


def _predict_decays(found: Comparison, results: dict[str, Result]) -> None:
    conditions = [result.condition for result in results.values()]
    for key, effect, filed in (
        ("random_move_rate", "random moves", found.melting),
        ("decay_time", "low friction", found.friction),
    ):
        for sweep in related_conditions.sweeps(conditions, key):
            if (
                key == "decay_time"
                and len(sweep) > 3
                and not related_conditions.setting(sweep[0], key)
            ):
                sweep.pop(0)  # dry friction, which is not the limit of the others' drag
            names = tuple(condition.name for condition in sweep)
            levels = [related_conditions.setting(condition, key, 0) for condition in sweep]
            if key == "random_move_rate":
                if levels[0]:
                    continue
                per = related_conditions.setting(sweep[0], "random_per")
                levels = [drive_entropy(rate, len(sweep[0].runs[0].robots), per) for rate in levels]
            first, space = results[names[0]].strobes, found.landscapes.get(names[0])
            base = space.halves() if space else (first.points, first.rattling)
            with as_warning(found.warnings, f"prediction of how {names[0]} melts with {effect}"):
                steady = [results[name].strobes.points for name in names]
                runs = [results[name].strobes.run for name in names]
                sized = results[names[0]].gamma_has_size and results[names[0]].gamma_across_runs
                friction = partial(predict_friction, gamma=sized or math.nan)
                predict = friction if key == "decay_time" else predict_melting
                filed[names] = predict(
                    *base, levels, steady, runs=runs, dimensions=first.dimensions
                )


def _compare_batches(found: Comparison) -> None:
    """A run counts once, so of its stages only the last does."""
    lasts = {result.condition.name.partition(STAGE)[0]: result for result in found.results}
    means, days, robots = [], [], []
    for result in lasts.values():
        runs = result.condition.runs
        used = [run for run in result.run_means if runs[run].origin.get("day")]
        if used and runs[used[0]].origin["rig"].get("kind") != "physics":
            means.append(np.array([result.run_means[run] for run in used]))
            days.append([str(runs[run].origin["day"]) for run in used])
            robots.append([f"robots {[*runs[run].origin['players']]}" for run in used])
    pairs = {pair for own in zip(days, robots, strict=True) for pair in zip(*own, strict=True)}
    are_tied = all(len({pair[n] for pair in pairs}) > 1 for n in (0, 1))
    caveat = "; both the day and the robots changed, and either may be the cause" * are_tied
    for kind, labels in (("day", days), ("robots", robots)):
        if batches := compare_batches(list(zip(means, labels, strict=True)), caveat):
            found.batches[kind] = batches


def _thin(points: Floats, most: int = _MOST_POINTS) -> Floats:
    return points[spaced(len(points), most)]


def scored_summary(
    comparison: Comparison, scores: Mapping[str, Mapping[str, object]]
) -> dict[str, Any]:
    """Its summary, with further figures for the conditions that `scores` names."""
    summary: dict[str, Any] = comparison.summary()
    return summary | {
        "conditions": [{**one, **scores.get(one["name"], {})} for one in summary["conditions"]]
    }
