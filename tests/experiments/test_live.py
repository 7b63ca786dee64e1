import http.client
import json
import re
import socket
import subprocess
import threading
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from browser import open_page
from emulation import emulator
from samples import COMMAND, ONE_RUN, write
from smarticle_analysis import Settings, analyze, load
from smarticle_lab.campaign.campaign import load_campaign
from smarticle_lab.errors import RefusalError
from smarticle_lab.live.monitor import Monitor
from smarticle_lab.live.server import serve
from smarticle_lab.runner.bench.campaign_loop import run_on_bench
from smarticle_lab.runner.monitoring.watcher import Buttons
from smarticle_lab.runner.rig_choice import load_rig
from smarticle_tracking import Observation

pytestmark = pytest.mark.slow

expect.set_options(timeout=60_000)

COLOURED_PIXELS = """id => {
    const canvas = document.getElementById(id);
    const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((red, i) => i % 4 == 0 && Math.abs(red - data[i + 2]) > 60).length;
}"""


@contextmanager
def live_command(*arguments):
    command = [*COMMAND, *arguments, "--live-address", ":0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process, process.stderr.readline().removeprefix("Live page: ").strip()
        finally:
            process.kill()


def test_a_virtual_run_is_watched_paused_and_stopped_in_a_browser(tmp_path):
    name = "<img src=x onerror=alert(1)> & co"
    text = (
        ONE_RUN.replace("4 s", "5 h")
        .replace("small", repr(name))
        .replace(", random_move_rate: 0.2", "")
    )
    campaign = write(tmp_path / "c.yaml", text)
    with live_command("run", campaign, "--out", tmp_path) as (process, url), open_page(url) as page:
        assert url.startswith("http://127.0.0.1:")
        expect(page.locator("#title")).to_have_text(name)
        expect(page.locator("#samples")).to_have_text(re.compile(r"^\d\d+ strobes"))
        expect(page.locator("#activity")).to_have_text("mixed, repeat 1")
        expect(page.locator("#fps")).to_have_text("20.0 frames/s")
        expect(page.locator("#latest")).to_have_text(re.compile(r"-\d+\.\d"))
        expect(page.locator("#robots tr")).to_have_text([re.compile(r"°4\.1\d V\d+ µs")] * 3)
        assert page.evaluate(COLOURED_PIXELS, "camera") > 300

        page.get_by_role("button", name="Pause").click()
        expect(page.locator("#log")).to_have_text("mixed/run-001 interrupted: paused")
        page.get_by_role("button", name="Resume").click()
        expect(page.locator("#activity")).to_have_text("mixed, repeat 1")
        page.once("dialog", lambda dialog: dialog.accept())
        page.get_by_role("button", name="Stop").click()
        expect(page.locator("#activity")).to_contain_text("the command has ended")
        assert process.wait(30) != 0
    assert json.loads((tmp_path / "mixed/run-002/run.json").read_text())["reason"] == "stopped"


def test_tracking_alone_has_a_page_too(tmp_path):
    with (
        emulator() as devices,
        live_command("track", devices.url, "--out", tmp_path / "p.csv") as (process, url),
        open_page(url) as page,
    ):
        expect(page.locator("#robots tr")).to_have_count(3)
        page.once("dialog", lambda dialog: dialog.accept())
        page.get_by_role("button", name="Stop").click()
        assert process.wait(30) == 0


def request(url, method, path, **headers):
    with closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=10)) as connection:
        connection.request(method, path, headers=headers)
        return connection.getresponse().status


def test_commands_are_taken_only_from_the_page_itself():
    buttons = Buttons()
    with serve(Monitor("", buttons), buttons, ":0") as url:
        rebound = f"elsewhere.example:{urlsplit(url).port}"
        assert request(url, "POST", "/stop") == 403
        assert request(url, "POST", "/stop", Origin="http://elsewhere.example") == 403
        assert request(url, "POST", "/stop", Origin="http://127.0.0.1:1") == 403
        assert request(url, "POST", "/stop", Origin=f"http://{rebound}", Host=rebound) == 403
        assert request(url, "GET", "/state", Host=rebound) == 403
        assert request(url, "GET", "/stop") == request(url, "GET", "/../cli.py") == 404
        assert not buttons.stop.is_set()
        assert request(url, "POST", "/stop", Origin=url.rstrip("/")) == 200
        assert buttons.stop.is_set()
        with (
            pytest.raises(RefusalError, match="cannot listen"),
            serve(None, None, urlsplit(url).netloc),
        ):
            pass


def test_a_stuck_browser_cannot_hold_up_the_log():
    buttons = Buttons()
    monitor = Monitor("", buttons)
    noise = np.random.default_rng(0).integers(0, 255, (3000, 3000), np.uint8)
    monitor.observed(0, Observation(0, [], noise))
    with serve(monitor, buttons, ":0") as url, socket.socket() as stuck:
        stuck.connect(("127.0.0.1", urlsplit(url).port))
        stuck.sendall(b"GET /state HTTP/1.0\r\nHost: localhost\r\n\r\n")
        stuck.recv(1)  # and no more of its megabytes
        assert request(url, "GET", "/live.js") == 200
        with monitor._lock:  # as if the page's own work had stalled too
            logger = threading.Thread(
                target=lambda: [monitor.observed(t, Observation(t, [])) for t in range(50_000)]
            )
            logger.start()
            logger.join(30)
            assert not logger.is_alive()
        assert len(monitor._notes) <= 20_000


def test_the_page_shows_the_rattling_that_the_analysis_finds(tmp_path):
    text = ONE_RUN.replace("4 s", "30 s").replace(", random_move_rate: 0.2", "")
    campaign, monitor = load_campaign(write(tmp_path / "c.yaml", text)), Monitor("", Buttons())
    run_on_bench(campaign, load_rig("virtual", campaign), tmp_path, [monitor])
    found = analyze(load(tmp_path)[0], Settings(transient=0)).strobes
    shown = np.array(monitor.state()["points"])[: len(found.rattling)]
    assert len(shown) > 10
    assert shown[:, :3] == pytest.approx(found.points[:, :3], abs=0.002)
    assert shown[:, 3] == pytest.approx(found.rattling, abs=0.15)
