"""Timing a camera by the LEDs, on the virtual clock. benchmarks/latency.py uses the real one."""

from contextlib import contextmanager

import numpy as np
import pytest

from samples import write
from smarticle_host import Swarm
from smarticle_lab.doctor import camera as checks
from smarticle_lab.doctor import checkup
from smarticle_lab.doctor.findings import Findings
from smarticle_lab.doctor.latency import fit_latency, lit_share, measure_latency
from smarticle_lab.files.rig_file import read_rig_file
from smarticle_sim import Air, Optics, VirtualLab
from smarticle_tracking import Frame


class LateCamera:
    def __init__(self, lab, latency, timed_by="arrival"):
        self.check, self.describe = lab.camera.check, lambda: {"timed_by": timed_by}
        self._lab, self._latency = lab, latency

    @contextmanager
    def stream(self, sink):
        with self._lab.camera.stream(lambda f: sink(Frame(f.t + self._latency, f.image))):
            yield


def late_lab(latency, fps=20, **camera):
    optics = Optics(width=160, height=160, pixels_per_mm=0.8, fps=fps)
    lab = VirtualLab((1, 2), seed=0, air=Air(loss=0.1), optics=optics)
    swarm = Swarm(lab.radio, lab.clock, (1, 2))
    swarm.synchronise()
    return lab, swarm, LateCamera(lab, latency, **camera)


@pytest.mark.parametrize(("latency", "fps"), [(0.03, 20), (0.12, 30), (0.3, 15)])
def test_latency_is_measured_to_10_ms(latency, fps):
    lab, swarm, camera = late_lab(latency, fps)
    assert measure_latency(swarm, camera, lab.clock).seconds == pytest.approx(latency, abs=0.01)


@pytest.mark.parametrize("exposure", [0.002, 0.03])
def test_a_faint_led_is_timed_through_flicker_and_lost_frames(exposure):
    rng = np.random.default_rng(0)
    t = np.sort(rng.choice(np.arange(2, 15, 1 / 29.97), 300, replace=False))
    images = rng.normal(100, 3, (len(t), 20, 20)) + 3 * np.sin(9 * t)[:, None, None]
    assert fit_latency(t, images.astype(np.uint8)) is None
    images[:, 5:7, 5:7] += 20 * lit_share(t - 1.234, exposure)[:, None, None]
    assert fit_latency(t, images.astype(np.uint8)).seconds == pytest.approx(1.234, abs=0.005)


@pytest.mark.parametrize(
    ("timed_by", "lit", "said"),
    [
        ("arrival", True, "set `camera: latency` to 1"),
        ("driver", True, "they are used as they are"),
        ("arrival", False, "PROBLEM  latency: no LED was seen"),
    ],
)
def test_doctor_writes_it_only_where_it_is_known_and_needed(
    tmp_path, monkeypatch, capsys, timed_by, lit, said
):
    lab, swarm, camera = late_lab(0.12, timed_by=timed_by)
    lab.camera.lit = lab.camera.lit if lit else tuple
    monkeypatch.setattr(checks, "WallClock", lambda: lab.clock)
    monkeypatch.setattr(checks, "OpenCvCamera", lambda *_: camera)
    rig = write(tmp_path / "lab.yaml", "camera:\n  latency: 1 s  # a guess\n")
    options = checkup.DoctorOptions(rig, None, None, None, False, False, latency=True)
    checkup._time_camera(swarm, read_rig_file(rig), options, Findings())
    assert said in capsys.readouterr().out
    wanted = 0.12 if said.startswith("set") else 1
    assert read_rig_file(rig).camera.latency == pytest.approx(wanted, abs=0.01)
    assert "# a guess" in rig.read_text()


@pytest.mark.parametrize("phase", [0.001, 0.005, 0.009])
def test_a_few_frames_that_a_busy_computer_reads_late_do_not_drag_the_result(phase):
    """At exactly 20 frames a second, a sharp LED fits any latency in a range of 10 ms."""
    rng = np.random.default_rng(0)
    t = np.arange(2, 15, 0.05) + phase
    images = rng.normal(100, 1, (len(t), 4, 4)) + 100 * lit_share(t, 0.0001)[:, None, None]
    just_before_a_change = np.flatnonzero(abs(lit_share(t + 0.01, 1e-4) - lit_share(t, 1e-4)) > 0.5)
    read = t + 0.12
    read[just_before_a_change[:2]] += 0.009
    assert fit_latency(read, images.astype(np.uint8)).seconds == pytest.approx(0.12, abs=0.006)
