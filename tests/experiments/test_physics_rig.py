import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

from samples import CAMPAIGN, COMMAND, smarticles, write
from smarticle_analysis import Settings, compare, load, observables, strobes
from smarticle_lab import RefusalError, load_campaign, run_campaign
from smarticle_lab.runner.rig_choice import load_rig

pytestmark = pytest.mark.slow

MANY = CAMPAIGN.replace("4 s", "2 min").replace("runs: 1", "runs: 8")
HEAD = CAMPAIGN[: CAMPAIGN.index("  - {name: ordered")]


def logs(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.glob("*/run-*/*.csv")}


def run(folder, text, rig="physics"):
    run_campaign(
        load_campaign(write(folder / "c.yaml", text)),
        folder / "out",
        rig,
        workers=1 if rig == "physics" else None,
    )
    return folder / "out"


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    return run(tmp_path_factory.mktemp("alone"), MANY)


def run_and_kill_a_worker(campaign, out, workers, *options):
    command = [*COMMAND, "run", campaign, "--rig", "physics", "--out", out, *options]
    with subprocess.Popen(command) as runner:
        while runner.poll() is None and not any(out.glob("*/run-*")):
            time.sleep(0.01)
        os.kill(workers(runner)[0].pid, signal.SIGKILL)
        assert len(list(out.glob("*/run-*"))) < 12
        assert runner.wait(120) == 0


def test_two_workers_give_the_same_logs_as_one_even_if_one_is_killed(alone, tmp_path):
    def workers(runner):
        return [p for p in psutil.Process(runner.pid).children() if "spawn_main" in p.cmdline()[-2]]

    run_and_kill_a_worker(alone.parent / "c.yaml", tmp_path, workers, "--workers", "2")
    assert logs(tmp_path) == logs(alone)
    assert len(logs(alone)) == 32


def test_a_dask_cluster_gives_the_same_logs_even_if_a_worker_is_killed(alone, tmp_path):
    cluster = """if __name__ == "__main__":
        import sys, distributed
        options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with distributed.LocalCluster(n_workers=2, **options) as cluster:
            print(cluster.scheduler_address, *(w.pid for w in cluster.workers.values()), flush=True)
            sys.stdin.read()
    """
    command = [sys.executable, write(tmp_path / "cluster.py", cluster)]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        address, *pids = process.stdout.readline().split()
        workers = [psutil.Process(int(pid)) for pid in pids]
        run_and_kill_a_worker(
            alone.parent / "c.yaml", tmp_path / "out", lambda _: workers, "--scheduler", address
        )
    assert logs(tmp_path / "out") == logs(alone)


def test_both_simulated_rigs_command_the_same_moves_and_find_the_same_rattling(tmp_path):
    text = (
        HEAD.replace("4 s", "20 s")
        + "  - {name: r, drive: a, random_move_rate: 1, return_every: 3, runs: 6}"
    )
    rig = write(tmp_path / "rig.yaml", "kind: virtual\ncamera: {width: 320, height: 320}")
    (tmp_path / "v").mkdir()
    physics, virtual = run(tmp_path, text), run(tmp_path / "v", text, rig)
    assert (physics / "r/run-001/moves.csv").read_text() == (
        virtual / "r/run-001/moves.csv"
    ).read_text()
    one, other = (
        strobes(load(out)[0], Settings(transient=0)).rattling.mean() for out in (physics, virtual)
    )
    assert one == pytest.approx(other, abs=2.5)  # single runs have a deviation of 1.5


def test_physics_is_swept_and_recorded(tmp_path):
    sweep = "  - {name: s, drive: square, robot_count: [1, 12], physics: {ring: [free, none]}}"
    out = run(tmp_path, HEAD.replace("drives:", "physics: {arm_length: 4 cm}\ndrives:") + sweep)
    record = json.loads((out / "s_ring=free_robot_count=12/run-001/run.json").read_text())
    assert record["settings"]["physics"] == {"arm_length": 40, "ring": "free", "ring_diameter": 384}
    assert record["robots"] == list(range(1, 13))
    assert len(list(out.glob("*/run-001/ring.csv"))) == 2
    assert [len(condition.runs[0].robots) for condition in load(out)] == [1, 12, 1, 12]


def test_rollouts_begin_in_the_configurations_given(tmp_path):
    given = np.array(
        [
            [(-50, 0, 0), (40, 35, 3.1), (40, -35, 3.1)],
            [(0, 50, -1.6), (35, -40, 1.6), (-35, -40, 1.6)],
        ]
    )
    rows = [
        f"{n},{i + 1},{x},{y},{a}\n"
        for n, poses in enumerate(given)
        for i, (x, y, a) in enumerate(poses)
    ]
    write(tmp_path / "starts.csv", "t,id,x,y,theta\n" + "".join(rows))
    out = run(
        tmp_path, HEAD + "  - {name: g, drive: square, start: starts.csv, runs: 4, duration: 5 s}"
    )
    firsts = strobes(load(out)[0], Settings(transient=0)).firsts()
    assert firsts.points == pytest.approx(observables(given[[0, 1, 0, 1]]), abs=0.1)


def test_uniform_samples_join_their_drives_steady_state_in_the_analysis(tmp_path):
    conditions = """\
  - {name: steady, drive: square, duration: 2 min, runs: 4}
  - {name: everywhere, drive: square, start: uniform, duration: 5 s, runs: 40}
"""
    found = compare(load(run(tmp_path, HEAD + conditions)))
    landscape = found.landscapes["steady"]
    steady, uniform = np.split(landscape.rattling, [landscape.steady_count])
    assert len(uniform) == 40
    assert steady.mean() < uniform.mean() - 1
    assert list(found.occupied) == [("steady", "everywhere")]


@pytest.mark.parametrize(
    ("setting", "rig", "message"),
    [
        ("physics: {decay_time: 1}", "port: x", "15: c sets physics, robot_count or a start"),
        ("start: uniform", "port: x", "that only a simulation can"),
        (
            "robot_count: 30, physics: {ring_diameter: 200}",
            "kind: physics",
            "no room for 30 robots",
        ),
        ("start: uniform, shuffle: 5", "kind: physics", "have no shuffle"),
        ("start: unifrom", "kind: physics", "start is random, packed, uniform or a file"),
        ("physics: {frction: 1}", "kind: physics", "frction is not a setting here; did you mean"),
        ("runs: 1", "kind: physics\nphysics: {ring: [free, none]}", "2: ring: it takes one value"),
    ],
)
def test_what_a_rig_cannot_do_is_refused_before_it_runs(tmp_path, setting, rig, message):
    with pytest.raises(RefusalError, match=message):
        campaign = load_campaign(
            write(tmp_path / "c.yaml", HEAD + f"  - {{name: c, drive: square, {setting}}}")
        )
        load_rig(str(write(tmp_path / "rig.yaml", rig)), campaign)


def test_check_foresees_how_many_strobes_there_will_be(alone):
    rows = smarticles("check", alone.parent / "c.yaml").stdout.splitlines()[2:4]
    foreseen = {row.split()[0]: int(row.split()[-1]) for row in rows}
    assert foreseen == pytest.approx({c.name: len(strobes(c)) for c in load(alone)}, abs=8)
