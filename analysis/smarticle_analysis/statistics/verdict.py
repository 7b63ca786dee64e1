"""The answer to a scientific claim, with the measurement and the control behind it."""

from dataclasses import dataclass
from typing import Final, Literal

import numpy as np

from smarticle_analysis.statistics.intervals import Estimate, difference

Outcome = Literal["holds", "does not hold", "these data cannot tell"]
HOLDS: Final = "holds"
DOES_NOT_HOLD: Final = "does not hold"
CANNOT_TELL: Final = "these data cannot tell"
SIGNIFICANT = 0.05


@dataclass(frozen=True)
class Verdict:
    """Whether a scientific claim holds, with the measurement and the control behind the answer.

    A claim holds only if the measurement beats its control. It does not hold if the 95 % interval
    rules it out, and the same test accepts data for which it is true. Otherwise the data cannot
    tell. ``bool(verdict)`` is True only if the claim holds, and ``str(verdict)`` gives all three
    attributes.

    Attributes
    ----------
    outcome : str
        "holds", "does not hold" or "these data cannot tell".
    measured : str
        What was measured, usually with its 95 % interval, or why the claim could not be tested.
    control : str
        The same measurement on data for which the claim should be false, or the rival that came
        closest. It is "none" if the claim could not be tested.
    """

    outcome: Outcome
    measured: str
    control: str

    def __bool__(self) -> bool:
        return self.outcome == HOLDS

    def __str__(self) -> str:
        return f"{self.outcome} ({self.measured}; control: {self.control})"


def untested(why: str) -> Verdict:
    return Verdict(CANNOT_TELL, why, "none")


def refuted(measured: str, control: str, objection: str | None) -> Verdict:
    """The verdict on a measurement that is against a claim. An objection is a reason why the test
    might have gone against a true claim too."""
    if objection is None:
        return Verdict(DOES_NOT_HOLD, measured, control)
    return Verdict(CANNOT_TELL, f"{measured}; that refutes nothing, because {objection}", control)


def judge(
    measured: Estimate, control: float, low: float = -np.inf, high: float = np.inf
) -> Outcome:
    """The claim is that the true value lies between `low` and `high`.

    It holds if the whole interval lies there and the control does not. It does not hold if none of
    the interval lies there.
    """
    least, most = measured.interval
    if most < low or least > high:
        return DOES_NOT_HOLD
    control_fails = control <= low or control >= high
    return HOLDS if low < least and most < high and control_fails else CANNOT_TELL


def judge_effect(measured: Estimate, control: Estimate, smallest: float) -> Outcome:
    """The claim is that there is an effect, where the control has none.

    It holds if the effect is above both zero and the control's. It does not hold if it is surely
    less than `smallest`.
    """
    least, most = measured.interval
    if most < smallest:
        return DOES_NOT_HOLD
    return HOLDS if least > 0 and difference(measured, control).interval[0] > 0 else CANNOT_TELL
