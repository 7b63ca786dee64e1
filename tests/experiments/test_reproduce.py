"""The whole of `smarticles reproduce`, on far fewer runs than would make its claims mean much."""

import json
import re
import shutil

from manual import in_the_manual
from smarticle_analysis import Comparison
from smarticle_lab import load_campaign, run_campaign
from smarticle_lab.cli import app
from smarticle_lab.commands import reproduce
from smarticle_lab.paper import model_systems, three_robots
from smarticle_lab.paper.evidence import Evidence
from smarticle_sim import diffusion, markov


def test_every_figure_is_drawn_and_every_claim_is_measured(tmp_path, monkeypatch, capsys):
    text = reproduce.CAMPAIGN.read_text().replace("duration: 5 min", "duration: 100 s")
    text = re.sub(r"runs: (\d+)", lambda runs: f"runs: {12 if int(runs[1]) > 99 else 2}", text)
    text = text.replace("runs: 2\n", "runs: 2\nreturn_every: 4\n").replace(
        "[5, 10, 15]", "[4, 5, 6]"
    )
    (tmp_path / "small.yaml").write_text(text)
    monkeypatch.setattr(reproduce, "CAMPAIGN", tmp_path / "small.yaml")
    diffuse, complete_graph = diffusion.diffuse, markov.complete_graph
    monkeypatch.setattr(
        diffusion, "diffuse", lambda *given, **_: diffuse(*given, walkers=300, steps=1000)
    )
    monkeypatch.setattr(
        markov, "complete_graph", lambda n, *given: complete_graph(200 if n == 1000 else n, *given)
    )
    monkeypatch.setattr(model_systems, "_SIDES", {2: 10, 3: 5, 4: 3})

    out = tmp_path / "results/paper"
    run_campaign(load_campaign(reproduce.CAMPAIGN), out / "runs", "physics", workers=1)
    for drive in ("a", "b", "a+b"):  # in place of the authors' logs
        shutil.copytree(out / "runs" / drive, tmp_path / f"published/drive-{drive}")

    monkeypatch.chdir(tmp_path)
    app(in_the_manual("reproduce"), standalone_mode=False)

    claims = json.loads((out / "claims.json").read_text())["claims"]
    figures = ["1AB", "1CD", "2", "3", "4", *(f"S{n}" for n in range(1, 11))]
    assert list(dict.fromkeys(claim["figure"] for claim in claims)) == figures
    assert all((out / f"figures/figure-{name}.pdf").exists() for name in figures)
    assert not any("nan" in claim["measured"].split() for claim in claims)
    assert {claim["holds"] for claim in claims} >= {True, False}
    logged, simulated = (c["measured"] for c in claims if c["figure"] in ("3", "S7"))
    assert logged == simulated
    assert logged.startswith("error")
    page = (out / "paper.html").read_text()
    assert page.count('class="fails"') == capsys.readouterr().out.count("does not hold")


def test_without_the_authors_logs_their_claim_is_not_tested():
    (claim,) = three_robots.figure_3(Evidence(Comparison([]), [])).claims
    assert claim.holds is None
