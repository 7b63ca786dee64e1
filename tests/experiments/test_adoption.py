"""Finding and setting the robots' radios, on the virtual clock."""

import itertools

import pytest

from radio_bench import RadioBench
from smarticle_host import LinkError
from smarticle_lab.doctor.adoption import check_radios

MIXED = ["factory", "original", "ready"]


def adopt(bench, expected=(), baud=None):
    return check_radios(bench.radio, bench.clock, bench.findings, expected, baud, True).answering


def saved(bench, name):
    return [module.saved[name] for module in bench.modules]


def assert_lastingly_right(bench, network=0x1984):
    assert not any(module.has_unsaved_changes for module in bench.modules)
    assert set(saved(bench, "ID")) == {network}
    assert len(set(saved(bench, "MY"))) == len(bench.modules)
    assert len(set(saved(bench, "BD"))) == 1
    bench.switch_off_and_on()
    assert bench.answering() == sorted(bench.ids.values())


@pytest.mark.parametrize("expected", [(), (4, 9, 200)])
@pytest.mark.parametrize("base", ["ready", "factory"])
@pytest.mark.parametrize("origins", ["factory", "original", MIXED])
def test_radios_are_set_for_good_and_a_second_time_nothing_is_written(origins, base, expected):
    bench = RadioBench([4, 9, 200], origins, base)
    assert adopt(bench, expected) == [4, 9, 200]
    assert bench.clock.now() < 60
    assert_lastingly_right(bench)
    before = bench.settings()
    assert adopt(bench, expected) == [4, 9, 200]
    assert (bench.settings(), bench.findings.problems) == (before, 0)


@pytest.mark.parametrize(("loss", "seconds"), [(0.05, 240), (0.2, 600)])
def test_22_from_the_factory(loss, seconds):
    bench = RadioBench(range(1, 23), "factory", "factory", loss=loss)
    assert bench.radio.base.saved["ID"] == 0x3332
    assert adopt(bench, range(1, 23)) == list(range(1, 23))
    assert bench.clock.now() < seconds
    assert_lastingly_right(bench)


def test_strangers_on_the_factory_network_are_left_alone(capsys):
    bench = RadioBench([1, None, None], "factory")
    before = bench.settings()
    assert adopt(bench, [1, 2]) == [1]
    assert bench.settings()[2:] == before[2:]
    assert bench.settings()[1] != before[1]
    assert "does not answer from 2 of the radios nearby" in capsys.readouterr().out


@pytest.mark.parametrize("origins", ["factory", "original", "ready"])
def test_shared_ids_and_missing_ones_are_problems(origins, capsys):
    bench = RadioBench([1, 5, 5, 0], origins, loss=0)
    assert adopt(bench, [1, 5]) == [1, 5]
    assert [line for line in capsys.readouterr().out.splitlines() if "PROBLEM" in line] == [
        "PROBLEM  robots: one has no id; give each its own with `smarticles flash --id`",
        "PROBLEM  robot 5: 2 robots answer to this id; give each its own with"
        " `smarticles flash --id`",
    ]


def on_a_network_of_its_own(ids, origins, at_home, **settings):
    bench = RadioBench(ids, origins)
    for module in bench.modules[: 1 + at_home]:
        module.store(**(settings or {"ID": 0x2222, "CH": 0x11}))
    return bench


@pytest.mark.parametrize("base", [{"ID": 0x2222}, {"ID": 0x3332}, {"CH": 0x11}])
def test_with_the_robots_off_the_base_stays_where_it_is(base):
    bench = on_a_network_of_its_own([1, 2], "ready", 2, **base)
    bench.off, before = {1, 2}, bench.settings()
    assert adopt(bench, [1, 2], 38400) == []
    assert bench.settings() == before


@pytest.mark.parametrize("off", [set(), {1}])
def test_new_robots_join_a_labs_own_network_even_if_the_old_are_off(off):
    bench = on_a_network_of_its_own([1, 2], ["ready", "factory"], 1)
    bench.off = set(off)
    assert adopt(bench) == sorted({1, 2} - off)
    assert_lastingly_right(bench, 0x2222)
    assert set(saved(bench, "CH")) == {0x11}


def test_a_robot_on_the_usual_network_is_taken_only_if_it_is_this_rigs():
    for expected in ([], [1], [1, 3]):
        bench = on_a_network_of_its_own([1, 2], "original", 1)
        assert adopt(bench, expected) == [1]
        assert saved(bench, "ID") == [0x2222, 0x2222, 0x1984]
    assert adopt(bench, [1, 2]) == [1, 2]
    assert_lastingly_right(bench, 0x2222)


def test_a_base_leaves_its_own_network_only_if_no_robot_could_be_left_there():
    bench = on_a_network_of_its_own([1, 2], "ready", 1)
    bench.off, before = {1}, bench.settings()
    assert adopt(bench, [1, 2]) == []
    assert (bench.settings(), bench.findings.problems) == (before, 1)
    assert adopt(bench, [2]) == [2]
    assert saved(bench, "ID")[0] == 0x1984


