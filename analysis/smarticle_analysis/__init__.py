"""Rattling, steady-state density and the relation between them, for any trajectories.

`load`, `analyze` and `compare` go from files to results. The rest are functions on arrays.
"""

import logging

from smarticle_analysis.comparison import Comparison, Snapshot, compare
from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.estimators.dances import Dances, find_dances
from smarticle_analysis.estimators.density import Neighbourhoods, neighbourhoods
from smarticle_analysis.estimators.information import divergence, embed, entropy, occupied_share
from smarticle_analysis.estimators.observables import (
    coarse_observables,
    observables,
    sorted_observables,
)
from smarticle_analysis.estimators.rattling import Rollouts, pooled_rattling, rollouts
from smarticle_analysis.estimators.relaxation import Relaxation, relaxation
from smarticle_analysis.estimators.settings import Settings
from smarticle_analysis.estimators.strobes import Strobes, strobes
from smarticle_analysis.found_moves import FoundMoves
from smarticle_analysis.io.loading import load
from smarticle_analysis.moves.finding import find_moves
from smarticle_analysis.predictions.decay import (
    Decay,
    drive_entropy,
    predict_friction,
    predict_melting,
)
from smarticle_analysis.predictions.mixture import Mixture, predict_mixture
from smarticle_analysis.reading import Reading
from smarticle_analysis.result import Result, Variation, analyze
from smarticle_analysis.run import Condition, Run
from smarticle_analysis.statistics.information_across_runs import (
    divergence_across_runs,
    entropy_across_runs,
)
from smarticle_analysis.statistics.landscape import Landscape
from smarticle_analysis.statistics.relation import Relation, gamma_interval, relate
from smarticle_analysis.statistics.significance import NullTest, null_test
from smarticle_analysis.statistics.verdict import Verdict
from smarticle_analysis.statistics.whole_space import WholeSpace, whole_space
from smarticle_analysis.transport.msd import emsd, imsd
from smarticle_analysis.transport.pairs import BoundPairs, bound_pairs
from smarticle_analysis.transport.ring import RingMotion

logging.getLogger(__name__).addHandler(logging.NullHandler())

__all__ = [
    "AnalysisError",
    "BoundPairs",
    "Comparison",
    "Condition",
    "Dances",
    "Decay",
    "FoundMoves",
    "Landscape",
    "Mixture",
    "Neighbourhoods",
    "NullTest",
    "Reading",
    "Relation",
    "Relaxation",
    "Result",
    "RingMotion",
    "Rollouts",
    "Run",
    "Settings",
    "Snapshot",
    "Strobes",
    "Variation",
    "Verdict",
    "WholeSpace",
    "analyze",
    "bound_pairs",
    "coarse_observables",
    "compare",
    "divergence",
    "divergence_across_runs",
    "drive_entropy",
    "embed",
    "emsd",
    "entropy",
    "entropy_across_runs",
    "find_dances",
    "find_moves",
    "gamma_interval",
    "imsd",
    "load",
    "neighbourhoods",
    "null_test",
    "observables",
    "occupied_share",
    "pooled_rattling",
    "predict_friction",
    "predict_melting",
    "predict_mixture",
    "relate",
    "relaxation",
    "rollouts",
    "sorted_observables",
    "strobes",
    "whole_space",
]
