import numpy as np
import pytest

from smarticle_sim import Mechanics, Optics
from smarticle_sim.render import Renderer
from smarticle_tracking import Calibration, Frame, Locator, TagOffset, TagSetup, TrackingError
from smarticle_tracking.detector import pattern

OPTICS = Optics()
VIEW = Calibration.from_scale((1280, 720), OPTICS.pixels_per_mm, "exact")
POSES = np.array([(-40.0, 30.0, 0.3), (45.0, 20.0, 2.5), (0.0, -50.0, -1.9)])


def picture(poses=POSES):
    return Renderer((1, 2, 3), Mechanics(), OPTICS, np.random.default_rng(0)).render(poses)


def as_array(observation):
    return np.array([pose[1:4] for pose in observation.poses])


def test_poses_come_back_in_the_table_frame():
    (observation,) = Locator(TagSetup((1, 2, 3), calibration=VIEW)).feed(Frame(4.0, picture()))
    assert observation.t == 4.0
    assert [pose.id for pose in observation.poses] == [1, 2, 3]
    assert as_array(observation)[:, :2] == pytest.approx(POSES[:, :2], abs=0.1)
    assert as_array(observation)[:, 2] == pytest.approx(POSES[:, 2], abs=0.015)


def test_a_tag_that_faces_up_the_image_has_theta_of_a_quarter_turn():
    image = np.full((720, 1280), 255, np.uint8)
    image[100:190, 900:990] = pattern("tagStandard41h12", 4).cells.repeat(10, 0).repeat(10, 1)
    (pose,) = Locator(TagSetup(calibration=VIEW)).feed(Frame(0, image))[0].poses
    assert (pose.x, pose.y) == pytest.approx((305 / 1.263, 215 / 1.263), abs=0.2)
    assert pose.theta == pytest.approx(np.pi / 2, abs=0.005)


def test_without_a_calibration_one_scale_comes_from_the_tags_and_says_so():
    locator = Locator(TagSetup())
    observations = [o for t in range(12) for o in locator.feed(Frame(t, picture()))]
    assert [o.t for o in observations] == list(range(12))
    assert as_array(observations[0]) == pytest.approx(POSES, rel=0.01, abs=0.05)
    assert locator.calibration.method == "uncalibrated: scale from a tag size of 11.2 mm"


def test_an_offset_tag_still_gives_the_body():
    body = np.array([10.0, 5.0, np.pi / 2])
    tag = (10.0 - 2.0, 5.0 + 6.0, np.pi)  # 6 ahead, 2 to the left, turned a quarter
    setup = TagSetup((1,), calibration=VIEW, offsets={1: TagOffset(6, 2, np.pi / 2)})
    (observation,) = Locator(setup).feed(Frame(0, picture(np.array([tag, *POSES[1:] * 3]))))
    assert as_array(observation)[0] == pytest.approx(body, abs=0.15)


def test_a_calibration_for_another_image_size_is_refused():
    with pytest.raises(TrackingError, match="640x480, but the calibration is for 1280x720"):
        Locator(TagSetup(calibration=VIEW)).feed(Frame(0, np.zeros((480, 640), np.uint8)))


def test_ring_tags_give_the_rings_pose_however_they_are_spaced():
    bearings = np.array([0.4, 2.0, 4.4])
    rim = np.column_stack([12 + 110 * np.cos(bearings), -7 + 110 * np.sin(bearings), bearings])
    renderer = Renderer((1, 100, 101, 102), Mechanics(), OPTICS, np.random.default_rng(0))
    poses, locator = np.array([POSES[0], *rim]), Locator(TagSetup((1,), calibration=VIEW))
    (whole,) = locator.feed(Frame(0, renderer.render(poses)))
    assert [pose.id for pose in whole.poses] == [1, 100, 101, 102]
    assert whole.ring == pytest.approx((12, -7, 0.4), abs=0.1)
    assert locator.feed(Frame(1, renderer.render(poses, hidden={101})))[0].ring is None
