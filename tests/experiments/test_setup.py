"""`setup` on virtual benches, judged by the true arms and poses."""

import math

import numpy as np
import pytest

from built import built_lab, servos
from samples import refusal, write
from smarticle_host import Swarm
from smarticle_host.connection import roll_call
from smarticle_host.exchange import Exchange
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.inspection.close_up import PX_PER_MM, REACH_MM
from smarticle_lab.setup import questions
from smarticle_lab.setup.current import measure_current
from smarticle_lab.setup.ids import change_ids, new_ids
from smarticle_sim.assembly import Assembly
from smarticle_sim.scenery import Scenery
from testbed.as_built_bench import as_built_lab
from testbed.setup_trials import run_once, run_setup, true_errors

pytestmark = pytest.mark.slow

MUDDLED = Assembly(
    servos(8, -5, (False, True)), swapped_plugs=True, tag_place=(-3, 2), tag_turn=math.pi / 2
)
BACKWARDS = Assembly(servos(4, 4), swapped_plugs=True, tag_turn=math.pi)
FRONT_LIKE_BACK = {"hinge_setback": 0, "tag_setback": 0}


def worst(errors):
    return max(max(one.arm, one.heading) for one in errors.values())


def test_an_as_built_bench_is_made_right_and_a_second_setup_changes_nothing(tmp_path):
    assert worst(true_errors(as_built_lab(1, radios=False), RigFile())) > 90
    lab, path = as_built_lab(1), write(tmp_path / "lab.yaml", "robots: [1, 2, 3]  # ours\n")
    file, said = run_setup(lab, path)
    assert "its id is now" in said
    assert file.unverified == {}
    for robot in lab.robots.values():
        robot.reboot()
    errors = true_errors(lab, file)
    assert worst(errors) < 3
    assert max(one.place for one in errors.values()) < 2
    assert run_once(lab, file) == (None, {"1": True, "2": True, "3": True})

    text, stored = path.read_text(), [robot._core.eeprom() for robot in lab.robots.values()]
    run_setup(lab, path)
    assert path.read_text() == text
    assert "# ours" in text
    assert [robot._core.eeprom() for robot in lab.robots.values()] == stored


def test_trims_and_flags_that_were_stored_are_corrected_and_absent_robots_keep_theirs(tmp_path):
    lab = built_lab({1: MUDDLED})
    swarm = Swarm(lab.radio, lab.clock, [1])
    swarm.set_servos(1, trim=(0.2, -0.15), reverse=(True, True))
    swarm.set_plugs(1, swapped=True)
    text = "robots: [1, 9]\ntags: {offsets: {9: {turn: 3}, 1: {turn: 200}}}\n"
    text += "thresholds: {current: 7}\nunverified: {1: [arms], 9: [front]}"
    file, said = run_setup(lab, write(tmp_path / "lab.yaml", text))
    assert worst(true_errors(lab, file)) < 3
    assert "its left arm stops 2 degrees short" in said
    assert "PROBLEM" not in said
    assert (file.tags.offsets[9].turn, file.thresholds.current[9]) == (3, 7)
    assert (file.robots, file.unverified) == ([1, 9], {9: ["front"]})


def test_a_spare_that_is_switched_on_but_out_of_view_stays_verified(tmp_path):
    lab = built_lab({1: Assembly(), 2: Assembly()})
    lab.camera.hidden.add(2)
    text = "robots: [1, 2, 3]\ntags: {offsets: {2: {turn: 3}}}"
    file, said = run_setup(lab, write(tmp_path / "lab.yaml", text))
    assert (file.unverified, file.tags.offsets[2].turn, file.robots) == ({}, 3, [1, 2, 3])
    assert "robot 2: its tag is not in view" in said
    assert "PROBLEM  robot 3: it does not answer" in said


