import http.client
import json
import re
import socket
import threading
import time
from contextlib import closing
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from built import built_lab
from emulation import emulator
from samples import ONE_RUN, write
from smarticle_analysis import Settings, analyze, load
from smarticle_analysis.io.journal import read_notes
from smarticle_lab.campaign.campaign import load_campaign
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.live import results, server
from smarticle_lab.live.monitor import Monitor
from smarticle_lab.live.server import serve
from smarticle_lab.live.telemetry import Batteries
from smarticle_lab.runner.bench.campaign_loop import run_on_bench
from smarticle_lab.runner.monitoring.watcher import Buttons, Tally, Watcher
from smarticle_lab.runner.rig_choice import load_rig
from smarticle_lab.workbench.orders import read_order
from smarticle_sim.assembly import Assembly
from smarticle_tracking import Observation
from testbed.browser import open_page
from testbed.emulated_lab import live_command
from testbed.setup_trials import AsBuiltRig

pytestmark = pytest.mark.slow

expect.set_options(timeout=60_000)

COLOURED_PIXELS = """id => {
    const canvas = document.getElementById(id);
    const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((red, i) => i % 4 == 0 && Math.abs(red - data[i + 2]) > 60).length;
}"""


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
        expect(page.locator("#robots tr")).to_have_text(
            [re.compile(r"100 %4\.1\d Vrunning\d+ µs.*°")] * 3
        )
        assert page.evaluate(COLOURED_PIXELS, "camera") > 300

        page.get_by_role("button", name="Pause").click()
        expect(page.locator("#log")).to_have_text("mixed/run-001 interrupted: paused")
        expect(page.locator("#activity")).to_have_text("paused: every robot is limp")
        expect(page.locator("#samples")).to_have_text(re.compile(r"^0 strobes"))
        page.get_by_label("Note", exact=True).fill("<b>new</b> ring")
        page.get_by_role("button", name="Add").click()
        expect(page.locator("#note-said")).to_contain_text("Noted at")
        assert [note.text for note in read_notes(tmp_path)] == ["<b>new</b> ring"]
        page.get_by_role("button", name="Resume").click()
        expect(page.locator("#playing")).to_have_text("drive a + square")
        page.get_by_role("button", name="Stop").click()
        expect(page.locator("#activity")).to_have_text("stopped: the same command resumes")
        assert process.wait(30) != 0
    assert json.loads((tmp_path / "mixed/run-002/run.json").read_text())["reason"] == "stopped"


def test_tracking_alone_has_a_page_too(tmp_path):
    with (
        emulator() as devices,
        live_command("track", devices.url, "--out", tmp_path / "p.csv") as (process, url),
        open_page(url) as page,
    ):
        expect(page.locator("#robots tr")).to_have_count(3)
        page.get_by_role("button", name="Stop").click()
        assert process.wait(30) == 0


def request(url, method, path, body=None, **headers):
    with closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=10)) as connection:
        connection.request(method, path, body, headers=headers)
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
    monitor.seen(Observation(0, [], noise))
    with serve(monitor, buttons, ":0") as url, socket.socket() as stuck:
        stuck.connect(("127.0.0.1", urlsplit(url).port))
        stuck.sendall(b"GET /state HTTP/1.0\r\nHost: localhost\r\n\r\n")
        stuck.recv(1)  # and no more of its megabytes
        assert request(url, "GET", "/live.js") == 200
        with monitor._lock:  # as if the page's own work had stalled too
            logger = threading.Thread(
                target=lambda: [monitor.seen(Observation(t, [])) for t in range(50_000)]
            )
            logger.start()
            logger.join(30)
            assert not logger.is_alive()
        assert len(monitor._notes) <= 20_000


def test_no_request_outlives_the_server(capfd):
    """One that is encoding the picture when Python ends would abort the process."""
    monitor, before = Monitor("", buttons := Buttons()), set(threading.enumerate())
    monitor.seen(Observation(0, [], np.random.default_rng(0).integers(0, 255, (3000, 3000), "B")))
    with socket.socket() as early, socket.socket() as stuck, socket.socket() as half:
        with serve(monitor, buttons, ":0") as url:
            for connection in (early, half, stuck):
                connection.connect(("127.0.0.1", urlsplit(url).port))
            half.sendall(b"GET /state HTTP/1.0\r\n")
            stuck.sendall(b"GET /state HTTP/1.0\r\nHost: localhost\r\n\r\n")
            stuck.recv(1)
            handlers = [one for one in {*threading.enumerate()} - before if "request" in one.name]
        assert [one.is_alive() for one in handlers] == [False] * 3
        assert early.recv(1) == b""
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("is_replanned", [False, True])
def test_no_run_is_read_after_the_server_has_closed(tmp_path, monkeypatch, is_replanned):
    began, read, before = threading.Event(), [], set(threading.enumerate())

    def slowly(folder):
        began.set()
        time.sleep(0.5)
        read.append(folder)
        return 0.0, 0

    monkeypatch.setattr(results, "_rattling", slowly)
    monitor, tally = Monitor("", buttons := Buttons()), Tally()
    tally.planned, tally.kept = {"a": 200}, [tmp_path / "a" / str(run) for run in range(200)]
    with serve(monitor, buttons, ":0"):
        monitor.planned([], tally)
        assert began.wait(30)
        if is_replanned:
            monitor.planned([], Tally())
    assert 0 < len(read) < 200
    assert "results" not in [thread.name for thread in {*threading.enumerate()} - before]


