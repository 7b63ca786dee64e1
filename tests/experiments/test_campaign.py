import codecs
import math

import pytest

from samples import CAMPAIGN, write
from smarticle_lab.campaign.campaign import load_campaign
from smarticle_lab.errors import RefusalError
from smarticle_lab.mechanics import RigPhysics


@pytest.fixture
def load(tmp_path):
    return lambda text: load_campaign(write(tmp_path / "c.yaml", text))


def settings(campaign):
    return {condition.name: condition.record(RigPhysics()) for condition in campaign.conditions}


def test_sweeps_are_written_out_and_named(load):
    swept = "  - {name: m, drive: a, random_move_rate: [0, 1e-3], move: [0.4 s, 500 ms], runs: 2}\n"
    found = settings(load(CAMPAIGN + swept))
    assert list(found)[2:] == [
        "m_move=0.4_random_move_rate=0",
        "m_move=0.4_random_move_rate=0.001",
        "m_move=0.5_random_move_rate=0",
        "m_move=0.5_random_move_rate=0.001",
    ]
    one = found["m_move=0.4_random_move_rate=0.001"]
    assert (one["move"], one["random_move_rate"], one["duration"]) == (0.4, 0.001, 4)


def test_units(load):
    text = CAMPAIGN.replace("4 s", "1.5 min").replace("0.2}", "20 %, angle_noise: 5°}")
    mixed = settings(load(text + "arm_speed: 7 rad/s\n"))["mixed"]
    assert (mixed["duration"], mixed["random_move_rate"]) == (90, 0.2)
    assert (mixed["angle_noise"], mixed["arm_speed"]) == pytest.approx((math.radians(5), 7), 1e-3)


def test_yaml_does_not_reinterpret_what_was_typed(load):
    text = (
        CAMPAIGN.replace("runs: 1", "runs: 010").replace("ordered", "off").replace("mixed", "1.50")
    )
    assert [(c.name, c.runs) for c in load(text).conditions] == [("off", 10), ("1.50", 10)]


def test_anchors_and_merges_work(load):
    text = CAMPAIGN.replace("- {name: mixed", "- &m {name: mixed") + "  - {<<: *m, name: again}\n"
    found = settings(load(text))
    assert found["again"] == found["mixed"]


