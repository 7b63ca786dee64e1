"""The whole of `smarticles reproduce`, on far fewer runs than would make its claims mean much."""

import json
import re
import shutil

import pytest

from manual import in_the_manual
from samples import ROOT
from smarticle_lab import load_campaign, run_campaign
from smarticle_lab.cli import app
from smarticle_lab.paper import model_systems, reproduction
from smarticle_lab.paper.claims import measurements, robots
from smarticle_lab.paper.evidence import Evidence
from smarticle_lab.paper.figures import three_robots

pytestmark = pytest.mark.slow


def test_every_figure_is_drawn_and_every_claim_is_measured(tmp_path, monkeypatch, capsys):
    text = reproduction.CAMPAIGN.read_text()
    text = re.sub(r"duration: (5.5 min|7 min|125 s)", "duration: 62 s", text)
    text = re.sub(r"runs: (\d+)", lambda runs: f"runs: {12 if int(runs[1]) > 39 else 4}", text)
    text = text.replace("runs: 4\n", "runs: 4\nreturn_every: 4\n").replace("20 s", "4 s")
    text = text.replace("[5, 10, 15]", "[2, 4, 5]").replace("[5, 15]", "[2, 5]")
    text = text.replace("[0.02, 0.05, 0.1, 0.2, 0.4, 0.7, 1]", "[0.1, 0.4, 1]")
    text = text.replace("{name: a, drive: a}", "{name: a, drive: a, runs: 8}")
    text = text.replace("{name: square, drive: square,", "{name: square, runs: 8, drive: square,")
    (tmp_path / "small.yaml").write_text(text)
    monkeypatch.setattr(reproduction, "CAMPAIGN", tmp_path / "small.yaml")
    size = model_systems.Size(replicates=2, states=100, walkers=320, steps=500)
    monkeypatch.setattr(measurements, "SMALL_REGION", 0.3)
    monkeypatch.setitem(reproduction.MODELS, "quick", size)

    out = tmp_path / "results/paper"
    earlier = shutil.copytree(ROOT / "tests/formats/1/results", out / "runs")  # another campaign's
    runs = out / "runs-2"
    run_campaign(load_campaign(reproduction.CAMPAIGN), runs, "physics", workers=1)
    for drive in ("a", "b", "a+b"):  # in place of the authors' logs
        shutil.copytree(runs / drive, tmp_path / f"published/drive-{drive}")
    shutil.copytree(runs / "melt_random_move_rate=1", tmp_path / "published/random")
    made = []
    monkeypatch.setattr(reproduction, "Evidence", lambda *a: made.append(Evidence(*a)) or made[0])

    monkeypatch.chdir(tmp_path)
    app(in_the_manual("reproduce"), standalone_mode=False)

    assert sorted(out.glob("runs*")) == [earlier, runs]
    assert [path.name for path in earlier.iterdir() if path.is_dir()] == ["square"]
    claims = json.loads((out / "claims.json").read_text())["claims"]
    figures = ["1AB", "1CD", "2", "3", "4", *(f"S{n}" for n in range(1, 11))]
    assert list(dict.fromkeys(claim["figure"] for claim in claims)) == figures
    assert all((out / f"figures/figure-{name}.pdf").exists() for name in figures)
    assert [c for c in claims if c["control"] == "none" or "nan" in c["measured"].split()] == []
    booleans = {"holds": True, "does not hold": False, "these data cannot tell": None}
    assert [claim["holds"] for claim in claims] == [booleans[c["verdict"]] for c in claims]
    assert {claim["holds"] for claim in claims} >= {True, None}
    page, printed = (out / "paper.html").read_text(), capsys.readouterr()
    for verdict in booleans:
        lines = [line for line in printed.out.splitlines() if line.startswith(verdict)]
        assert page.count(f'<td data-verdict="{verdict}"') == len(lines)
    assert "Mixing two drives, in the authors" in page
    assert page.count("Unlike the paper:") == sum(bool(claim["departs"]) for claim in claims) > 9
    assert "Testing the claims" in printed.err

    made[0].published = []
    about_real_robots = [c.verdict(made[0]) for c in robots.CLAIMS if "real robots" in c.says]
    assert [v.outcome for v in about_real_robots] == ["these data cannot tell"] * 3
    assert "These are simulated" in three_robots.figure_3(made[0]).caption
