"""What `replay` shows of a run that went wrong."""

import json
import re
import shutil

import numpy as np
import pytest

from samples import ONE_RUN, ROOT, write
from smarticle_analysis.io.options import LogOptions
from smarticle_lab import load_campaign
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.pages.replay import replay_page
from smarticle_lab.runner.bench.campaign_loop import run_on_bench
from smarticle_lab.runner.monitoring.watcher import Buttons, Watcher
from smarticle_lab.runner.rigs import VirtualRig
from testbed.browser import open_page

pytestmark = pytest.mark.slow


def replayed(path, **options):
    page = replay_page(path, 1, LogOptions.checked(**options))
    return page, json.loads(re.search(r'application/json">(.*?)</script', page)[1])[0]


def spoil(folder, events):
    """The first run of a campaign, in which each of these is done to the lab at its time."""
    buttons = Buttons()

    class Rig(VirtualRig, Watcher):
        def make_lab(self, *given):
            self.lab = super().make_lab(*given)
            return self.lab

        def began(self, run, performance):
            for t, event in events.items():
                self.lab.clock.at(performance.start + t, lambda event=event: event(self.lab))

        def ended(self, *_):
            buttons.stop.set()

    rig = Rig(RigFile(kind="virtual", camera={"width": 320, "height": 320}, receiver_spread=0))
    campaign = load_campaign(write(folder / "c.yaml", ONE_RUN.replace("4 s", "30 s")))
    run_on_bench(campaign, rig, folder / "out", [rig], buttons)
    return folder / "out/mixed/run-001"


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        (lambda lab: lab.robots[2].switch_off(), "robot 2 does not answer"),
        (lambda lab: setattr(lab.robots[2], "servo_switch", False), "a servo of robot 2"),
    ],
)
def test_a_robot_that_dropped_out_has_no_arms_from_then_on(tmp_path, fault, said):
    page, scene = replayed(spoil(tmp_path, {8: fault}))
    assert re.search(rf"This run was spoilt at \d+\.\d s: {said}", page)
    t, drawn = np.array(scene["t"]), ~np.isnan(np.array(scene["arms"], float)[..., 0])
    assert 5.5 < t[drawn[:, 1]].max() <= 8.05
    assert drawn[:, [0, 2]].all()


def test_the_others_go_on_moving_through_a_gap(tmp_path):
    hide, show = (lambda lab: lab.camera.hidden.add(3)), (lambda lab: lab.camera.hidden.clear())
    run = spoil(tmp_path, {3: hide, 4: show, 8: hide})
    page, scene = replayed(run)
    assert "the tag of robot 3 was not seen" in page
    assert "is not known to have played" not in page
    assert np.array(scene["gaps"]) == pytest.approx(np.array([[3, 4, 2], [8, 10.1, 2]]), abs=0.25)
    t, poses = np.array(scene["t"]), np.array(scene["poses"], float)
    assert np.isnan(poses[t > 8.1, 2]).all()
    assert np.ptp(poses[t > 8.1, :2], axis=0).max() > 1
    shutil.copy(run / "poses.csv", tmp_path / "log.csv")
    assert replayed(tmp_path / "log.csv")[1]["gaps"] == scene["gaps"][:1]
    with open_page(write(tmp_path / "replay.html", page).as_uri()) as shown:
        shown.get_by_label("Time", exact=True).fill("9")
        shown.wait_for_function("document.querySelector('.player input').value > 9.1")


@pytest.mark.parametrize("known_by", ["nothing", "the rig file", "its tags"])
def test_a_real_rigs_ring_is_drawn(tmp_path, known_by):
    run = shutil.copytree(ROOT / "tests/formats/1/results/square/run-001", tmp_path / "run")
    record = json.loads((run / "run.json").read_text())
    record["rig"] = {"kind": "hardware", "ring_diameter": 200}
    record |= {"ring_centre": [5, -7]} if known_by == "the rig file" else {}
    write(run / "run.json", json.dumps(record))
    if known_by == "its tags":
        write(run / "ring.csv", "t,x,y,theta\n0,5,-7,0\n")
    page, scene = replayed(run)
    assert (scene["ring"], scene["reach"]) == (200, pytest.approx(106))
    assert ("place is a guess" in page) == (known_by == "nothing")
    first = np.loadtxt(run / "poses.csv", delimiter=",", skiprows=1)[0, 2:4]
    if known_by != "nothing":
        assert scene["poses"][0][0][:2] == pytest.approx(first - (5, -7), abs=0.01)