def test_with_yes_what_cannot_be_seen_is_named_and_left_alone(tmp_path):
    lab = built_lab({1: MUDDLED}, scenery=Scenery(arm=190))
    before = lab.robots[1]._core.eeprom()
    file, said = run_setup(lab, tmp_path / "unseen.yaml")
    assert file.unverified == {1: ["arms", "trims", "heading", "front", "place"]}
    assert "UNVERIFIED robot 1: its tag, plugs and servo directions; its trims" in said
    assert (lab.robots[1]._core.eeprom(), file.tags.offsets) == (before, {})

    file, _ = run_setup(built_lab({1: BACKWARDS}, **FRONT_LIKE_BACK), tmp_path / "alike.yaml")
    assert file.unverified == {1: ["front"]}


@pytest.mark.parametrize(("latency", "is_verified"), [(0.3, True), (1.3, False)])
def test_a_late_camera_gives_the_right_answer_or_none(latency, is_verified, tmp_path):
    lab = built_lab({1: MUDDLED})
    stream = lab.camera.stream

    def late(sink):
        def delay(frame):
            lab.clock.at(frame.t + latency, lambda: sink(frame._replace(t=frame.t + latency)))

        return stream(delay)

    lab.camera.stream = late
    file, _ = run_setup(lab, tmp_path / "lab.yaml")
    lab.camera.stream = stream
    assert (file.unverified == {}) == is_verified
    assert worst(true_errors(lab, file)) < 3 or "arms" in file.unverified[1]


def test_an_arm_with_the_shade_of_its_shadow_gives_no_false_front(tmp_path):
    lab = as_built_lab(20095)
    file, _ = run_setup(lab, tmp_path / "lab.yaml")
    wrong = [robot for robot, one in true_errors(lab, file).items() if one.heading > 3]
    assert all("front" in file.unverified.get(robot, ()) for robot in wrong)
    assert file.unverified.keys() < {1, 2, 3}


def person(lab, monkeypatch):
    """Answers from where the letters are in the picture, and from the true robot."""
    marks, lettered = {}, questions.lettered

    def remember(close_up, places):
        marks.clear()
        marks.update(places)
        return lettered(close_up, places)

    def ask(question, picture, answers):
        if picture is None:
            return "1"
        for place in marks.values():
            x, y = (round((REACH_MM + mm) * PX_PER_MM * 3) for mm in (place.real, -place.imag))
            assert tuple(picture[y - 18, x]) == (0, 220, 255)
        wanted = 1
        if "bent" in question:
            angles = lab.world.arm_angles()[0]
            side = np.abs(angles).argmax()
            wanted = 21.2j + 49 * np.exp(1j * (math.pi / 2 - angles[side]))
            wanted = wanted.conjugate() if side else wanted
        wanted *= np.exp(-1j * lab.robots[1].assembly.tag_turn)
        return min(marks, key=lambda letter: abs(np.angle(marks[letter] / wanted)))

    monkeypatch.setattr(questions, "lettered", remember)
    return ask


def test_a_person_settles_the_front(tmp_path, monkeypatch):
    lab = built_lab({1: BACKWARDS}, **FRONT_LIKE_BACK)
    file, _ = run_setup(lab, tmp_path / "lab.yaml", person(lab, monkeypatch))
    assert file.unverified == {}
    assert worst(true_errors(lab, file)) < 3


def test_a_front_that_a_person_chose_stands_until_the_tag_is_turned_round(tmp_path):
    lab = built_lab({1: Assembly(swapped_plugs=True, tag_turn=math.pi)})
    path = write(tmp_path / "lab.yaml", "robots: [1]\ntags: {offsets: {1: {turn: 0}}}")
    file, said = run_setup(lab, path)
    assert (file.tags.offsets[1].turn, file.unverified) == (0, {})
    assert "the camera takes its back for its front" in said
    lab.robots[1].assembly = lab.renderer.assemblies[1] = Assembly(swapped_plugs=True)
    assert worst(true_errors(lab, run_setup(lab, path)[0])) < 3


