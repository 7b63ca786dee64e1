"""Stand-ins for OpenCV's camera back ends, which behave as its source says that they do."""

import itertools
import time
import types
from contextlib import closing

import cv2
import cv2_enumerate_cameras
import numpy as np
import pytest

from smarticle_lab.doctor.camera import name_cameras
from smarticle_lab.doctor.findings import Findings
from smarticle_tracking.cameras.device import Device
from smarticle_tracking.capture import CameraSettings
from smarticle_tracking.errors import CameraError
from smarticle_tracking.lasting import LastingCamera

AUTO_EXPOSURE, EXPOSURE = cv2.CAP_PROP_AUTO_EXPOSURE, cv2.CAP_PROP_EXPOSURE
AUTOFOCUS, FOCUS, FORMAT = cv2.CAP_PROP_AUTOFOCUS, cv2.CAP_PROP_FOCUS, cv2.CAP_PROP_FOURCC
SIZE = cv2.CAP_PROP_FRAME_WIDTH, cv2.CAP_PROP_FRAME_HEIGHT, cv2.CAP_PROP_FPS
YUY2 = cv2.VideoWriter.fourcc(*"YUY2")


class AVFOUNDATION:
    """It has no controls. Like the others, it is a camera that was last left on manual exposure."""

    def __init__(self, buffers=()):
        self.values, self.is_automatic = {EXPOSURE: 5, FORMAT: YUY2}, False
        self.buffers = iter(buffers)
        self.is_streaming, self.lens = False, None

    def store(self, name, value):
        """As on a Logitech C920, any focus reads back, but the lens moves only while it streams."""
        self.values[name] = value
        if name == FOCUS and self.is_streaming and self.values.get(AUTOFOCUS) == 0:
            self.lens = value

    def set(self, name, value):
        self.values |= {name: value} if name in SIZE else {}
        return name in SIZE

    def get(self, name):
        return self.values[name] if name in SIZE else 0

    def grab(self):
        self.buffer = next(self.buffers, "missed")
        self.is_streaming |= self.buffer != "missed"
        return self.buffer != "missed"

    def retrieve(self):
        if self.buffer == "empty":
            raise cv2.error("!buf.empty() in function 'imdecode_'")
        return True, np.full((8, 8, 3), self.buffer, np.uint8)

    def getBackendName(self):  # noqa: N802
        return type(self).__name__

    isOpened = staticmethod(lambda: True)  # noqa: N815


class V4L2(AVFOUNDATION):
    menu = 1, 3

    def set(self, name, value):
        if name == AUTO_EXPOSURE and value in self.menu:
            self.is_automatic = value != 1
        elif name == AUTO_EXPOSURE or (name == EXPOSURE and self.is_automatic):
            return False
        self.store(name, value)
        return True

    def get(self, name):
        return self.values.get(name, 1 if name == AUTO_EXPOSURE else -1)


class MSMF(AVFOUNDATION):
    """Reading a control gives its default."""

    def set(self, name, value):
        self.store(name, value)
        if name in (AUTO_EXPOSURE, EXPOSURE):
            self.values[EXPOSURE], self.is_automatic = value, name == AUTO_EXPOSURE and value != 0
        return True


class DSHOW(MSMF):
    def set(self, name, value):
        self.values |= {FORMAT: YUY2} if name in SIZE else {}
        return super().set(name, value)

    def get(self, name):
        value = self.values.get(name, -1)
        return {AUTO_EXPOSURE: -1, AUTOFOCUS: 1 if value else 2}.get(name, value)


@pytest.fixture
def opened(monkeypatch):
    def open_device(driver, **settings):
        monkeypatch.setattr(cv2, "VideoCapture", lambda *_: driver)
        return Device(CameraSettings(**settings), time.monotonic)

    return open_device


@pytest.mark.parametrize("backend", [V4L2, MSMF, DSHOW])
def test_exposure_is_manual_only_while_the_rig_sets_it(opened, backend):
    driver = backend()
    for exposure in None, -6, None:
        assert opened(driver, exposure=exposure, focus=30).ignored == []
        assert driver.is_automatic == (exposure is None)
        assert exposure in (None, driver.values[EXPOSURE])
        assert (driver.values[AUTOFOCUS], driver.values[FOCUS]) == (0, 30)