@pytest.mark.parametrize("own", [{"EE": 1, "KY": 0x5EC2E7}, {"MM": 2}])
def test_encrypted_and_headerless_networks_are_kept(own):
    bench = on_a_network_of_its_own([1, 2], "ready", 2, **own)
    before = bench.settings()
    assert adopt(bench, [1, 2]) == [1, 2]
    assert (bench.settings(), bench.findings.problems) == (before, 0)


def test_a_new_robot_is_not_sent_to_a_network_whose_key_it_lacks(capsys):
    bench = on_a_network_of_its_own([1, 2], ["ready", "factory"], 1, EE=1, KY=0x5EC2E7)
    before = bench.settings()
    assert adopt(bench, [1, 2]) == [1]
    assert bench.settings() == before
    assert "robot 2 cannot join this network" in capsys.readouterr().out


def test_a_base_with_the_wrong_address_or_with_repeats_is_mended():
    bench = on_a_network_of_its_own([1, 2], "ready", 2)
    bench.radio.base.store(MY=7, RR=3)
    assert adopt(bench, [1, 2]) == [1, 2]
    assert (saved(bench, "MY")[0], saved(bench, "RR")[0]) == (0, 0)
    assert_lastingly_right(bench, 0x2222)


def test_the_rate_changes_for_all_or_for_none(capsys):
    bench = RadioBench([1, 2, 3])
    bench.off, before = {3}, bench.settings()
    assert adopt(bench, [1, 2, 3], 38400) == [1, 2]
    assert bench.settings() == before
    assert "stays at 9600 baud" in capsys.readouterr().out

    bench.off = set()
    interrupt_at(bench, lambda name, value, radio: name == "BD" and value and bench.off.add(3))
    adopt(bench, [1, 2, 3], 38400)
    assert bench.settings() == before
    assert "robot 3: its radio could not be set" in capsys.readouterr().out

    del bench.radio.command
    bench.off = set()
    assert adopt(bench, [1, 2, 3], 38400) == [1, 2, 3]
    assert set(saved(bench, "BD")) == {5}
    assert_lastingly_right(bench)


def test_a_robot_that_missed_a_change_of_rate_follows_later():
    bench = RadioBench([1, 2], ["ready", "original"], baud=38400)
    assert saved(bench, "BD") == [5, 5, 3]
    adopt(bench)
    assert saved(bench, "BD") == [5, 5, 5]


def test_looking_changes_nothing_and_names_setup(capsys):
    bench = RadioBench([1, 2, 3], MIXED)
    before = bench.settings()
    roll = check_radios(bench.radio, bench.clock, bench.findings, [1, 2, 3], None, fix=False)
    assert (roll, bench.settings()) == (([2, 3], set(), {1}), before)
    found = "PROBLEM  robot 1: its radio's ID is 0x3332, not 0x1984; `smarticles setup` sets it"
    assert (found in capsys.readouterr().out, bench.findings.problems) == (True, 1)


def test_a_rig_that_works_on_the_factory_network_has_no_problem(capsys):
    bench = RadioBench([1, 2], "factory", "factory")
    roll = check_radios(bench.radio, bench.clock, bench.findings, [1, 2], None, fix=False)
    assert (roll.answering, bench.findings.problems) == ([1, 2], 0)
    assert "`smarticles setup` moves them" in capsys.readouterr().out


def interrupt_at(bench, before_command):
    command = bench.radio.command

    def watched(name, value=None, radio=None):
        before_command(name, value, radio)
        return command(name, value, radio)

    bench.radio.command = watched


@pytest.mark.parametrize("is_killed", [False, True])
@pytest.mark.parametrize(("base", "home"), [(0x3332, 0x1984), (0x2222, 0x2222)])
def test_an_interruption_at_any_command_strands_nobody(base, home, is_killed):
    """Ctrl-C lets the program tidy up. Once it is killed, no command goes out."""
    for step in itertools.count():
        bench = RadioBench([1, 2], ["ready", "factory"], seed=step, loss=0.02)
        bench.radio.base.store(ID=base)
        bench.radio.modules[1].store(ID=home)
        commands = itertools.count()

        def interrupt(*_, commands=commands, step=step):
            if (number := next(commands)) == step and not is_killed:
                raise KeyboardInterrupt
            if number >= step and is_killed:
                raise LinkError("killed")

        interrupt_at(bench, interrupt)
        try:
            adopt(bench, [1, 2], 38400)
        except (KeyboardInterrupt, LinkError):
            del bench.radio.command
        else:
            break
        assert bench.radio.base.saved["ID"] in (base, home)
        assert bench.radio.base.saved["NT"] == 0x96
        assert is_killed or bench.radio.base.active == bench.radio.base.saved
        if not is_killed and not any(module.writes for module in bench.modules):
            assert not any(module.has_unsaved_changes for module in bench.modules)
        if step % 2:
            bench.switch_off_and_on()
        assert adopt(bench, [1, 2], 38400) == [1, 2]
        assert_lastingly_right(bench, home)
        assert set(saved(bench, "BD")) == {5}
    assert step > 40
