"""smarticles analyze"""

import json
import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from smarticle_analysis import AnalysisError, Condition, Result, Settings, analyze
from smarticle_lab.commands.layout import print_table


def report_folder(paths: Sequence[Path]) -> Path:
    """Inside a campaign's folder, or else here."""
    is_campaign = len(paths) == 1 and (paths[0] / "campaign.json").is_file()
    return paths[0] / "report" if is_campaign else Path("report")


def analyze_conditions(
    conditions: Sequence[Condition], settings: Settings, out: Path | None, as_json: bool
) -> None:
    for empty in (condition for condition in conditions if not condition.runs):
        print(f"{empty.name} has no complete run. {' '.join(empty.notes)}", file=sys.stderr)
    results = [analyze(condition, settings) for condition in conditions if condition.runs]
    if not results:
        raise AnalysisError("there is no complete run to analyse")

    if as_json:
        answer = {"settings": asdict(settings), "conditions": [r.summary() for r in results]}
        print(json.dumps(answer, indent=1, allow_nan=False))
    else:
        header = ["condition", "runs", "strobes", "rattling", "gamma (95 %)", "correlation"]
        print_table(header, [_row(result) for result in results])
        for result in results:
            for warning in result.warnings:
                print(f"{result.condition.name}: {warning}", file=sys.stderr)
    if out is not None:
        from smarticle_analysis.report import write_report  # matplotlib is slow to import

        page = write_report(results, out)
        print(f"Report: {page.resolve()}", file=sys.stderr if as_json else sys.stdout)


def _row(result: Result) -> list[object]:
    relation, mean = result.relation, result.rattling_mean
    gamma = f"{relation.gamma:.2f}" if relation else "-"
    if result.gamma_ci:
        gamma += " ({:.2f} to {:.2f})".format(*result.gamma_ci)
    return [
        result.condition.name,
        len(result.condition.runs),
        len(result.strobes.rattling),
        "-" if mean is None else f"{mean:.2f}",
        gamma,
        f"{relation.correlation:.2f}" if relation else "-",
    ]
