import json

import cv2
import numpy as np
import pytest

from emulation import emulator
from manual import in_the_manual, lab_computer
from samples import ONE_RUN, refusal, smarticles, write
from smarticle_sim import Mechanics, Optics
from smarticle_sim.render import Renderer
from smarticle_tracking import Calibration, TrackingError
from smarticle_tracking.video import Recorder, read_image, read_video

pytestmark = pytest.mark.slow

POSES = np.array([(-40.0, 30.0, 0.3), (45.0, 20.0, 2.5)])


def picture(tags=(1, 9), poses=POSES, **optics):
    small = Optics(width=320, height=320, **optics)
    return Renderer(tags, Mechanics(), small, np.random.default_rng(0)).render(poses)


def table(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)


def test_an_image_of_another_family_with_no_rig(tmp_path):
    cv2.imwrite(str(tmp_path / "Zoë's tags.png"), picture(family="tag36h11", tag_size_mm=20))
    arguments = "track", "Zoë's tags.png", "--out", "new/poses.csv", "--family", "tag36h11"
    result = smarticles(*arguments, "--tag-size", 20, cwd=tmp_path)
    assert "1 frames; tags: 1 (100%), 9 (100%)" in result.stdout
    assert "uncalibrated: scale from a tag size of 20 mm" in result.stderr
    assert table(tmp_path / "new/poses.csv")[:, 2:5] == pytest.approx(POSES, rel=0.015, abs=0.02)
    assert "exists already" in refusal(*arguments, cwd=tmp_path)
    assert "No tag was found" in smarticles(*arguments[:4], "--overwrite", cwd=tmp_path).stderr


def test_a_rig_brings_its_roster_calibration_and_ring(tmp_path):
    rim = [(100 * np.cos(b), 100 * np.sin(b), 0) for b in (1.0, 3.0, 5.0)]
    cv2.imwrite(str(tmp_path / "a.png"), picture((1, 9, 100, 101, 102), np.array([*POSES, *rim])))
    (tmp_path / "lab").mkdir()
    Calibration.from_scale((320, 320), 1.263 / 2, "exact").save(tmp_path / "lab/view.json")
    rig = write(tmp_path / "lab/rig.yaml", "robots: [1]\ncalibration: view.json")
    result = smarticles("track", "a.png", "--out", "p.csv", "--rig", rig, cwd=tmp_path)
    assert "not on the roster: 9" in result.stderr
    assert table(tmp_path / "p.csv")[0, 1:4] == pytest.approx((1, -80, 60), abs=0.2)
    assert table(tmp_path / "p.ring.csv")[0] == pytest.approx((0, 0, 0, 1), abs=0.4)


def test_a_foreign_video_is_timed_by_its_own_stamps(tmp_path):
    writer = cv2.VideoWriter(
        str(tmp_path / "v.avi"), cv2.VideoWriter.fourcc(*"MJPG"), 25, (320, 320), False
    )
    for step in range(15):
        writer.write(picture(poses=POSES + np.array([step, 0, 0])))
    writer.release()
    result = smarticles("track", "v.avi", "--out", "p.csv", "--fps", 10, cwd=tmp_path)
    assert "--fps is not used" in result.stderr
    rows = table(tmp_path / "p.csv")[::2]
    assert rows[:, 0] == pytest.approx(np.arange(15) / 25)
    assert rows[:, 2] == pytest.approx(np.arange(15) - 40, abs=0.5)


def test_a_recorded_run_can_be_tracked_again(tmp_path):
    rig = write(
        tmp_path / "rig.yaml", "kind: virtual\ncamera: {width: 320, height: 320, record: true}"
    )
    smarticles("run", write(tmp_path / "c.yaml", ONE_RUN), "--rig", rig, "--out", tmp_path)
    run = tmp_path / "mixed/run-001"
    assert json.loads((run / "run.json").read_text())["status"] == "complete"
    smarticles("track", run / "video.mjpeg", "--out", tmp_path / "again.csv")
    first, again = table(run / "poses.csv"), table(tmp_path / "again.csv")
    assert (again[:, :2] == first[:, :2]).all()
    scale = again[:, 2:4].std() / first[:, 2:4].std()  # with no rig, it comes from the tags' size
    assert scale == pytest.approx(1, abs=0.01)
    assert again[:, 2:4] / scale == pytest.approx(first[:, 2:4], abs=0.15)


@pytest.mark.realtime
def test_a_camera_is_tracked_and_recorded(tmp_path):
    write(tmp_path / "lab.yaml", "robots: [1, 2, 3]")
    with emulator() as devices:
        arguments = *in_the_manual("track 0"), "--duration", 3, "--fps", 10
        result = smarticles(*arguments, program=lab_computer(url=devices.url), cwd=tmp_path)
    assert "tags: 1 (100%), 2 (100%), 3 (100%)" in result.stdout
    times = table(tmp_path / "poses.csv")[::3, 0]
    assert 15 < len(times) <= 31
    assert [frame.t for frame in read_video(tmp_path / "video.mjpeg")] == list(times)


def test_a_recording_that_was_cut_short_reads_up_to_its_last_timed_frame(tmp_path):
    recorder = Recorder(tmp_path / "v.mjpeg")
    for t in (0.1, 0.25, 0.3):
        recorder.add(t, picture())
    recorder.close()
    times = tmp_path / "v.times.csv"
    times.write_text("t\r\n0,1\r\n0,25\r\n", encoding="utf-16")
    assert [frame.t for frame in read_video(tmp_path / "v.mjpeg")] == [0.1, 0.25]
    times.write_text("t\n0.1\n")
    with pytest.raises(TrackingError, match="more than 1 frames"):
        list(read_video(tmp_path / "v.mjpeg"))


@pytest.mark.parametrize("kind", ["colour.bmp", "deep.png", "clear.png", "deep.tiff", "a.webp"])
def test_images_read_the_same_however_they_were_saved(tmp_path, kind):
    image = picture()
    image[9, 9] = 255
    saved = {
        "colour": cv2.merge([image] * 3),
        "deep": image.astype(np.uint16) * 257,
        "clear": cv2.merge([0 * image] * 3 + [255 - image]),
        "a": image,
    }[kind.split(".")[0]]
    cv2.imwrite(str(tmp_path / kind), saved)
    assert np.abs(read_image(tmp_path / kind).astype(int) - image).max() <= 1


def test_a_bad_source_is_refused_and_leaves_old_results_alone(tmp_path):
    old = write(tmp_path / "p.csv", "mine")
    write(tmp_path / "notes.txt", "not a picture")
    (tmp_path / "cut.png").write_bytes(b"\x89PNG\r\n")
    for source, message in [
        ("notes.txt", "not an image or a video"),
        ("cut.png", "it is damaged"),
        ("absent.avi", "No such file"),
        ("p.csv", "it is the source"),
    ]:
        assert message in refusal("track", source, "--out", "p.csv", "--overwrite", cwd=tmp_path)
    assert old.read_text() == "mine"
