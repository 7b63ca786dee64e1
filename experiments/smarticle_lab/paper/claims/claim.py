"""A claim, and the two kinds of criterion by which one is judged."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from smarticle_analysis import AnalysisError, Verdict
from smarticle_analysis.statistics.intervals import Estimate
from smarticle_analysis.statistics.verdict import judge, judge_effect, untested
from smarticle_lab.paper.evidence import Evidence

Measurement = tuple[Estimate, Estimate]
"""The estimates for the system that the claim is about, and for its control."""


class Claim(NamedTuple):
    figure: str
    says: str
    criterion: str
    test: Callable[[Evidence], Verdict]

    def verdict(self, data: Evidence) -> Verdict:
        try:
            return self.test(data)
        except AnalysisError as error:
            return untested(str(error))


class Between(NamedTuple):
    """The criterion that a quantity lies in a range, and its control outside it."""

    quantity: str
    control: str
    low: float = -np.inf
    high: float = np.inf

    def __str__(self) -> str:
        limits = [f"above {self.low:g}"] * bool(np.isfinite(self.low))
        limits += [f"below {self.high:g}"] * bool(np.isfinite(self.high))
        return f"{self.quantity} is {' and '.join(limits)}"

    def verdict(self, measured: Estimate, control: Estimate) -> Verdict:
        form = ".3f" if 0 < measured.error < 0.002 else ".2f"
        return Verdict(
            judge(measured, control.value, self.low, self.high),
            measured.describe(form),
            f"{control.value:.2f} {self.control}",
        )


class Effect(NamedTuple):
    """The criterion that a quantity is above both zero and its control."""

    quantity: str
    control: str
    smallest: float
    """An effect that is surely less than this refutes the claim."""

    def __str__(self) -> str:
        return f"{self.quantity} is above 0 and its control (refuted below {self.smallest:g})"

    def verdict(self, measured: Estimate, control: Estimate) -> Verdict:
        outcome = judge_effect(measured, control, self.smallest)
        return Verdict(outcome, measured.describe(), f"{control.describe()} {self.control}")


def claim(
    figure: str, says: str, criterion: Between | Effect, measure: Callable[[Evidence], Measurement]
) -> Claim:
    return Claim(figure, says, str(criterion), lambda data: criterion.verdict(*measure(data)))
