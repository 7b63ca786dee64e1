import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from smarticle_tracking import TrackingError
from smarticle_tracking.detector import FAMILIES, Detector, pattern


def printed(family, tag, cell=8):
    cells = pattern(family, tag).cells
    return np.pad(cells.repeat(cell, 0).repeat(cell, 1), 24, constant_values=255)


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_is_read_upright_with_opencv_pixel_centres(family):
    image = printed(family, 5)
    (tag,) = Detector(family, highest_id=255).detect(image)
    middle, half = (len(image) - 1) / 2, 4 * pattern(family, 5).square
    assert tag.id == 5
    upright = middle + half * np.array([(-1, 1), (1, 1), (1, -1), (-1, -1)])
    assert tag.corners == pytest.approx(upright, abs=0.3)


def test_two_families_at_once_are_refused():
    with pytest.raises(TrackingError, match="not a tag family"):
        Detector("tag36h11 tag25h9")


def test_threads_can_share_a_detector():
    detector = Detector(highest_id=50)
    images = [printed(detector.family, tag) for tag in range(40)] * 5
    with ThreadPoolExecutor(8) as pool:
        assert [tag.id for (tag,) in pool.map(detector.detect, images)] == list(range(40)) * 5


def test_a_sliver_of_an_image_holds_no_tag():
    assert Detector().detect(np.zeros((2, 300), np.uint8)) == []


def test_detectors_are_freed_in_the_right_order_and_are_small():
    script = """if True:
        import gc, psutil
        from smarticle_tracking.detector import Detector
        Detector(highest_id=1)
        before = psutil.Process().memory_info().rss
        for _ in range(20):
            detector = Detector()
            gc.collect()
        print((psutil.Process().memory_info().rss - before) / 1e6)
    """
    poisoned = os.environ | {"MALLOC_PERTURB_": "165"}
    grown_mb = subprocess.check_output([sys.executable, "-c", script], env=poisoned)
    assert float(grown_mb) < 40
