"""Rattling, steady-state density and the relation between them, for any trajectories."""

from smarticle_analysis.density import Neighbourhoods, neighbourhoods
from smarticle_analysis.loading import load
from smarticle_analysis.observables import observables
from smarticle_analysis.rattling import Rollouts, rollouts
from smarticle_analysis.relation import Relation, gamma_interval, relate
from smarticle_analysis.result import Result, Settings, analyze
from smarticle_analysis.run import AnalysisError, Condition, Run
from smarticle_analysis.strobes import Strobes, strobes

__all__ = [
    "AnalysisError",
    "Condition",
    "Neighbourhoods",
    "Relation",
    "Result",
    "Rollouts",
    "Run",
    "Settings",
    "Strobes",
    "analyze",
    "gamma_interval",
    "load",
    "neighbourhoods",
    "observables",
    "relate",
    "rollouts",
    "strobes",
]
