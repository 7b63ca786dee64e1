"""Holds, spoilt runs and resuming, on one virtual lab that lasts from run to run."""

import errno
import json
from contextlib import nullcontext

import pytest

from samples import CAMPAIGN, ONE_RUN, ROOT, write
from smarticle_analysis import load
from smarticle_lab.campaign.campaign import load_campaign
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.runner.bench.campaign_loop import run_on_bench
from smarticle_lab.runner.monitoring.watcher import Buttons, Watcher
from smarticle_lab.runner.rigs import HardwareRig, VirtualRig
from smarticle_lab.runner.storage import pose_log
from smarticle_lab.runner.storage.store import open_store
from smarticle_sim import Air

pytestmark = pytest.mark.slow

SMALL = RigFile(
    kind="virtual",
    camera={"width": 320, "height": 320},
    thresholds={"silence": 3},
    receiver_spread=0,
)
LONGER = ONE_RUN.replace("4 s", "9 s")


class LastingRig(VirtualRig):
    def __init__(self):
        super().__init__(SMALL)
        self.patience = 600
        self.lab = super().make_lab((1, 2, 3), 0)
        self.clock = self.lab.clock

    def make_lab(self, *_):
        return self.lab


class Saboteur(Watcher):
    """Acts 2 s into the first run, and undoes it after a while."""

    def __init__(self, rig, act, undo=None, lasting=60):
        self.rig, self.plan, self.holds = rig, [(2, act), (2 + lasting, undo)], []

    def began(self, run, performance):
        for t, action in self.plan:
            if action:
                self.rig.clock.at(performance.start + t, action)
        self.plan = []

    def held(self, reason):
        self.holds.append(reason)


def run(folder, text, rig=None, *watchers, buttons=None):
    campaign = load_campaign(write(folder / "c.yaml", text))
    return run_on_bench(campaign, rig or VirtualRig(SMALL), folder / "out", watchers, buttons)


def records(folder):
    return [json.loads(path.read_text()) for path in sorted(folder.glob("out/*/run-*/run.json"))]


def files(folder):
    return {path: path.read_bytes() for path in folder.glob("out/*/run-*/*")}


def setter(target, name, value):
    return lambda: setattr(target, name, value)


def air_loss(lab, loss):
    return setter(lab.radio, "air", Air(loss=loss))


@pytest.mark.parametrize(
    ("fault", "reason", "hold"),
    [
        (lambda lab: (lab.robots[2].reboot,), "robot 2 rebooted (cause: brown-out)", None),
        (
            lambda lab: (lab.robots[3].switch_off, lab.robots[3].reboot),
            "robot 3 does not answer",
            "robot 3 does not answer",
        ),
        (
            lambda lab: (setter(lab.robots[1], "volts", 3.3), setter(lab.robots[1], "volts", 4.1)),
            "robot 1 went limp: its battery is flat",
            "the battery of robot 1 is at 3.",
        ),
        (
            lambda lab: (lambda: lab.camera.hidden.add(2), lab.camera.hidden.clear),
            "the tag of robot 2 was not seen for 2.",
            "the tag of robot 2 was seen in only 0 of",
        ),
        (
            lambda lab: (setter(lab.camera, "plugged", False), setter(lab.camera, "plugged", True)),
            "camera is unplugged",
            "camera is unplugged",
        ),
        (
            lambda lab: (setter(lab.radio, "plugged", False), setter(lab.radio, "plugged", True)),
            "radio is unplugged",
            "radio is unplugged",
        ),
        (lambda lab: (air_loss(lab, 1), air_loss(lab, 0), 4), "it stopped hearing the host", None),
        (
            lambda lab: (
                setter(lab.robots[2], "servo_switch", False),
                setter(lab.robots[2], "servo_switch", True),
            ),
            "a servo of robot 2 drew only 0 mA",
            "check the switch on its top board",
        ),
    ],
    ids=["reboot", "off", "battery", "tag", "camera", "radio", "silence", "servos"],
)
def test_a_spoilt_run_is_kept_marked_left_out_and_repeated(tmp_path, fault, reason, hold):
    rig = LastingRig()
    saboteur = Saboteur(rig, *fault(rig.lab))
    assert not run(tmp_path, LONGER, rig, saboteur).left
    spoilt, repeat = records(tmp_path)
    assert (spoilt["status"], repeat["status"]) == ("spoilt", "complete")
    assert reason in spoilt["reason"]
    assert (spoilt["seed"], spoilt["repeat"]) == (repeat["seed"], repeat["repeat"])
    assert reason in (tmp_path / "out/mixed/run-001/events.jsonl").read_text()
    assert len(saboteur.holds) == bool(hold)
    if hold:
        assert hold in saboteur.holds[0]
        assert hold in (tmp_path / "out/mixed/run-002/events.jsonl").read_text()
    (condition,) = load(tmp_path / "out")
    assert [found.name for found in condition.runs] == ["run-002"]
    assert reason in condition.notes[0]


def test_a_reboot_in_the_last_move_is_not_missed(tmp_path):
    rig = LastingRig()
    run(tmp_path, ONE_RUN, rig, Saboteur(rig, None, rig.lab.robots[1].reboot, lasting=2.9))
    assert [record["status"] for record in records(tmp_path)] == ["spoilt", "complete"]


def test_a_tag_hidden_for_a_moment_leaves_a_gap_and_spoils_nothing(tmp_path):
    rig = LastingRig()
    hidden = rig.lab.camera.hidden
    run(tmp_path, LONGER, rig, Saboteur(rig, lambda: hidden.add(2), hidden.clear, lasting=0.5))
    (record,) = records(tmp_path)
    assert record["status"] == "complete"
    assert record["quality"]["frames"] - record["quality"]["whole_frames"] == 10


