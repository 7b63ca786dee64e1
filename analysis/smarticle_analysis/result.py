"""Everything that is estimated for one condition."""

import math
from dataclasses import dataclass

from smarticle_analysis.relation import Relation, gamma_interval, relate
from smarticle_analysis.run import AnalysisError, Condition
from smarticle_analysis.strobes import Strobes, strobes


@dataclass(frozen=True)
class Settings:
    horizon: float = 3.0
    """The length of a rollout, in seconds."""
    transient: float = 30.0
    """How much of the start of each drive is not yet the steady state, in seconds."""

    def __post_init__(self) -> None:
        if not 0 < self.horizon < math.inf:
            raise AnalysisError(f"the horizon must be above zero, not {self.horizon:g}")
        if not 0 <= self.transient < math.inf:
            raise AnalysisError(f"the transient must be zero or more, not {self.transient:g}")


@dataclass(frozen=True)
class Result:
    """An estimate that the data cannot support is None, and `warnings` says why."""

    condition: Condition
    settings: Settings
    strobes: Strobes
    relation: Relation | None
    gamma_ci: tuple[float, float] | None
    warnings: list[str]

    @property
    def rattling_mean(self) -> float | None:
        return float(self.strobes.rattling.mean()) if len(self.strobes.rattling) else None

    def summary(self) -> dict[str, object]:
        """The headline figures, as JSON values."""
        return {
            "name": self.condition.name,
            "runs": len(self.condition.runs),
            "strobes": len(self.strobes.rattling),
            "rattling_mean": self.rattling_mean,
            "gamma": self.relation.gamma if self.relation else None,
            "gamma_ci": list(self.gamma_ci) if self.gamma_ci else None,
            "correlation": self.relation.correlation if self.relation else None,
            "warnings": self.warnings,
        }


def analyze(condition: Condition, settings: Settings | None = None) -> Result:
    settings = settings or Settings()
    found = strobes(condition, horizon=settings.horizon, transient=settings.transient)
    warnings = list(condition.notes)
    relation = interval = None
    try:
        relation = relate(found.points, found.rattling)
        interval = gamma_interval(found.points, found.rattling, found.run)
    except AnalysisError as error:
        warnings.append(f"No {'interval for ' if relation else ''}gamma: {error}.")
    return Result(condition, settings, found, relation, interval, warnings)
