import subprocess

import cv2
import numpy as np
import pytest

from samples import refusal, smarticles
from smarticle_tracking import board
from smarticle_tracking.detector import Detector, pattern
from smarticle_tracking.video import read_image

pytestmark = pytest.mark.slow

DPI = 150


def pages(pdf, folder):
    subprocess.run(["pdftoppm", "-r", str(DPI), "-png", pdf, folder / pdf.stem], check=True)
    return sorted(folder.glob(f"{pdf.stem}-*.png"))


def headings(page):
    smarticles("track", page, "--out", page.with_suffix(".csv"))
    rows = np.genfromtxt(page.with_suffix(".csv"), delimiter=",", names=True)
    return dict(zip(rows["id"].astype(int).tolist(), rows["theta"], strict=True))


@pytest.fixture(scope="module")
def ours(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sheets")
    smarticles("tags", "--paper", "letter", "--out", "new/tags.pdf", cwd=folder)
    return pages(folder / "new/tags.pdf", folder)


def test_our_sheet_gives_the_ids_and_headings_of_the_one_that_labs_print(
    ours, published_tags, tmp_path
):
    theirs = {}
    for page in pages(published_tags / "apriltag1-22.pdf", tmp_path):
        theirs |= headings(page)
    assert sorted(theirs) == list(range(1, 23))
    assert list(theirs.values()) == pytest.approx([0] * 22, abs=0.01)  # as its arrow points
    assert headings(ours[0]) == pytest.approx(theirs | {100: 0, 101: 0, 102: 0}, abs=0.02)


def test_our_tags_are_theirs_cell_for_cell(published_tags, tmp_path):
    for page in pages(published_tags / "apriltag1-22.pdf", tmp_path):
        image = read_image(page)
        for tag in Detector().detect(image):
            square = np.float32([(1.5, 6.5), (6.5, 6.5), (6.5, 1.5), (1.5, 1.5)])
            upright = cv2.getPerspectiveTransform(np.float32(tag.corners), square)
            cells = cv2.warpPerspective(image, upright, (9, 9)) > 127
            assert (cells == (pattern("tagStandard41h12", tag.id).cells > 127)).all()


def test_tags_and_board_are_at_true_size(ours):
    tags = Detector().detect(read_image(ours[0]))
    assert len(tags) == 25
    assert np.mean([tag.side for tag in tags]) * 25.4 / DPI == pytest.approx(11.2, abs=0.1)
    view = board.find_board(read_image(ours[1]))
    assert len(view.pixels) == 63
    assert np.ptp(view.pixels, axis=0) * 25.4 / DPI == pytest.approx((6 * 23, 8 * 23), abs=0.2)


def test_other_families_and_sizes(tmp_path):
    smarticles("tags", "--family", "tag36h11", "--tag-size", 50, "--ids", "0-7", cwd=tmp_path)
    *of_tags, _ = pages(tmp_path / "tags.pdf", tmp_path)
    tags = [tag for page in of_tags for tag in Detector("tag36h11").detect(read_image(page))]
    assert sorted(tag.id for tag in tags) == list(range(8))
    assert tags[0].side * 25.4 / DPI == pytest.approx(50, abs=0.2)
    assert "does not fit" in refusal("tags", "--tag-size", 150, cwd=tmp_path)
    assert "tag16h5 has ids 0 to 29, not 100" in refusal(
        "tags", "--family", "tag16h5", cwd=tmp_path
    )
