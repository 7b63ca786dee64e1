"""The whole chain, through the command as a user types it."""

import csv
import json
import math

import numpy as np
import pytest
from playwright.sync_api import expect

from samples import CAMPAIGN, ONE_RUN, refusal, smarticles, write
from testbed.browser import open_page

pytestmark = pytest.mark.slow


def logs(folder):
    paths = sorted([*folder.glob("*/*/*.csv"), *folder.glob("*/*/*.jsonl")])
    return {path.relative_to(folder): path.read_bytes() for path in paths}


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    folder = tmp_path_factory.mktemp("campaign")
    path = write(folder / "small.yaml", CAMPAIGN)
    result = smarticles("run", path, "--out", folder / "out")
    assert result.returncode == 0
    assert result.stderr.startswith("small, on the virtual rig: 2 runs\n")
    return path, folder / "out"


def test_a_run_folder_holds_what_the_manual_says(campaign):
    run = campaign[1] / "ordered" / "run-001"
    record = json.loads((run / "run.json").read_text())
    assert (record["format"], record["status"], record["robots"]) == (1, "complete", [1, 2, 3])
    assert record["quality"]["frame_rate"] == pytest.approx(20, abs=0.3)
    assert {"seed", "settings", "versions", "calibration"} <= record.keys()

    poses = np.genfromtxt(run / "poses.csv", delimiter=",", names=True)
    assert poses.dtype.names[:5] == ("t", "id", "x", "y", "theta")
    assert np.diff(poses["t"][poses["id"] == 2]) == pytest.approx(0.05, abs=2e-4)
    assert len(poses) == 3 * record["quality"]["frames"]

    moves = list(csv.DictReader((run / "moves.csv").read_text().splitlines()))
    assert [float(move["t"]) for move in moves] == [0.5 * n for n in range(1, 11)]
    assert [move["phase"] for move in moves] == ["shuffle"] * 2 + ["drive"] * 8
    assert "".join(move["strobe"] for move in moves) == "0010001000"
    angles = float(moves[3]["left_2"]), float(moves[3]["right_2"])
    assert angles == pytest.approx((math.pi / 2, -math.pi / 2))

    events = [json.loads(line) for line in (run / "events.jsonl").read_text().splitlines()]
    assert {event["event"] for event in events} == {"battery", "sync"}


def test_the_same_seed_gives_the_same_logs_and_another_does_not(campaign, tmp_path):
    path, out = campaign
    smarticles("run", path, "--out", tmp_path / "same")
    assert logs(tmp_path / "same") == logs(out)
    unseeded = write(tmp_path / "unseeded.yaml", ONE_RUN.replace("seed: 5\n", ""))
    smarticles("run", unseeded, "--out", tmp_path / "drawn")
    drawn = logs(tmp_path / "drawn")
    assert len(drawn) == 3
    assert all(logs(out)[name] != text for name, text in drawn.items())
    assert isinstance(json.loads((tmp_path / "drawn/campaign.json").read_text())["seed"], int)


def test_a_run_too_short_to_analyse_says_so_and_still_reports(campaign, tmp_path):
    result = smarticles("analyze", campaign[1], "--json", "--out", tmp_path)
    found = json.loads(result.stdout)["conditions"][0]
    assert (found["strobes"], found["gamma"], found["rattling_mean"]) == (0, None, None)
    assert found["warnings"]
    assert (tmp_path / "report.html").exists()


def test_a_run_is_replayed_in_a_browser(campaign, tmp_path):
    smarticles("replay", campaign[1] / "mixed/run-001", cwd=tmp_path)
    with open_page((tmp_path / "replay.html").as_uri()) as page:
        page.get_by_role("button", name="Pause").click()
        pictures = []
        for t, label in (("0.5", "0.5 s, shuffle"), ("4", "4.0 s")):
            page.get_by_label("Time", exact=True).fill(t)
            expect(page.locator(".player form span")).to_have_text(label)
            pictures.append(page.locator(".scenes canvas").screenshot())
    assert pictures[0] != pictures[1]
    assert "name one run folder" in refusal("replay", campaign[1], cwd=tmp_path)


def test_check_prints_the_plan_and_its_duration(tmp_path):
    text = CAMPAIGN.replace("4 s", "10 min").replace("1 s", "2 min").replace("runs: 1", "runs: 10")
    printed = smarticles("check", write(tmp_path / "c.yaml", text)).stdout
    assert "mixed      10    3       a+square  2 min    10 min" in printed
    assert "20 runs, interleaved: 4 h 0 min of robot time" in printed
    assert "too few" not in printed
    printed = smarticles("check", write(tmp_path / "c.yaml", text.replace("runs: 10", ""))).stdout
    assert "mixed will have too few strobes for a firm gamma; 210 are a start" in printed


def test_refusals_are_short_and_name_the_cause(tmp_path):
    bad = write(tmp_path / "bad.yaml", CAMPAIGN.replace("runs", "rnus"))
    good = write(tmp_path / "good.yaml", CAMPAIGN)
    assert "bad.yaml:7: rnus is not a setting" in refusal("run", bad, "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()
    assert "no such rig file" in refusal("check", good, "--rig", "virtaul")
    assert "good.yaml: File exists" in refusal("run", good, "--out", good)
    assert "no run folders and no .csv logs" in refusal("analyze", tmp_path)
    assert "horizon must be above zero" in refusal("analyze", tmp_path, "--horizon", 0)
