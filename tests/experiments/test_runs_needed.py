import re
from dataclasses import replace

import numpy as np

from smarticle_analysis import analyze, load
from smarticle_lab import load_campaign, run_campaign
from smarticle_lab.cli import app
from smarticle_lab.runner import runs_needed
from testbed import known_robots

CAMPAIGN = """
robots: [1, 2, 3]
seed: 1
shuffle: 4 s
duration: 70 s
runs: 5
drives: {square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]}
conditions: [{name: square, drive: square}, {name: brief, drive: square, duration: 10 s}]
"""


def test_check_says_how_many_runs_pin_gamma_down(tmp_path, monkeypatch, capsys):
    file, pilot = tmp_path / "campaign.yaml", tmp_path / "pilot"
    file.write_text(CAMPAIGN)
    run_campaign(load_campaign(file), pilot, "physics", workers=1)
    monkeypatch.setattr(runs_needed, "TRIAL_SIZES", (5,))

    def printed(width, *source):
        capsys.readouterr()
        asked = ["check", str(file), "--gamma-width", str(width), "--workers", "1", *source]
        app(asked, standalone_mode=False)
        return capsys.readouterr().out

    assert not analyze(load(pilot / "square")[0]).gamma_has_size
    for text in (printed(1, "--pilot", str(pilot)), printed(1)):
        assert re.search(r"square +5 +- +5 runs cannot fix gamma's size", text)
        assert re.search(r"brief +5 +- +its runs have no strobe after the transient", text)

    known = known_robots.uneven(np.random.default_rng(0), 3, "close together")
    monkeypatch.setattr(runs_needed, "load", lambda _: [replace(known, name="square")])
    width = np.ptp(analyze(known).gamma_across_runs_ci)
    because = f"{len(known.runs)} runs gave a width of {width:.2f}; extrapolated"
    needed = re.search(rf"square +5 +(\d+) +{because}", printed(0.9 * width, "--pilot", str(pilot)))
    assert int(needed[1]) > len(known.runs) / 0.9**2
