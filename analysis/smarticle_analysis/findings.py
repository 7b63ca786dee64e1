"""The results in plain words."""

from collections.abc import Iterator

from smarticle_analysis.comparison import Comparison
from smarticle_analysis.predictions.related_conditions import strobe_shapes
from smarticle_analysis.result import Result
from smarticle_analysis.statistics.verdict import CANNOT_TELL, DOES_NOT_HOLD, HOLDS, Verdict

_RELATION = {
    HOLDS: "Configurations of low rattling are the likely ones",
    DOES_NOT_HOLD: "Configurations of low rattling are not the likely ones",
}
_ANSWERS = {DOES_NOT_HOLD: "No", CANNOT_TELL: "These data cannot tell"}
_UNDECIDED = "These data cannot tell whether configurations of low rattling are the likely ones"


def verdicts(comparison: Comparison) -> Iterator[tuple[str, Verdict]]:
    """Each claim that the conditions allow a test of."""
    for result in comparison.results:
        yield f"Rattling predicts p_ss in {result.condition.name}", result.verdict
    yield from predictions(comparison)


def predictions(comparison: Comparison) -> Iterator[tuple[str, Verdict]]:
    for result in comparison.results:
        for claim, verdict in result.transport_verdicts():
            yield f"{claim} in {result.condition.name}", verdict
    for (a, b, mixed), mixture in comparison.mixtures.items():
        yield f"{a} and {b} predict their mixture, {mixed}", mixture.verdict
    for cause, decays in (
        ("The drive's entropy", comparison.melting),
        ("The velocity decay time", comparison.friction),
    ):
        for names, decay in decays.items():
            span = f"from {names[0]} to {names[-1]}"
            yield f"The likeliest configurations become less likely {span}", decay.falls
            yield f"{cause} bounds p_ss, {span}", decay.verdict
    for kind, batches in comparison.batches.items():
        subject = "The day" if kind == "day" else "The set of robots"
        yield f"{subject} makes a difference to mean rattling", batches.verdict


def ranking(comparison: Comparison) -> Iterator[str]:
    ranked = sorted(
        (result.rattling_mean, result.condition.name, len(result.strobes.names))
        for result in comparison.results
        if result.rattling_mean is not None
    )
    shapes = strobe_shapes(result.condition for result in comparison.results)
    if len(ranked) > 1 and len({dimensions for *_, dimensions in ranked}) == shapes == 1:
        (low, calmest, _), (high, wildest, _) = ranked[0], ranked[-1]
        yield f"Rattling is lowest in {calmest} ({low:.1f}) and highest in {wildest} ({high:.1f})."


def overall(comparison: Comparison) -> Iterator[str]:
    yield from ranking(comparison)
    for (name, reference), share in comparison.occupied.items():
        if share >= 0.99:
            yield f"These runs cannot show that {name} keeps to a smaller region than {reference}."
            continue
        amount = f"at most {100 * share:.2g} %" if share else "almost none"
        yield (
            f"A new run of {name} spends 99 % of its time in {amount} of the configurations sampled"
            f" by {reference}. More runs may lower that bound."
        )


def of_relation(result: Result) -> str:
    verdict = result.verdict
    control = f" The control gives {verdict.control}." if result.across else ""
    return f"{_RELATION.get(verdict.outcome, _UNDECIDED)}: {verdict.measured}.{control}"


def of_condition(result: Result) -> str:
    claims = [
        f"{claim}: {verdict.measured}."
        if verdict
        else f"{claim}? {_ANSWERS[verdict.outcome]}: {verdict.measured}."
        for claim, verdict in result.transport_verdicts()
    ]
    return " ".join(claims if result.pairs else [*claims, _of_rattling(result)])


def _of_rattling(result: Result) -> str:
    if result.rattling_mean is None:
        return "There are no strobes to analyse."
    words = f"Mean rattling is {result.rattling_mean:.1f}."
    if result.relation is None:
        return f"{words} There is too little data to compare it with density."
    words += f" {of_relation(result)}"
    if result.dances:
        count, share = len(result.dances), result.dances.shares.sum()
        words += (
            f" The swarm spends {share:.0%} of its strobes in {count} dance{'s' * (count > 1)}."
        )
    elif result.dances is not None:
        words += " No dance was found."
    return words
