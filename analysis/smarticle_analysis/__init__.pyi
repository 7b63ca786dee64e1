from .comparison import Comparison, Snapshot, compare
from .errors import AnalysisError
from .estimators.dances import Dances, find_dances
from .estimators.density import Neighbourhoods, neighbourhoods
from .estimators.information import divergence, embed, entropy, occupied_share
from .estimators.observables import coarse_observables, observables, sorted_observables
from .estimators.rattling import Rollouts, pooled_rattling, rollouts
from .estimators.relaxation import Relaxation, relaxation
from .estimators.settings import Settings
from .estimators.strobes import Strobes, strobes
from .found_moves import FoundMoves
from .io.joining import pool
from .io.loading import load
from .moves.finding import find_moves
from .predictions.decay import Decay, drive_entropy, predict_friction, predict_melting
from .predictions.mixture import Mixture, predict_mixture
from .reading import Reading
from .result import Result, Variation, analyze
from .run import Condition, Run
from .statistics.information_across_runs import divergence_across_runs, entropy_across_runs
from .statistics.landscape import Landscape
from .statistics.relation import Relation, gamma_interval, relate
from .statistics.significance import NullTest, null_test
from .statistics.verdict import Verdict
from .statistics.whole_space import WholeSpace, whole_space
from .transport.msd import emsd, imsd
from .transport.pairs import BoundPairs, bound_pairs
from .transport.ring import RingMotion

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
    "pool",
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
