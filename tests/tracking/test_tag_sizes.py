"""The scale, where the ring's tags are larger than the robots'."""

import cv2
import numpy as np
import pytest

from smarticle_tracking import Frame, Locator, TagSetup
from smarticle_tracking.summary import scale_warnings

ROBOTS = {1: (40, 400, 220), 2: (40, 260, 160)}
RING = {100: (60, 30, 30), 101: (60, 540, 40), 102: (60, 300, 390)}


def tracked(tags, **setup):
    family = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_APRILTAG_36h11)
    image = np.full((480, 640), 255, np.uint8)
    for tag, (side, left, top) in tags.items():
        marker = cv2.aruco.generateImageMarker(family, tag, 8)
        image[top : top + side, left : left + side] = cv2.resize(
            marker, (side, side), None, 0, 0, 0
        )
    locator = Locator(TagSetup(family="tag36h11", size_mm=10, **setup))
    (seen,) = locator.feed(Frame(0.0, image)) + locator.flush()
    return {pose.id: pose.x for pose in seen.poses}, [*scale_warnings(locator)]


@pytest.mark.parametrize("ring_size_mm", [None, 15])
def test_the_scale_is_from_the_robots_tags_and_others_are_named(ring_size_mm):
    x, warnings = tracked(ROBOTS | RING, ring_size_mm=ring_size_mm)
    assert (x[1], x[2]) == pytest.approx((25, -10), abs=0.3)
    assert ["tag 100 measures 15" in one or "measures 14.9" in one for one in warnings] == [
        True
    ] * (not ring_size_mm)


def test_the_rings_tags_alone_give_the_scale_by_their_own_size():
    assert tracked(RING, ring_size_mm=15)[0][101] == pytest.approx(62.5, abs=0.7)
