"""Which conditions form a sweep, and whether mean rattling changes along it."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from smarticle_analysis.io.stages import STAGE
from smarticle_analysis.predictions.related_conditions import strobe_shapes
from smarticle_analysis.result import Result
from smarticle_analysis.statistics import data_checks
from smarticle_analysis.statistics.trend import Trend, trend_of
from smarticle_analysis.statistics.verdict import untested
from smarticle_analysis.sweeps.factors import Levels, factors, in_words

_LENGTHS = "shuffle", "duration"
Series = dict[float, Result]
"""By level, rising."""


@dataclass(frozen=True)
class Sweep:
    setting: str
    series: dict[str, Series]
    """Each has the other settings fixed, and is named for them."""

    @property
    def results(self) -> list[Result]:
        return [result for series in self.series.values() for result in series.values()]

    @cached_property
    def doubt(self) -> str | None:
        """Why rattling would differ along it even if the motion did not."""
        for series in self.series.values():
            conditions = [result.condition for result in series.values()]
            if len({len(result.strobes.names) for result in series.values()}) > 1:
                return "its levels have different numbers of observables"
            if strobe_shapes(conditions) > 1:
                return "the robots have different shapes at the strobes of its levels"
            rates = {one.name: data_checks.frame_rate(one.runs) for one in conditions}
            if any(data_checks.unequal_rates(rates, "levels")):
                return "its levels have different frame rates"
        return None

    @cached_property
    def trend(self) -> Trend:
        """A run counts once, so of its stages only the last does."""
        if self.doubt:
            return Trend(0, untested(self.doubt))
        lasts = {
            tuple(one.condition.name.partition(STAGE)[0] for one in series.values()): series
            for series in self.series.values()
        }
        means = [[[*one.run_means.values()] for one in own.values()] for own in lasts.values()]
        orders = {run.origin.get("order") for one in self.results for run in one.condition.runs}
        caveat = "; the runs were in blocks, so the rig's drift may be the cause"
        return trend_of(means, caveat * ("blocked" in orders))

    @property
    def claim(self) -> str:
        way = "changes" if not self.trend.verdict else "rises" if self.trend.sign > 0 else "falls"
        return f"Mean rattling {way} with {self.setting}"


def find_sweeps(results: Sequence[Result]) -> list[Sweep]:
    """Those with the most conditions, and then the most levels, come first."""
    levels = factors([result.condition for result in results])
    settings = (name for name in levels[0] if name != "stage")
    found = [Sweep(name, _series(name, results, levels)) for name in settings]
    found = [sweep for sweep in found if sweep.series]
    return sorted(found, key=lambda sweep: (-len(sweep.results), len(sweep.series)))


def _series(setting: str, results: Sequence[Result], levels: list[Levels]) -> dict[str, Series]:
    placed = [
        (level, result, own)
        for result, own in zip(results, levels, strict=True)
        if isinstance(level := own[setting], float)
    ]
    others = [name for name in levels[0] if name != setting]
    # These often go along with a setting, and part its series only if they are swept as well.
    loose = [*_LENGTHS, *["ring_diameter"] * (setting == "robot_count")]
    firm = [name for name in others if name not in loose]
    places = Counter((level, *map(own.get, firm)) for level, _, own in placed)
    others = others if max(places.values(), default=1) > 1 else firm

    groups = defaultdict[tuple[object, ...], Series](dict)
    repeats = Counter[object]()
    for level, result, own in sorted(placed, key=lambda one: one[0]):
        repeats[level, (key := tuple(map(own.get, others)))] += 1
        groups[*key, repeats[level, key]][level] = result
    keys = sorted((key for key in groups if len(groups[key]) > 1), key=_in_order)
    names = [*others, "folder"]
    differing = [n for n in range(len(names)) if len({key[n] for key in keys}) > 1]
    return {
        ", ".join(in_words(names[n], key[n]) for n in differing): groups[key]  # type: ignore[arg-type]
        for key in keys
    }


def _in_order(key: tuple[object, ...]) -> list[tuple[float, str]]:
    return [(level, "") if isinstance(level, float) else (0, str(level)) for level in key]
