import json
import subprocess
import time

import cv2
import numpy as np
import pytest

import lens
from manual import in_the_manual
from samples import COMMAND, refusal, smarticles, write
from smarticle_sim.emulator.video import VideoServer
from smarticle_tracking import Calibration, Frame, Locator, TagSetup, TrackingError, board

pytestmark = pytest.mark.slow

GRID = np.array([(x, y) for x in range(-90, 91, 30) for y in range(-90, 91, 30)], float)
RING = GRID[np.hypot(*GRID.T) <= 96]


def worst_error_mm(calibration):
    """Of tracked tags all over the ring. The camera's roll turns the table frame, and no more."""
    found = []
    for index, place in enumerate(RING):
        frame = Frame(0, lens.robots(np.array([(*place, index)])))
        window = np.zeros_like(frame.image)  # the rest of the image only costs time
        x, y = lens.project(place[None])[0].astype(int)
        window[y - 30 : y + 30, x - 30 : x + 30] = frame.image[y - 30 : y + 30, x - 30 : x + 30]
        locator = Locator(TagSetup([1], calibration=calibration))
        (pose,) = [*locator.feed(Frame(0, window)), *locator.flush()][0].poses
        found.append(complex(pose.x, pose.y))
    truth = RING @ (1, 1j)
    roll = np.angle(np.vdot(truth, found))
    assert abs(roll) < np.radians(10)
    return np.abs(found - truth * np.exp(1j * roll)).max()


@pytest.fixture(scope="module")
def pictures():
    return lens.board_pictures()


def test_a_tilted_distorting_camera_is_calibrated_to_a_third_of_a_millimetre(pictures, tmp_path):
    paths = [tmp_path / f"{index}.png" for index in range(len(pictures))]
    for path, picture in zip(paths, pictures, strict=True):
        cv2.imwrite(str(path), picture)
    result = smarticles("calibrate", *paths, cwd=tmp_path)
    calibration = Calibration.load(tmp_path / "calibration.json")
    assert f"The error on the board is {calibration.error_mm:.3f} mm, from 6 views" in result.stdout
    assert 0 < calibration.error_mm < 0.15
    error = worst_error_mm(calibration)
    print(f"worst error over the ring: {error:.3f} mm; on the board: {calibration.error_mm} mm")
    assert error < 0.3
    assert calibration.to_table(calibration.to_image(RING)) == pytest.approx(RING, abs=1e-3)
    assert "exists already" in refusal("calibrate", *paths, cwd=tmp_path)

    # A scale alone is far worse, even about the right centre.
    offsets = (lens.project(RING) - lens.project(np.zeros((1, 2)))) @ (1, -1j)
    best = offsets * np.vdot(offsets, RING @ (1, 1j)) / np.vdot(offsets, offsets)
    assert np.abs(best - RING @ (1, 1j)).max() > 3


def test_the_board_may_lie_below_the_tags():
    views = [board.find_board(picture) for picture in lens.board_pictures(level_height=-30)]
    assert worst_error_mm(board.calibrate(views, tags_above_mm=30)) < 0.3
    assert worst_error_mm(board.calibrate(views)) > 3
    with pytest.raises(TrackingError, match="tilted by 15 degrees"):
        board.calibrate(views[:1], tags_above_mm=30)


def test_one_view_is_enough_near_the_board(pictures):
    assert worst_error_mm(board.calibrate([board.find_board(pictures[0])])) < 0.5


@pytest.mark.realtime
def test_views_are_taken_from_the_camera_when_the_board_is_still_and_new(pictures, tmp_path):
    server = VideoServer()
    write(tmp_path / "lab.yaml", f"camera: {{source: '{server.url}'}}")
    command = [*COMMAND, *in_the_manual("calibrate"), "--views", "6", "--out", "new/view.json"]
    log = tmp_path / "said.txt"
    with (
        log.open("w") as said,
        subprocess.Popen(command, cwd=tmp_path, stdin=subprocess.DEVNULL, stdout=said) as process,
    ):
        while process.poll() is None:
            server.publish(Frame(0, pictures[min(log.read_text().count("View "), 5)]))
            time.sleep(0.05)
    server.close()
    assert process.returncode == 0
    calibration = Calibration.load(tmp_path / "new/view.json")
    assert calibration.method == "a board, in 6 views"
    assert worst_error_mm(calibration) < 0.3


def test_a_picture_with_no_board_is_refused(tmp_path):
    cv2.imwrite(str(tmp_path / "blank.png"), np.full((300, 300), 200, np.uint8))
    assert "blank.png: the board is not found" in refusal("calibrate", "blank.png", cwd=tmp_path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "does not read format 2"),
        ({"homography": [[0] * 3] * 3}, "not a calibration"),
        ({"distortion": [1, 2]}, "not a calibration"),
        ({"size": None}, "not a calibration"),
    ],
)
def test_calibration_files_are_checked(tmp_path, change, message):
    path = tmp_path / "c.json"
    Calibration.from_scale((640, 480), 2.0, "exact").save(path)
    text = path.read_text()
    path.write_text(text, encoding="utf-16")
    assert Calibration.load(path).to_table(np.array([(339.5, 239.5)]))[0] == pytest.approx((10, 0))
    path.write_text(json.dumps(json.loads(text) | change))
    with pytest.raises(TrackingError, match=message):
        Calibration.load(path)