def test_a_person_settles_all_but_the_angles_where_the_arms_cannot_be_seen(tmp_path, monkeypatch):
    lab = built_lab({1: MUDDLED}, ids={1: 7}, scenery=Scenery(arm=190))
    path = write(tmp_path / "lab.yaml", "robots: [7]")
    file, _ = run_setup(lab, path, person(lab, monkeypatch))
    assert (file.robots, file.unverified) == ([1], {1: ["trims", "heading", "place"]})
    assert worst(true_errors(lab, file)) == pytest.approx(8, abs=0.2)  # the horn


@pytest.mark.parametrize("turning_ma", [15, 300])
@pytest.mark.parametrize("pin", ["sensor", "grounded", "floating"])
def test_the_threshold_lies_between_rest_and_a_swing_and_is_off_with_no_sensor(pin, turning_ma):
    lab = built_lab({1: Assembly(current_pin=pin)}, loss=0.2)
    lab.robots[1].turning_ma = turning_ma
    lab.clock.sleep(0.1)
    threshold = measure_current(Swarm(lab.radio, lab.clock, [1]), 1).threshold_ma
    assert 8 < threshold < turning_ma + 4 if pin == "sensor" else threshold == 0


def test_pushing_a_neighbour_does_not_raise_the_threshold():
    lab = built_lab({1: Assembly()})
    lab.robots[1].turning_ma = 20
    lab.world.load = lambda _: 0.5 * (lab.clock.now() > 2)  # of full torque, in most swings
    lab.clock.sleep(0.1)
    assert 8 < measure_current(Swarm(lab.radio, lab.clock, [1]), 1).threshold_ma < 20


def test_a_servo_switch_that_is_off_is_not_taken_for_a_board_with_no_sensor(tmp_path):
    lab = built_lab({1: Assembly(), 2: Assembly(current_pin="floating")})
    lab.robots[1].servo_switch = False
    file, said = run_setup(lab, tmp_path / "lab.yaml")
    assert "PROBLEM  robot 1: its arms were not seen to move, nor draw current" in said
    assert file.thresholds.current == {1: 10, 2: 0}
    assert list(file.unverified) == [1]


def test_ids_go_round_on_a_poor_link_and_a_robot_out_of_view_makes_way():
    assert new_ids({1: 2}, [1, 2, 3]) == {1: 2, 2: 1}
    assert new_ids({1: 5, 3: 3}, [1, 2, 3]) == {1: 5}
    lab = built_lab(dict.fromkeys((1, 2, 3), Assembly()), ids={1: 2, 2: 3, 3: 1}, loss=0.3)
    change_ids(Exchange(lab.radio, lab.clock), {2: 1, 3: 2, 1: 3}, [1, 2, 3])
    assert [robot._core.eeprom()[1] for robot in lab.robots.values()] == [1, 2, 3]
    assert roll_call(Exchange(lab.radio, lab.clock), [1, 2, 3, 253], tries=16) == [1, 2, 3]


def test_no_arm_moves_with_a_flat_battery_or_a_shared_id(tmp_path):
    flat, twins = (built_lab({1: Assembly(), 2: Assembly()}, ids) for ids in ({}, {2: 1}))
    flat.robots[2].volts = 3.5
    for lab, words in ((flat, "charge robot 2"), (twins, "two robots have one id")):
        lab.on_arms = lambda robot, t, left, right: left is None or pytest.fail("an arm moved")
        with pytest.raises(RefusalError, match=words):
            run_setup(lab, tmp_path / "lab.yaml")


def test_a_rig_file_that_cannot_be_kept_up_to_date_is_refused_before_anything_moves(tmp_path):
    rig = write(tmp_path / "lab.yaml", "kind: virtual")
    assert "has no devices to set up" in refusal("setup", cwd=tmp_path)
    write(rig, "camera: &same {}\ntags: *same")
    assert "setup cannot edit it" in refusal("setup", cwd=tmp_path)
    write(rig, "port: COM3").chmod(0o444)
    assert "it is read-only" in refusal("setup", cwd=tmp_path)