def test_a_full_disk_holds_the_campaign(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    def fill():
        monkeypatch.setattr(pose_log, "append", refuse)
        monkeypatch.setattr("os.fsync", refuse)

    rig = LastingRig()
    saboteur = Saboteur(rig, fill, monkeypatch.undo)
    assert not run(tmp_path, ONE_RUN, rig, saboteur).left
    assert saboteur.holds == ["the disk is full"]
    outcomes = [(record["status"], record["reason"]) for record in records(tmp_path)]
    assert outcomes == [("interrupted", "the disk is full"), ("complete", None)]


def test_a_fault_that_never_clears_ends_in_a_refusal(tmp_path):
    rig = LastingRig()
    rig.patience, rig.lab.robots[2].volts = 20, 3.5
    with pytest.raises(RefusalError, match=r"gave up after 2\d s: the battery of robot 2"):
        run(tmp_path, ONE_RUN, rig)
    assert records(tmp_path) == []


def test_endless_spoilt_runs_end_in_a_refusal(tmp_path):
    class Rebooter(Watcher):
        def began(self, run, performance):
            rig.clock.at(performance.start, rig.lab.robots[1].reboot)

    rig = LastingRig()
    with pytest.raises(RefusalError, match="10 runs in a row were spoilt"):
        run(tmp_path, ONE_RUN, rig, Rebooter())


def test_pause_repeats_the_run_and_stop_ends_the_campaign(tmp_path):
    class Impatient(Watcher):
        def progressed(self, t):
            if t > 1:
                (buttons.stop if records(tmp_path)[1:] else buttons.pause).set()

        def held(self, reason):
            buttons.pause.clear()

    buttons, rig = Buttons(), LastingRig()
    assert run(tmp_path, ONE_RUN, rig, Impatient(), buttons=buttons).left == 1
    assert [record["reason"] for record in records(tmp_path)] == ["paused", "stopped"]
    assert rig.lab.robots[1]._core.plan(0, (0, 0, 0, 0, 640))[1:3] == (0, 0)


def test_more_runs_can_be_added_and_finished_ones_are_untouched(tmp_path):
    unseeded = CAMPAIGN.replace("seed: 5\n", "")
    run(tmp_path, unseeded)
    before = files(tmp_path)
    run(tmp_path, unseeded.replace("runs: 1", "# a remark\nruns: 2").replace("500 ms", "0.5 s"))
    assert before.items() < files(tmp_path).items()
    assert [record["repeat"] for record in records(tmp_path)] == [1, 2, 1, 2]
    assert len({record["seed"] for record in records(tmp_path)}) == 4


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    run(folder, CAMPAIGN)
    return folder


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seed: 5", "seed: 6", "c.yaml:2: seed has changed from 5"),
        ("0.2}", "0.3}", "c.yaml:16: random_move_rate of mixed has changed"),
        ("[90, -90]]\nconditions", "[0, -90]]\nconditions", "drives of mixed has changed"),
        ("name: ordered", "name: Ordered", "c.yaml:15: .* has a condition called ordered"),
    ],
)
def test_a_changed_campaign_is_refused(finished, old, new, message):
    before = files(finished)
    with pytest.raises(RefusalError, match=message):
        run(finished, CAMPAIGN.replace(old, new))
    assert files(finished) == before


def test_another_rig_is_refused(finished):
    with pytest.raises(RefusalError, match="begun on a rig whose width is 320, not 1280"):
        run(finished, CAMPAIGN, VirtualRig(RigFile(kind="virtual")))


def test_a_folder_in_use_is_refused(finished):
    campaign = load_campaign(write(finished / "c.yaml", CAMPAIGN))
    holder = open_store(finished / "out", campaign, VirtualRig(SMALL))
    with holder, pytest.raises(RefusalError, match="another smarticles run is using this folder"):
        run(finished, CAMPAIGN)
    assert not run(finished, CAMPAIGN).left


def test_runs_of_an_unknown_campaign_are_not_adopted(tmp_path):
    (tmp_path / "out/ordered/run-001").mkdir(parents=True)
    write(tmp_path / "out/ordered/run-001/run.json", "{}")
    with pytest.raises(RefusalError, match=r"holds runs but no campaign\.json"):
        run(tmp_path, CAMPAIGN)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"tags": {"size": 11.25}, "camera": {"latency": 0.008}, "port": "COM4"}, None),
        ({"tags": {"size": 11.85}}, "tag size is 11.2, not 11.85"),
        ({"camera": {"latency": 0.1}}, "latency is 0, not 0.1"),
        ({"calibration": str(ROOT / "tests/formats/1/calibration.json")}, "calibration is absent"),
    ],
)
def test_a_real_rig_keeps_its_scale_once_a_run_is_complete(tmp_path, change, said):
    campaign = load_campaign(write(tmp_path / "c.yaml", ONE_RUN))
    seen = {"tag_size_mm": 11.2, "calibration": {"method": "uncalibrated: scaled by the tags"}}
    seen["camera"] = {"timed_by": "arrival", "latency": 0}

    def opened(**settings):
        return open_store(tmp_path / "out", campaign, HardwareRig(RigFile(**settings), "COM3"))

    for status in ("spoilt", "complete"):
        with opened(**change):
            pass
        with opened() as store:
            (run,) = store.owed()
            folder, record = store.begin_run(run, seen)
            store.end_run(run, folder, record | {"status": status})
    with pytest.raises(RefusalError, match=said) if said else nullcontext(), opened(**change):
        pass
