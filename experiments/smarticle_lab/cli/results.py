"""The table of results that `analyze` and `demo` print."""

from smarticle_analysis import Comparison, Result
from smarticle_analysis.findings import predictions
from smarticle_lab.terminal import print_table


def print_results(comparison: Comparison) -> None:
    header = ["condition", "runs", "strobes", "rattling", "gamma (95 %)", "correlation"]
    header += ["across runs (95 %)", "p", "the relation"]
    print_table(header, [_row(result) for result in comparison.results])
    for says, verdict in predictions(comparison):
        print(f"{says}: {verdict}")


def _row(result: Result) -> list[object]:
    relation, mean = result.relation, result.rattling_mean
    gamma = f"{relation.gamma:.2f}" if relation else "-"
    if result.gamma_ci:
        gamma += " ({:.2f} to {:.2f})".format(*result.gamma_ci)
    return [
        result.condition.name,
        len(result.condition.runs),
        len(result.strobes),
        "-" if mean is None else f"{mean:.2f}",
        gamma,
        f"{relation.correlation:.2f}" if relation else "-",
        result.across.describe() if result.across else "-",
        f"{result.null.p_value:.3f}" if result.null else "-",
        result.verdict.outcome,
    ]
