"""How results and runs show themselves in a notebook: the HTML behind each `_repr_html_`."""

import base64
from collections.abc import Sequence

from smarticle_analysis import findings
from smarticle_analysis.comparison import Comparison
from smarticle_analysis.pages.rendering import render
from smarticle_analysis.report.canvas import screen_png
from smarticle_analysis.report.figures import gamma_plot
from smarticle_analysis.result import Result
from smarticle_analysis.run import Condition, Run

MOST_RUNS_LISTED = 10


def result_html(result: Result) -> str:
    """Its headline figures, verdicts and warnings, and its gamma plot if it has a relation."""
    png = screen_png(gamma_plot(result)) if result.relation else b""
    return _results(Comparison([result]), result.warnings, png)


def comparison_html(comparison: Comparison) -> str:
    """A row of headline figures for each condition, then every verdict and warning."""
    named = [f"{r.condition.name}: {text}" for r in comparison.results for text in r.warnings]
    return _results(comparison, [*named, *comparison.warnings], b"")


def condition_html(condition: Condition) -> str:
    """A row for each of its first runs, and its notes."""
    return _runs(condition.runs, condition.name, condition.notes)


def run_html(run: Run) -> str:
    """Its robots, its length and its number of strobes."""
    return _runs([run], None, run.reading.warnings if run.reading else ())


def _results(comparison: Comparison, warnings: Sequence[str], png: bytes) -> str:
    return render(
        "smarticle_analysis.report",
        "notebook_results.html",
        results=comparison.results,
        verdicts=list(findings.verdicts(comparison)),
        warnings=warnings,
        png=base64.b64encode(png).decode(),
    )


def _runs(runs: Sequence[Run], condition: str | None, warnings: Sequence[str]) -> str:
    return render(
        "smarticle_analysis.report",
        "notebook_runs.html",
        condition=condition,
        runs=runs[:MOST_RUNS_LISTED],
        count=len(runs),
        warnings=warnings,
    )
