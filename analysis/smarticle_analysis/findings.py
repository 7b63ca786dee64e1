"""The results in plain words."""

from collections import Counter
from collections.abc import Iterator

from smarticle_analysis.comparison import Comparison
from smarticle_analysis.predictions.related_conditions import strobe_shapes
from smarticle_analysis.result import Result
from smarticle_analysis.statistics.verdict import CANNOT_TELL, DOES_NOT_HOLD, HOLDS, Verdict

_RELATION = {
    HOLDS: "Configurations of low rattling are the likely ones",
    DOES_NOT_HOLD: "Configurations of low rattling are not the likely ones",
}
_NO_DANCE = "No dance was found"
_MOST_NAMED = 3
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
    yield from ((sweep.claim, sweep.trend.verdict) for sweep in comparison.sweeps)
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


def title(comparison: Comparison) -> str:
    results = comparison.results
    named = (run.origin.get("campaign") for one in results for run in one.condition.runs)
    names = [*dict.fromkeys(filter(None, named))] or [one.condition.name for one in results]
    return ", ".join(map(str, names)) if len(names) <= _MOST_NAMED else f"{len(results)} conditions"


def headlines(comparison: Comparison) -> Iterator[str]:
    """What was found: of mean rattling, of the relation, and of dances."""
    results = comparison.results
    kinds = {run.origin.get("rig", {}).get("kind") for r in results for run in r.condition.runs}
    if kinds & {"emulated", "virtual", "physics"}:
        yield "These robots were simulated." if "hardware" not in kinds else "Some were simulated."
    if moving := [f"{c}." for c, v in predictions(comparison) if v and c.startswith("The ring")]:
        yield " ".join(moving[:_MOST_NAMED])
    if not (results := [one for one in results if one.rattling_mean is not None and not one.pairs]):
        yield of_condition(comparison.results[0])
        return
    yield _of_means(comparison, results)
    yield _of_relations(results)
    if shares := [one.dance_share for one in results if one.dance_share is not None]:
        least, most = f"{min(shares):.0%}", f"{max(shares):.0%}"
        amount = most if least == most else f"from {least} to {most}"
        words = f"The swarm spends {amount} of its time in dances" if any(shares) else _NO_DANCE
        some = f", in the {len(shares)} of {len(results)} conditions with enough strobes to tell"
        yield words + some * (len(shares) < len(results)) + "."


def _of_means(comparison: Comparison, results: list[Result]) -> str:
    if trends := [
        f"{one.claim}, by {one.trend.verdict.measured}."
        if one.trend.verdict
        else f"These data cannot tell whether mean rattling changes with {one.setting}."
        for one in comparison.sweeps[:2]
    ]:
        return " ".join(trends)
    first = results[0]
    ends = " ({:.1f} to {:.1f})".format(*first.rattling_ci) if first.rattling_ci else ""
    where = f" in {first.condition.name}" * (len(comparison.results) > 1)
    return next(ranking(comparison), f"Mean rattling is {first.rattling_mean:.1f}{ends}{where}.")


def _of_relations(results: list[Result]) -> str:
    if len(results) == 1:
        return f"{_RELATION.get(results[0].verdict.outcome, _UNDECIDED)}."
    counts = Counter(result.verdict.outcome for result in results)
    if counts[CANNOT_TELL] == len(results):
        return f"{_UNDECIDED}, in any condition."
    words = f"{_RELATION[HOLDS]} in {counts[HOLDS]} of the {len(results)} conditions"
    words += f", and are not in {counts[DOES_NOT_HOLD]}" * bool(counts[DOES_NOT_HOLD])
    return words + "; for the rest, these data cannot tell" * bool(counts[CANNOT_TELL]) + "."


def regions(comparison: Comparison) -> Iterator[str]:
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
        words += f" {_NO_DANCE}."
    return words
