"""The figures and their claims as one page, and the claims as JSON."""

import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from smarticle_analysis.report.html import picture, render
from smarticle_lab.paper.plate import Plate

CLAIMS_FORMAT = 1
VERDICTS = {True: "holds", False: "does not hold", None: "not tested"}


def paper_order(plate: Plate) -> tuple[int, str]:
    """The main figures, and then S1 to S10."""
    return int(plate.name[1:]) if plate.name.startswith("S") else 0, plate.name


def write_page(plates: Sequence[Plate], out: Path, size: str) -> Path:
    verdicts = Counter(claim.holds for plate in plates for claim in plate.claims)
    pictures = [picture(p.figure, p.title, out / "figures" / f"figure-{p.name}")[0] for p in plates]
    page = render(
        "smarticle_lab",
        "paper.html",
        plates=zip(plates, pictures, strict=True),
        counts={word: verdicts[holds] for holds, word in VERDICTS.items()},
        verdicts=VERDICTS,
        size=size,
    )
    (out / "paper.html").write_text(page, encoding="utf-8")
    claims = [{"figure": p.name, **claim._asdict()} for p in plates for claim in p.claims]
    record = {"format": CLAIMS_FORMAT, "size": size, "claims": claims}
    (out / "claims.json").write_text(json.dumps(record, indent=1), encoding="utf-8")
    return out / "paper.html"
