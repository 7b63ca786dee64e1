"""Staying awake, sending messages, and keeping passwords out of everything."""

import json
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest

from samples import refusal, write
from smarticle_analysis.saving.privacy import without_secrets
from smarticle_lab import load_campaign, run_campaign
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.rig_file import read_rig_file
from smarticle_lab.runner import launch
from smarticle_lab.runner.monitoring import awake
from smarticle_lab.runner.rig_choice import load_rig
from smarticle_sim import Air
from smarticle_tracking.errors import CameraError
from testbed.bare_rig import BareRig
from testbed.fault_kinds import CAMPAIGN

pytestmark = pytest.mark.slow

SECRET = "hunter2"


@pytest.fixture
def service():
    """A message service of our own, on the loopback address."""

    class Inbox(BaseHTTPRequestHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            server.messages.append((message["title"], message["message"]))
            self.send_response(server.status)
            self.send_header("Content-Length", "0")
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Inbox) as server:
        server.messages, server.status = [], 200
        server.url = f"json://me:{SECRET}@127.0.0.1:{server.server_port}/{SECRET}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


def launch_on(rig, folder, notify, monkeypatch):
    file = write(folder / "lab.yaml", f"port: COM3\nnotify: {notify}\n")
    rig.file = read_rig_file(file)
    monkeypatch.setattr(launch, "load_rig", lambda *_: rig)
    campaign = load_campaign(write(folder / "night.yaml", "name: night" + CAMPAIGN))
    run_campaign(campaign, folder / "out", file)


def test_a_hold_and_the_end_are_told_and_no_password_is(tmp_path, service, monkeypatch, capsys):
    rig = BareRig(Air(), 0)

    def check():
        if 20 < rig.host.now() < 90:
            raise CameraError(f"rtsp://admin:{SECRET}@camera.test/live?key={SECRET} has ended")

    rig.camera.check = check
    launch_on(rig, tmp_path, service.url, monkeypatch)
    assert service.messages == [
        (
            "night is holding",
            "rtsp://camera.test/*** has ended. 0 of 2 runs are complete; 1 spoilt.",
        ),
        ("night finished", "2 of 2 runs are complete; 1 spoilt."),
    ]
    stored = "".join(path.read_text() for path in tmp_path.glob("out/**/*.*") if path.is_file())
    for text in (stored, capsys.readouterr().err):
        assert "camera.test" in text
        assert SECRET not in text


def test_giving_up_is_told(tmp_path, service, monkeypatch):
    rig = BareRig(Air(), 0)
    rig.patience, rig.lab.robots[2].volts = 20, 3.5
    with pytest.raises(RefusalError):
        launch_on(rig, tmp_path, f"[{service.url}]", monkeypatch)
    assert [title for title, _ in service.messages] == ["night is holding", "night gave up"]
    assert "the battery of robot 2" in service.messages[1][1]


def test_a_service_that_fails_does_not_stop_the_campaign(
    tmp_path, service, monkeypatch, capsys, caplog
):
    service.status = 500
    launch_on(BareRig(Air(), 0), tmp_path, service.url, monkeypatch)
    said = capsys.readouterr().err
    assert "[2/2] melted/run-001 complete" in said
    assert "A message could not be sent" in said
    assert SECRET not in said + caplog.text


def test_notify_without_apprise_is_refused_before_anything_moves(tmp_path, service, monkeypatch):
    monkeypatch.setitem(sys.modules, "apprise", None)
    with pytest.raises(RefusalError, match="pip install apprise"):
        launch_on(BareRig(Air(), 0), tmp_path, service.url, monkeypatch)
    assert not (tmp_path / "out").exists()


def test_check_refuses_an_unknown_service(tmp_path):
    rig = write(tmp_path / "lab.yaml", f"kind: virtual\nnotify: pigeon://{SECRET}")
    said = refusal("check", write(tmp_path / "c.yaml", CAMPAIGN), "--rig", rig)
    assert "notify: URL 1 is not one that apprise knows" in said
    assert SECRET not in said


@pytest.mark.parametrize(
    "text",
    [
        "notfy: tgram://{}/1",
        "notify: [[tgram://{}/1]]",
        "notify: {{url: tgram://{}/1}}",
        "notify:\ntgram://{}/1: x",
        "notify: tgram://{}/1: x",
        "camera: rtsp://admin:{}@camera.test/",
        "camera: rtsp://a-long-name-for-the-user:{}-and-more-and-more@camera.test/",
        "camera: {{fps: 'http://camera.test/?token={}'}}",
        "kind: slack://{}/b/c",
    ],
)
def test_a_url_in_the_wrong_place_is_not_quoted(tmp_path, text):
    campaign = load_campaign(write(tmp_path / "c.yaml", CAMPAIGN))
    with pytest.raises(RefusalError) as error:
        load_rig(str(write(tmp_path / "lab.yaml", text.format(SECRET))), campaign)
    assert SECRET not in str(error.value)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("tcp://node:8786: no answer", "tcp://node:8786: no answer"),
        ("'http://a:12/34@[::1]:80/x'.", "'http://[::1]:80/***'."),
        ("rtsp://admin:p@ss@10.0.0.2", "rtsp://10.0.0.2"),
        ("mailto://me:pw@example.org, tgram://1:AB/2", "mailto://***, tgram://***"),
    ],
)
def test_a_url_is_cut_down_to_its_host(text, shown):
    assert without_secrets(text) == shown == without_secrets(shown)


@pytest.mark.parametrize("possible", [True, False])
def test_the_computer_is_kept_awake_or_the_user_is_told(tmp_path, monkeypatch, capsys, possible):
    rig, spans = BareRig(Air(), 0), []

    @contextmanager
    def running(on_fail):
        began = rig.host.now()
        yield SimpleNamespace(active=possible)
        spans.append((began, rig.host.now()))

    monkeypatch.setattr(awake.keep, "running", running)
    launch_on(rig, tmp_path, "[]", monkeypatch)
    assert spans == [(0, rig.host.now())]
    assert capsys.readouterr().err.count("cannot be asked to stay awake") == (not possible)
