"""A program that has been started, and so has a seed and a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from smarticle_host.drive import Move, moves
from smarticle_host.program import Program


@dataclass(frozen=True)
class Performance:
    """One playing of a program."""

    program: Program
    robots: tuple[int, ...]
    seed: int
    start: float
    """When move 0 begins, on the host's clock."""
    tick: int
    cues: dict[int, int] = field(default_factory=dict)
    """The index of each drive that was selected, by the move at which it began."""

    def moves(self) -> Iterator[Move]:
        """What every robot is commanded to do, move by move."""
        return moves(self.program, self.seed, self.robots, self.cues)