@pytest.mark.parametrize("backend", [V4L2, MSMF, DSHOW])
@pytest.mark.parametrize("focus", [None, 0, 30])
def test_the_lens_is_at_the_rigs_focus_once_frames_come(opened, backend, focus):
    driver = backend(["missed", 1])
    device = opened(driver, focus=focus)
    assert driver.lens is None
    next(filter(None, device.arrivals()))
    assert (driver.lens, device.ignored) == (focus, [])


def test_a_v4l2_camera_whose_automatic_mode_is_0(opened):
    driver = V4L2()
    driver.menu = 0, 1
    assert opened(driver).ignored == []
    assert driver.is_automatic


def test_directshow_keeps_mjpg_though_a_new_size_resets_it(opened):
    assert opened(DSHOW()).readings["format"] == "MJPG"


def test_what_cannot_be_read_back_is_no_complaint(opened):
    device = opened(MSMF(), exposure=-6, focus=30)
    assert device.unchecked == [
        f"{name} is set, but MSMF cannot read it back" for name in ("focus", "exposure")
    ]
    assert device.readings["exposure"] is None
    assert opened(AVFOUNDATION()).ignored == []
    complaints = opened(AVFOUNDATION(), exposure=80).ignored
    assert complaints == ["exposure cannot be set through AVFOUNDATION"]


@pytest.mark.parametrize("backend", [V4L2, MSMF, DSHOW, AVFOUNDATION])
def test_a_bad_buffer_costs_one_frame_and_only_a_run_of_them_ends_the_feed(opened, backend):
    # The second 4 is what OpenCV hands over for a frame that it cannot decode.
    device = opened(backend([1, 2, "empty", 3, "missed", 4, 4, 5]))
    arrivals = list(itertools.islice(device.arrivals(), 1000))
    images = [arrival.image() for arrival in filter(None, arrivals)]
    assert [image[0, 0] for image in images if image is not None] == [1, 2, 3, 4, 5]
    assert len(arrivals) < 1000


def test_doctor_lists_cameras_by_name(monkeypatch, capsys):
    names = {2: "HD Pro Webcam C920", 0: "Integrated Camera"}
    cameras = [types.SimpleNamespace(index=index, name=name) for index, name in names.items()]
    monkeypatch.setattr(cv2_enumerate_cameras, "enumerate_cameras", lambda _: cameras)
    name_cameras("0", Findings())
    assert capsys.readouterr().out.splitlines() == [
        "note     camera 0: Integrated Camera; this is the one checked",
        "note     camera 2: HD Pro Webcam C920; to use it, add --camera 2",
    ]


@pytest.mark.parametrize("backend", [V4L2, MSMF, DSHOW])
def test_focus_and_exposure_change_while_frames_come(opened, backend):
    device = opened(driver := backend([1, 2]))
    next(filter(None, device.arrivals()))
    for exposure in -6, None:
        device.adjust(CameraSettings(focus=45, exposure=exposure))
        assert (driver.lens, driver.is_automatic, device.ignored) == (45, exposure is None, [])
    assert driver.values[FORMAT] != YUY2 or backend is MSMF


def test_a_lasting_camera_opens_once_and_again_only_after_it_has_failed(monkeypatch):
    drivers = []

    def frames():
        for number in itertools.count():
            time.sleep(0.01)
            yield number % 256

    def open_driver(*_):
        drivers.append(driver := V4L2(frames()))
        driver.release = lambda: None
        return driver

    def film(until):
        taken = []
        with camera.stream(taken.append):
            while not until(taken):
                time.sleep(0.01)

    monkeypatch.setattr(cv2, "VideoCapture", open_driver)
    with closing(LastingCamera(CameraSettings(), time.monotonic)) as camera:
        film(len)
        camera.adjust(30, None)
        film(lambda _: drivers[0].lens == 30)
        assert len(drivers) == 1
        drivers[0].buffers = iter(())
        with pytest.raises(CameraError):
            film(lambda _: camera.check())
        film(len)
    assert [driver.lens for driver in drivers] == [30, 30]
