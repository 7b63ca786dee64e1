"""What the search for a run's moves found."""

from dataclasses import dataclass

import numpy as np

from smarticle_analysis.arrays import Floats, Indices

SURE = 0.9


@dataclass(frozen=True)
class FoundMoves:
    """The arm moves that `find_moves` recovered from a run's poses.

    Each array has one entry for the end of each move. Print the object for a short summary.

    Attributes
    ----------
    period : float
        The mean length of a move, in seconds.
    ends : ndarray, shape (moves,)
        When each move ends and the next begins, in seconds on the run's clock.
    u_chance : ndarray, shape (moves,)
        The probability that every robot is then in the U shape.
    drives : dict of str to ndarray
        The set of drives that fits best, each of shape (steps, robots, 2), in radians. It is empty
        if random moves fit best.
    drive : ndarray of int, shape (moves,)
        The drive that the move most likely belongs to, as an index into ``list(drives)``. It is -1
        where the move more likely belongs to none.
    step : ndarray of int, shape (moves,)
        Which step of that drive the move is, from 0. It is -1 where `drive` is.
    drive_chance : ndarray, shape (moves,)
        The probability of that drive, or 0 where `drive` is -1.
    angles : ndarray, shape (moves, robots, 2)
        The angles to which the left and right arms were sent, in radians. NaN where their
        probability is below 0.9, and for random moves other than the U shape.
    confidence : float
        The share of moves that are classified with a probability of at least 0.9, either as the
        U shape or as another step of a cycle.
    steady : bool
        Whether the robots kept to one dance (one repeating motion). Every cycle then gives the same
        evidence, so the probabilities are overstated, and the timing may be wrong.
    ring : tuple of float
        The x, y and diameter of the ring that fits best, in the unit of the run's poses. It is
        rough if the robots keep to one dance.
    falls_short : bool
        Whether no drive was given, and smaller swings fit about as well as the one that was
        guessed. The arms may then never reach the U shape.
    """

    period: float
    ends: Floats
    u_chance: Floats
    drives: dict[str, Floats]
    drive: Indices
    step: Indices
    drive_chance: Floats
    angles: Floats
    confidence: float
    steady: bool
    ring: tuple[float, float, float]
    falls_short: bool = False

    @property
    def strobe_times(self) -> Floats:
        """The times, in seconds, at which the probability of the U shape is at least 0.9."""
        return self.ends[self.u_chance >= SURE]

    def summary(self) -> dict[str, object]:
        """Return the main figures in a form that can be saved as JSON.

        Returns
        -------
        dict
            "move" (the period in seconds), "strobes" (their number), "confidence", "steady", and
            "drive_shares" (the share of moves in each drive that played, by name).
        """
        return {
            "move": self.period,
            "strobes": len(self.strobe_times),
            "confidence": self.confidence,
            "steady": self.steady,
            "drive_shares": self._shares(),
        }

    def __str__(self) -> str:
        shares = [f"{name} for {share:.0%}" for name, share in self._shares().items()]
        drives = f" Drive {', '.join(shares)}." * bool(shares)
        doubt = " Smaller swings, with no U shape, fit about as well." * self.falls_short
        return (
            (
                f"moves of {1000 * self.period:.0f} ms, and {len(self.strobe_times)} U shapes."
                f" {self.confidence:.0%} of the moves are sure."
            )
            + drives
            + doubt
        )

    def _shares(self) -> dict[str, float]:
        shares = {name: float(np.mean(self.drive == n)) for n, name in enumerate(self.drives)}
        return {name: share for name, share in shares.items() if share}
