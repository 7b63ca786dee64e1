"""The analysed runs, logs and models from which the claims and figures are made."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from smarticle_analysis import (
    AnalysisError,
    Condition,
    Decay,
    Mixture,
    Result,
    Settings,
    WholeSpace,
    analyze,
    compare,
    predict_mixture,
    strobes,
    whole_space,
)
from smarticle_analysis.threads import in_threads
from smarticle_lab.paper.model_systems import Replicate
from smarticle_lab.paper.samples import Sample

RANDOM = "melt_random_move_rate=1"
"""The wholly random drive, which is the control for most claims about three robots."""
MIXED = "a", "b", "a+b"
_FULL = Settings(observables="full")
"""Large swarms get these too, since a few coarse observables hide order in part of a swarm."""
_IMPRINTED = {
    "random": "imprint-random",
    "shared random": "imprint-shared",
    "square": "imprint-square",
    "A": "imprint-a",
}
_COMMON_STROBE_S = 12.0
"""All four of those drives have a strobe this often."""


class Evidence:
    def __init__(
        self,
        conditions: Sequence[Condition],
        published: Sequence[Condition],
        models: Sequence[Replicate],
        workers: int | None = None,
        progress: Callable[[str], object] | None = None,
    ) -> None:
        compared = [c for c in conditions if c.name not in _IMPRINTED.values()]
        self.simulated = compare(compared, _FULL, workers=workers, progress=progress)
        self.published = [r for r in in_threads(analyze, published, workers) if r.relation]
        self.models = models
        self._conditions = {condition.name: condition for condition in conditions}
        self._results = {result.condition.name: result for result in self.simulated.results}
        self._wholes: dict[tuple[str, Settings], WholeSpace] = {}

    def __getitem__(self, name: str) -> Result:
        return self._results[name]

    def sweep(self, name: str) -> list[Result]:
        """The results of a sweep, in rising order of the value swept."""
        return sorted((r for n, r in self._results.items() if n.startswith(f"{name}_")), key=level)

    @property
    def melting(self) -> list[Result]:
        return [self["a"], *self.sweep("melt")]

    def decay(self, levels: Sequence[Result]) -> Decay:
        """The prediction for a sweep of randomness or of friction."""
        names = tuple(result.condition.name for result in levels)
        if found := (self.simulated.melting | self.simulated.friction).get(names):
            return found
        raise AnalysisError(f"{names[0]} has too few strobes for a prediction")

    @property
    def mixture(self) -> Mixture:
        if found := self.simulated.mixtures.get(MIXED):
            return found
        raise AnalysisError("drives A and B have too few strobes for a prediction")

    @cached_property
    def drives(self) -> dict[str, Sample]:
        """The drives of Figure S6, from the least intricate, followed from a uniform start."""
        samples = {}
        for label, name in _IMPRINTED.items():
            whole = Sample.of(strobes(self._conditions[name], replace(_FULL, transient=0)))
            if len(whole.run) == 0:
                raise AnalysisError(f"{name} has no usable strobe")
            since = whole.elapsed - whole.elapsed.min()
            times = np.round(since / _COMMON_STROBE_S) * _COMMON_STROBE_S
            samples[label] = whole._replace(elapsed=times).where(abs(since - times) < 0.4)
        return samples

    def sample(self, name: str, horizon: float) -> Sample:
        """A steady state, or uniform samples, with any horizon."""
        condition, settings = self._conditions[name], replace(_FULL, horizon=horizon)
        if name.startswith("uniform-"):
            return Sample.of(strobes(condition, replace(settings, transient=0)).firsts())
        return Sample.of(self[name].strobes if settings == _FULL else strobes(condition, settings))

    def with_uniform(self, results: Sequence[Result]) -> list[Result]:
        return [r for r in results if f"uniform-{r.condition.name}" in self._conditions]

    def whole_space(self, name: str, settings: Settings = _FULL) -> WholeSpace:
        if (name, settings) not in self._wholes:
            both = self._conditions[name], self._conditions[f"uniform-{name}"]
            self._wholes[name, settings] = whole_space(*both, settings)
        return self._wholes[name, settings]

    def steady_and_uniform(self, name: str, settings: Settings = _FULL) -> list[Sample]:
        both = self.whole_space(name, settings)
        parts = zip(
            (both.steady, both.uniform), np.split(both.geometry, [len(both.steady)]), strict=True
        )
        return [Sample.of(found)._replace(geometry=geometry) for found, geometry in parts]

    def logged(self, *endings: str) -> Result | None:
        """The published condition whose folder's name ends in one of these, punctuation aside."""
        for result in self.published:
            if "".join(filter(str.isalnum, result.condition.name.lower())).endswith(endings):
                return result
        return None

    @property
    def real(self) -> Result | None:
        """The most orderly of the published conditions."""
        return min(self.published, key=lambda result: result.rattling_mean or 0.0, default=None)

    def logged_mixture(self) -> tuple[list[Result], Mixture] | None:
        """Drives A, B and A+B, if the published logs have all three."""
        parts = [r for name in ("drivea", "driveb", "driveab") if (r := self.logged(name))]
        if len(parts) == 3:
            random = self.logged("random")
            with suppress(AnalysisError):
                return parts, predict_mixture(
                    *(part.strobes.points for part in parts),
                    runs=[part.strobes.run for part in parts],
                    unrelated={"the random drive": random.strobes.points} if random else None,
                )
        return None


def level(result: Result) -> float:
    """The value that a sweep gave it, or 0 for a condition that is in none."""
    return float(result.condition.name.partition("=")[2] or 0)


def robots(result: Result) -> int:
    return len(result.condition.runs[0].robots)
