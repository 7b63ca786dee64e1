"""Every command ends alike on a dead worker, Ctrl-C and a full disk."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from footage import film
from samples import CAMPAIGN, COMMAND, smarticles, write
from smarticle_lab import RefusalError
from smarticle_lab.jobs.pool import open_pool

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="signals")]


def test_work_that_kills_every_worker_is_refused():
    with open_pool(2) as pool, pytest.raises(RefusalError, match="the workers keep dying"):
        list(pool.map(os._exit, [1, 1]))


def with_workers(*arguments, cwd):
    """The command, as a terminal starts it, and its workers once it has some."""
    command = [*COMMAND, *map(str, arguments), "--workers", "2"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    process = subprocess.Popen(command, cwd=cwd, start_new_session=True, **pipes)
    while True:
        assert process.poll() is None, process.communicate()
        children = psutil.Process(process.pid).children()
        if workers := [one for one in children if "spawn_main" in "".join(one.cmdline())]:
            return process, workers
        time.sleep(0.05)


def test_ctrl_c_in_a_search_says_how_to_resume_and_leaves_no_worker(tmp_path):
    process, workers = with_workers("explore", cwd=tmp_path)
    os.killpg(process.pid, signal.SIGINT)
    said = process.communicate(timeout=100)[1]
    assert said.splitlines()[1:] == ["smarticles: stopped; the same command resumes"]
    assert process.returncode == 130
    assert not psutil.wait_procs(workers, timeout=30)[1]


def test_a_fit_outlives_a_worker(tmp_path):
    text = CAMPAIGN.replace("4 s", "40 s").replace("runs: 1", "runs: 2").partition("  - {name: mi")
    write(tmp_path / "c.yaml", text[0])
    smarticles("run", "c.yaml", "--rig", "physics", "--workers", 1, "--out", "logs", cwd=tmp_path)
    options = "--rounds", 1, "--runs", 1, "--out", "fit"
    process, workers = with_workers("fit", "c.yaml", "logs", *options, cwd=tmp_path)
    workers[0].kill()
    said = process.communicate(timeout=300)[1]
    assert (process.returncode, "Traceback" in said) == (0, False)
    assert (tmp_path / "fit/ensemble.yaml").exists()


def test_a_goal_that_never_forms_is_given_up_each_time(tmp_path):
    write(tmp_path / "never.yaml", "target: {where: {along: [5, 9]}}")
    text = CAMPAIGN.replace("4 s", "9 s").replace("runs: 1", "runs: 2").partition("  - {name: or")
    write(
        tmp_path / "c.yaml",
        text[0] + "  - {name: a, drive: a, until: never.yaml, wait: 5, tries: 1}",
    )
    for _ in range(2):
        options = "--rig", "physics", "--workers", 1, "--out", "out"
        result = smarticles("run", "c.yaml", *options, cwd=tmp_path)
        assert result.returncode == 3
        assert "0 of 2 runs are complete; 2 given up" in result.stderr


def test_a_full_disk_under_a_preview_is_one_line(tmp_path):
    import resource

    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    video = film(tmp_path / "a.mp4", [n / 20 for n in range(20)])
    options = "--out", "poses.csv", "--preview", "p.mp4"
    result = smarticles("track", video, *options, cwd=tmp_path, preexec_fn=fill_the_disk)
    assert result.returncode == 1
    assert result.stderr.splitlines() == [result.stderr.strip()]
    assert "the disk is full" in result.stderr