def test_runs_are_interleaved_and_take_turns_to_go_first(load):
    text = CAMPAIGN.replace("runs: 1", "runs: 3") + "  - {name: z, drive: a, runs: 2}\n"
    order = [f"{run.condition.name[0]}{run.repeat}" for run in load(text).plan()]
    assert order == ["o1", "m1", "z1", "m2", "z2", "o2", "o3", "m3"]


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-le"),
        lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", " \t\n").encode(),
        lambda text: text.replace(" ", "\N{NO-BREAK SPACE}").encode(),
        lambda text: ("# Zoë's\n" + text).encode("cp1252"),
    ],
)
def test_files_read_the_same_however_they_were_saved(load, tmp_path, save):
    (tmp_path / "saved.yaml").write_bytes(save(CAMPAIGN))
    assert settings(load_campaign(tmp_path / "saved.yaml")) == settings(load(CAMPAIGN))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("duration:", "duraton:", "6: duraton is not a setting here; did you mean duration?"),
        ("robots:", "robot:", "3: robot is not a setting here; did you mean robots?"),
        ("switch_rate", "swich_rate", "16: swich_rate is not a setting here; did you mean switch_"),
        ("runs: 1", "runs: 1\nmove: 1 s", "8: move is given twice, first on line 4"),
        ("    3: [[", "    02: [[", "13: 2 is given twice, first on line 12"),
        ("robots: [1, 2, 3]\n", "", "1: robots is missing"),
        ("[1, 2, 3]", "[1, 2, 2]", "3: robots: 2 is listed twice"),
        ("[1, 2, 3]", "[1, 2, 3, 4]", "10: drive a has no steps for robot 4"),
        ("[1, 2, 3]", "3", "3: robots: expected a list such as [1, 2], not '3'"),
        ("500 ms", "500", "4: move: 500 is outside 0.1 to 60 s"),
        ("500 ms", "0,5 s", "4: move: '0,5 s' has a comma"),
        ("4 s", "1:30", "6: duration: expected a number, alone or with s, ms, min, h; not '1:30'"),
        ("4 s", "", "6: duration: it has no value"),
        ("4 s", "1e999", "6: duration: expected a finite number"),
        ("runs: 1", "runs: 0", "7: runs: '0' should be greater than or equal to 1"),
        ("0.2}", "[0.2, 1.5]}", "16: random_move_rate: 1.5 is outside 0 to 1"),
        ("0.2}", "[0.2, 0.2]}", "16: there are two conditions called mixed_random_move_rate=0.2"),
        ("switch_rate: 0.5, ", "", "16: mixed has several drives but never switches"),
        (
            "drive: square}",
            "drive: sqare}",
            "15: there is no drive called sqare; did you mean square?",
        ),
        ("2: [[90, 90]", "2: [[180, 90]", "12: a: 180 is outside -90 to 90 degrees; a servo angle"),
        ("2: [[90, 90]", "2: [[90]", "12: a: each step is two angles"),
        ("2: [[90, 90], ", "2: [", "10: drive a: every robot needs the same number of steps"),
        ("name: ordered", "name: ../up", "15: name: '../up' must begin with a letter or digit"),
        ("name: ordered", "name: a/b", "15: name: 'a/b' may not hold '/'"),
        ("name: ordered", "name: 'C:x'", "15: name: 'C:x' may not hold ':'"),
        ("name: ordered", "name: NUL", "15: name: 'NUL' is reserved"),
        ("name: ordered", "name: MIXED", "16: there are two conditions called mixed"),
        ("  square:", "  =cmd():", "9: =cmd(): '=cmd()' must begin with a letter"),
        ("  a:\n", "\ta:\n", "10: YAML does not allow a tab here"),
        ("[1, 2, 3]", "[1, 2, 3", "4: this is not YAML"),
        ("small", "!!python/object/apply:os.getcwd []", "1: tags such as !!python are not allowed"),
        ("name: small", "format: 2\nnovel: 1", "1: format: this smarticles reads format 1, not 2"),
        ("runs: 1", "---", "7: a second document"),
        (CAMPAIGN, "# nothing\n", "1: the file is empty"),
        (CAMPAIGN, "- 1\n", "1: expected settings"),
    ],
)
def test_a_mistake_is_refused_with_its_line(load, old, new, message):
    assert old in CAMPAIGN
    with pytest.raises(RefusalError) as refusal:
        load(CAMPAIGN.replace(old, new))
    assert f"c.yaml:{message}" in str(refusal.value)
    assert "\n" not in str(refusal.value)


TEN = "[1, 2, 3, 4, 5, 6, 7, 8, 9, 10]"
BOMB = f"x0: &x0 {TEN}\n" + "".join(
    f"x{n}: &x{n} [{', '.join([f'*x{n - 1}'] * 10)}]\n" for n in range(1, 30)
)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("#" * 300_000, "limit of 256 KB"),
        (BOMB, "limit of 50000 values"),
        ("x: &x [*x]", "has no &x before it"),
        ("x: " + "[" * 5000, "limit of 12"),
        (
            f"angle_noise: {TEN}\nreturn_every: {TEN}\narm_speed: {TEN}",
            "limits are 1000 and 100000",
        ),
        ("  - {name: z, drive: a, runs: 100000}", "100002 runs"),
    ],
    ids=["size", "aliases", "loop", "depth", "sweep", "runs"],
)
def test_limits(load, extra, message):
    with pytest.raises(RefusalError, match=message):
        load(CAMPAIGN + extra)
