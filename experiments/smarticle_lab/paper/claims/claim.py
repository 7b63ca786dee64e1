"""A claim, and the two kinds of criterion by which one is judged."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from smarticle_analysis import AnalysisError, Verdict
from smarticle_analysis.statistics.intervals import Estimate
from smarticle_analysis.statistics.verdict import (
    DOES_NOT_HOLD,
    judge,
    judge_effect,
    refuted,
    untested,
)
from smarticle_lab.paper.evidence import Evidence

Measurement = tuple[Estimate, Estimate]
"""The estimates for the system that the claim is about, and for its control."""
Measure = Callable[[Evidence], Measurement]


class Claim(NamedTuple):
    figure: str
    says: str
    criterion: str
    test: Callable[[Evidence], Verdict]
    departs: str = ""
    """How the test differs from the paper's procedure."""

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
    ideal: float = np.nan
    """The value that is planted as a positive control."""

    def __str__(self) -> str:
        limits = [f"above {self.low:g}"] * bool(np.isfinite(self.low))
        limits += [f"below {self.high:g}"] * bool(np.isfinite(self.high))
        return f"{self.quantity} is {' and '.join(limits)}"

    def planted(self, measured: Estimate, control: Estimate) -> Estimate:
        return measured._replace(value=self.ideal)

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
    """An effect that is surely less than this is against the claim."""

    def __str__(self) -> str:
        return f"{self.quantity} is above 0 and its control"

    def planted(self, measured: Estimate, control: Estimate) -> Estimate:
        return measured._replace(value=max(control.value, 0) + 2 * self.smallest)

    def verdict(self, measured: Estimate, control: Estimate) -> Verdict:
        outcome = judge_effect(measured, control, self.smallest)
        return Verdict(outcome, measured.describe(), f"{control.describe()} {self.control}")


def claim(
    figure: str,
    says: str,
    criterion: Between | Effect,
    measure: Measure,
    *,
    retests: Sequence[Measure] | None = None,
    bias: str = "the estimator may be biased, and has no positive control",
    departs: str = "",
) -> Claim:
    """Only a plain mean can refute a claim. Adding the claimed value to each of its terms then
    makes data for which the claim is true, which is the positive control. For such a mean, give
    `retests`: the same measure with each of its arbitrary choices made otherwise. For any other
    measure, `bias` says why it refutes nothing.
    """

    def objection(data: Evidence, measured: Estimate, control: Estimate) -> str | None:
        if retests is None:
            return bias
        if not criterion.verdict(criterion.planted(measured, control), control):
            return "the test also fails on data for which the claim is true"
        agree = all(criterion.verdict(*again(data)).outcome == DOES_NOT_HOLD for again in retests)
        return None if agree else "it depends on the test's settings"

    def test(data: Evidence) -> Verdict:
        found = measure(data)
        verdict = criterion.verdict(*found)
        if verdict.outcome != DOES_NOT_HOLD:
            return verdict
        return refuted(verdict.measured, verdict.control, objection(data, *found))

    return Claim(figure, says, str(criterion), test, departs)