def test_the_page_shows_the_rattling_that_the_analysis_finds(tmp_path):
    text = ONE_RUN.replace("4 s", "30 s").replace(", random_move_rate: 0.2", "")
    campaign, monitor = load_campaign(write(tmp_path / "c.yaml", text)), Monitor("", Buttons())
    run_on_bench(campaign, load_rig("virtual", campaign), tmp_path, [monitor])
    found = analyze(load(tmp_path)[0], Settings(transient=0)).strobes
    shown = np.array(monitor.state()["points"])[: len(found.rattling)]
    assert len(shown) > 10
    assert shown[:, :3] == pytest.approx(found.points[:, :3], abs=0.002)
    assert shown[:, 3] == pytest.approx(found.rattling, abs=0.15)


class Orders:
    def __init__(self):
        self.taken = []

    def order(self, body):
        self.taken.append(read_order(body))

    def tick(self):
        pass

    def state(self):
        return {}


def test_a_robot_is_moved_only_from_the_page_and_from_afar_only_with_the_token(monkeypatch):
    buttons, panel, pose = Buttons(), Orders(), {"order": "pose", "robot": 1, "page": "a"}
    accept, servers = server._Server.get_request, []

    def post(angles=(0, 0), **headers):
        body = json.dumps(pose | {"angles": angles})
        return request(url, "POST", "/bench", body, **{"Origin": url.rstrip("/")} | headers)

    def from_afar(self):
        servers.append(self)
        return accept(self)[0], ("192.0.2.1", 1)

    with serve(Monitor("", buttons), buttons, ":0", panel) as url:
        assert (post(), post(Origin="http://elsewhere.example")) == (200, 403)
        assert {post((0, 91)), post((0, float("nan"))), post([0] * 11_000), post(None)} == {400}
        monkeypatch.setattr(server._Server, "get_request", from_afar)
        assert post() == post(**{"X-Token": "guess"}) == 403
        assert len(panel.taken) == 1
        assert post(**{"X-Token": servers[0].token}) == 200
        assert request(url, "POST", "/pause", Origin=url.rstrip("/")) == 200
    with serve(Monitor("", buttons), buttons, ":0") as url:
        assert post() == 404


def test_the_batteries_time_left_is_that_of_the_first_to_run_down():
    batteries, noise = Batteries(), np.random.default_rng(0)

    def play(start, minutes, volts, fall_in_an_hour):
        for t in range(0, 60 * minutes, 2):
            now = volts - np.multiply(fall_in_an_hour, t / 3600) + noise.normal(0, 0.003, 2)
            batteries.add(start + t, dict(zip((1, 2), now, strict=True)))
        return batteries.left((1, 2), 3.6)

    assert play(0, 2, [4.1, 4.0], [0.2, 0.3]) is None
    assert play(120, 20, [4.1, 3.99], [0.2, 0.3]) == (2, pytest.approx(0.29 / 0.3 * 3600, rel=0.1))
    assert play(1400, 2, [4.03, 4.2], [0.2, 0.3]) is None  # a new battery
    assert play(1600, 40, [4.1, 4.1], [0, 0]) is None


def test_a_spoilt_run_leaves_the_plot_and_a_resumed_campaign_shows_its_earlier_runs(tmp_path):
    rig = AsBuiltRig(built_lab(dict.fromkeys((1, 2, 3), Assembly())), RigFile())
    rig.is_assembled, monitors = False, [Monitor("", Buttons()) for _ in range(2)]
    text = ONE_RUN.replace("4 s", "20 s").replace(", random_move_rate: 0.2", "")
    campaign, states = load_campaign(write(tmp_path / "c.yaml", text)), []

    class Rebooter(Watcher):
        def began(self, run, performance):
            states.append(monitors[0].state())
            if len(states) == 1:
                rig.clock.at(performance.start + 15, lambda: states.append(monitors[0].state()))
                rig.clock.at(performance.start + 16, rig.lab.robots[2].reboot)

    run_on_bench(campaign, rig, tmp_path, [monitors[0], Rebooter()])
    _, during, second = states
    assert (len(during["points"]) > 3, during["t"] > 14, during["spoilt"]) == (True, True, None)
    assert (second["points"], second["rattling"], second["t"]) == ([], [], 0)
    assert second["spoilt"] == "mixed/run-001 spoilt: robot 2 rebooted (cause: brown-out)"
    run_on_bench(campaign, rig, tmp_path, monitors[1:])
    assert [(c["name"], c["done"]) for c in monitors[1].state()["conditions"]] == [("mixed", 1)]
