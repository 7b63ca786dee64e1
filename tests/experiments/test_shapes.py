"""No run in the wrong shape: each fault of assembly by itself, and robots that have none."""

import json
import math
import shutil

import pytest

from built import built_lab, servos
from samples import ONE_RUN, ROOT, write
from smarticle_analysis import load
from smarticle_host import Swarm
from smarticle_lab import load_campaign
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.rig_file import tag_offsets, tag_setup
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.inspection.survey import Onlooker
from smarticle_lab.inspection.verdict import ShapeVerdict, inspect
from smarticle_lab.runner.bench import shapes
from smarticle_lab.runner.bench.campaign_loop import run_on_bench
from smarticle_lab.runner.monitoring.watcher import Watcher
from smarticle_sim.assembly import Assembly
from smarticle_sim.scenery import Scenery
from smarticle_tracking.locator import TrackedCamera
from testbed.setup_trials import AsBuiltRig

pytestmark = pytest.mark.slow

RIGHT = Assembly()
Z = Assembly(servos(clockwise=(True, False)))
BACKWARDS = Assembly(swapped_plugs=True, tag_turn=math.pi)
"""It makes every shape rightly, if its back is taken for its front."""
UNSEEN = Scenery(arm=190)


def verdicts(lab, **settings):
    file = RigFile.model_validate(settings)
    swarm, source = (
        Swarm(lab.radio, lab.clock, lab.robots),
        TrackedCamera(lab.camera, tag_setup(file, None)),
    )
    onlooker = Onlooker(swarm, lab.clock, source, tag_offsets(file))
    with source.stream(onlooker.see):
        return inspect(onlooker, file)


def test_each_fault_is_named_for_what_it_is():
    swapped = Assembly(servos(clockwise=(False, False)), swapped_plugs=True)
    found = verdicts(built_lab({1: Z, 2: swapped, 3: Assembly(servos(clockwise=(False, False)))}))
    assert [verdict.fault for verdict in found.values()] == [
        "its right arm turns the wrong way, so its U is a Z",
        "its left and right arms are swapped",
        "both its arms turn the wrong way, so its U faces backwards",
    ]
    found = verdicts(built_lab({1: Assembly(tag_turn=1.57), 2: Assembly(servos(20)), 3: BACKWARDS}))
    assert found[1].fault == "its tag is turned by 90 degrees"
    assert found[2].fault.startswith("its left arm is 2")
    assert found[3].fault == "its tag is turned by 180 degrees"


def test_tags_on_the_wrong_robots_are_named_and_the_robot_that_is_right_passes():
    found = verdicts(built_lab(dict.fromkeys((1, 2, 3), RIGHT), ids={1: 2, 2: 1}))
    assert "moves when robot" in found[1].fault
    assert "moves when robot" in found[2].fault
    assert found[3] == ShapeVerdict()


def test_small_faults_are_doubts_and_an_offset_in_the_rig_file_makes_up_for_a_tag():
    askew = Assembly(tag_turn=math.radians(8), tag_place=(4, 0))
    lab = built_lab({1: Assembly(servos(right=7)), 2: askew, 3: askew}, servo_reach=1)
    found = verdicts(lab, tags={"offsets": {3: {"turn": 8, "along": 4}}})
    assert list(found.values()) == [
        ShapeVerdict(doubts=["its right arm is 7 degrees off"]),
        ShapeVerdict(doubts=["its tag is turned by 8 degrees", "its tag is 4 mm off centre"]),
        ShapeVerdict(),
    ]


def test_a_robot_whose_front_is_like_its_back_is_never_called_verified():
    alike = {"hinge_setback": 0, "tag_setback": 0}
    assert verdicts(built_lab({1: BACKWARDS}, **alike))[1] == ShapeVerdict(
        doubts=["the camera could not tell its front from its back"]
    )
    assert verdicts(built_lab({1: RIGHT}, **alike), tags={"offsets": {1: {}}})[1] == ShapeVerdict()


def run(folder, lab, *watchers, text=ONE_RUN, patience=0, **settings):
    rig = AsBuiltRig(lab, RigFile.model_validate(settings))
    rig.patience = patience
    run_on_bench(load_campaign(write(folder / "c.yaml", text)), rig, folder / "out", watchers)
    return records(folder)


def records(folder):
    return [json.loads(path.read_text()) for path in sorted(folder.glob("out/*/run-*/run.json"))]


@pytest.mark.parametrize(("shuffle", "made"), [("1 s", []), ("0 s", ["spoilt"])])
def test_a_wrong_shape_holds_the_campaign_and_names_setup(shuffle, made, tmp_path):
    text = ONE_RUN.replace("shuffle: 1 s", f"shuffle: {shuffle}")
    with pytest.raises(RefusalError, match=r"robot 2: .* U is a Z\. .* `smarticles setup`"):
        run(tmp_path, built_lab({1: RIGHT, 2: Z, 3: RIGHT}), text=text)
    assert [record["status"] for record in records(tmp_path)] == made


def test_what_the_camera_cannot_tell_is_said_in_the_record_and_the_report(tmp_path):
    lab = built_lab({1: RIGHT, 2: Z, 3: RIGHT}, scenery=UNSEEN)
    (record,) = run(tmp_path, lab, thresholds={"current": {3: 0}})
    assert record["status"] == "complete"
    assert record["shape_verified"] == {"1": False, "2": False, "3": False}
    notes = "\n".join(load(tmp_path / "out")[0].notes)
    assert "run-001: The shape of robot 2 is not verified: the camera could not see" in notes
    assert "The check that the servos of robot 3 drew current was off" in notes


def test_shapes_are_checked_once_and_again_after_a_robot_was_switched_off(tmp_path, monkeypatch):
    lab, checks = built_lab(dict.fromkeys((1, 2, 3), RIGHT)), []
    monkeypatch.setattr(shapes, "inspect", lambda *given: checks.append(1) or inspect(*given))

    class Rebuilder(Watcher):
        def ended(self, run, folder, ending):
            if folder.name == "run-002":
                lab.robots[3].assembly = Z
                lab.robots[3].reboot()

    with pytest.raises(RefusalError, match="robot 3: its right arm turns the wrong way"):
        run(tmp_path, lab, Rebuilder(), text=ONE_RUN.replace("runs: 1", "runs: 3"))
    assert len(checks) == 2
    assert [(r["status"], r["doubts"]) for r in records(tmp_path)] == [("complete", [])] * 2
    assert not any("verified" in note for note in load(tmp_path / "out")[0].notes)


@pytest.mark.parametrize(("reverse", "is_doubted"), [(False, True), (True, False)])
def test_an_earlier_release_s_hardware_run_with_unmirrored_servos_is_doubted(
    reverse, is_doubted, tmp_path
):
    results = shutil.copytree(ROOT / "tests/formats/1/results", tmp_path / "results")
    path = results / "square/run-001/run.json"
    record = json.loads(path.read_text())
    assert not load(results)[0].notes
    record["rig"]["kind"] = "hardware"
    record["servos"] = {"1": {"trim_us": [0, 0], "reversed": [False, reverse]}}
    path.write_text(json.dumps(record))
    assert any("make a Z" in note for note in load(results)[0].notes) == is_doubted
