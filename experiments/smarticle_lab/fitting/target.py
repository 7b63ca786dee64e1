"""What is to be imitated: the real runs of one condition."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from smarticle_analysis import Run
from smarticle_analysis.statistics.data_checks import frame_rate
from smarticle_host import Program
from smarticle_lab.fitting.recordings import Recording
from smarticle_lab.fitting.similarity import Likeness
from smarticle_sim import Mechanics

_LONGEST_FORECAST_MOVES = 4


@dataclass(frozen=True)
class FitTarget:
    name: str
    program: Program
    robots: tuple[int, ...]
    mechanics: Mechanics
    """The values of whatever is not fitted, such as the ring."""
    recordings: Sequence[Recording]
    planned: int = 1
    """The number of runs in its campaign, which is how many to test an ensemble on."""

    @property
    def runs(self) -> list[Run]:
        return [recording.run for recording in self.recordings]

    @cached_property
    def likeness(self) -> Likeness:
        return Likeness(self.runs)

    @cached_property
    def frame_rate(self) -> float:
        return frame_rate(self.runs)

    @property
    def cycle_moves(self) -> int:
        """How many moves are forecast."""
        return min(max(self.program.drives[0].length, 2), _LONGEST_FORECAST_MOVES)

    @property
    def has_dances(self) -> bool:
        return self.program.random_move_rate < 1
