"""smarticles demo"""

from pathlib import Path

from smarticle_analysis import compare, load
from smarticle_analysis.report import findings, write_report
from smarticle_lab.commands.analyze import print_results
from smarticle_lab.commands.run import run

CAMPAIGN = Path(__file__).parents[1] / "demo.yaml"


def demo(out: Path, live: str | None) -> None:
    run(CAMPAIGN, "virtual", out, live)
    comparison = compare(load(out))
    print_results(comparison.results)
    print(*findings.ranking(comparison), "The lower it is, the more orderly the motion.")
    print("A firm gamma takes more and longer runs than these, as the report's warnings say.")
    print(f"Report: {write_report(comparison, out / 'report').resolve()}")
