"""smarticles reproduce"""

import json
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from smarticle_analysis import analyze, compare, load
from smarticle_analysis.report.page import picture, templates
from smarticle_lab.campaign import load_campaign
from smarticle_lab.paper import model_systems, swarms, three_robots
from smarticle_lab.paper.evidence import Evidence
from smarticle_lab.paper.plate import Plate
from smarticle_lab.running import run_campaign

CAMPAIGN = Path(__file__).parents[1] / "paper" / "campaign.yaml"
_FULL_TIMES = 10
_VERDICTS = {True: "holds", False: "does not hold", None: "not tested"}


def reproduce(
    out: Path, full: bool, published: Path | None, workers: int | None, scheduler: str | None
) -> None:
    logs = [analyze(condition) for condition in load(published)] if published else []
    effort = _FULL_TIMES if full else 1
    campaign = load_campaign(CAMPAIGN).repeated(effort)
    run_campaign(campaign, out / "runs", "physics", workers=workers, scheduler=scheduler)
    print("Analysing the runs", file=sys.stderr)
    evidence = Evidence(compare(load(out / "runs")), logs)
    plates = [draw(evidence) for draw in (*swarms.PLATES, *three_robots.PLATES)]
    print("Solving the model systems", file=sys.stderr)
    rngs = np.random.default_rng(campaign.seed).spawn(len(model_systems.PLATES))
    plates += [draw(rng, effort) for draw, rng in zip(model_systems.PLATES, rngs, strict=True)]
    write_page(plates, out, "full" if full else "quick")


def write_page(plates: Sequence[Plate], out: Path, size: str) -> None:
    plates = sorted(
        plates, key=lambda p: (p.name[0] == "S", len(p.name) * (p.name[0] == "S"), p.name)
    )
    claims = [
        {"figure": plate.name, **claim._asdict()} for plate in plates for claim in plate.claims
    ]
    counts = {word: sum(c["holds"] is holds for c in claims) for holds, word in _VERDICTS.items()}
    pictures = [picture(p.figure, p.title, out / "figures" / f"figure-{p.name}")[0] for p in plates]
    page = (
        templates("smarticle_lab")
        .get_template("paper.html")
        .render(
            plates=zip(plates, pictures, strict=True), counts=counts, verdicts=_VERDICTS, size=size
        )
    )
    (out / "paper.html").write_text(page, encoding="utf-8")
    record = {"format": 1, "size": size, "claims": claims}
    (out / "claims.json").write_text(json.dumps(record, indent=1), encoding="utf-8")
    for claim in claims:
        print("{:<14}{figure:<4} {says}: {measured}".format(_VERDICTS[claim["holds"]], **claim))
    print(f"Page: {(out / 'paper.html').resolve()}")
