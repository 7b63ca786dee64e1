"""A condition that shuffles again until its goal has formed."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from smarticle_analysis import Run
from smarticle_analysis.arrays import Floats
from smarticle_host import Move
from smarticle_lab.goals.shares import FORMED_STROBES, at_strobes, has_formed
from smarticle_lab.goals.targets import Target


@dataclass(frozen=True)
class Until:
    target: Target
    wait: float
    """Seconds of the drive, after which the last few strobes are judged."""
    tries: int

    def settings(self) -> dict[str, object]:
        """`tries` may be raised in a campaign that has begun."""
        digest = hashlib.sha256(json.dumps(self.target.written()).encode()).hexdigest()[:16]
        return {"target": digest, "wait": self.wait}

    def has_formed(self, t: Floats, poses: Floats, moves: Iterable[Move], shuffle: float) -> bool:
        """Judge a try by the frames that show every robot. Most of the strobes must have been
        seen."""
        due = [move.end for move in moves if move.strobe and move.end <= shuffle + self.wait + 1e-6]
        if len(t) < 2:
            return False
        last = np.array(due[-FORMED_STROBES:])
        run = Run("try", tuple(range(poses.shape[1])), t, poses, last, shuffle)
        met = at_strobes(run, self.target).met
        return len(met) > len(last) / 2 and has_formed(met)

    def reason(self, tried: int) -> str:
        """Why this try, counted from 1, was ended."""
        last = ", so this run is given up" * (tried >= self.tries)
        return f"the goal had not formed after {self.wait:g} s (try {tried} of {self.tries}{last})"
