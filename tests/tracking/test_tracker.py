import itertools

import numpy as np
import pytest

from smarticle_sim import Mechanics, Optics
from smarticle_sim.render import Renderer
from smarticle_tracking.tracker import Tracker
from testbed import tracking_trials

OPTICS = Optics()
TIMES = itertools.count(0, 0.05)


def picture(places, hidden=()):
    """`places` is pairs of a tag and its position in pixels."""
    tags, pixels = zip(*places, strict=True)
    table = (np.array(pixels) - (639.5, 359.5)) / (1.263, -1.263)
    poses = np.column_stack([table, np.full(len(tags), 0.5)])
    return Renderer(tags, Mechanics(), OPTICS, np.random.default_rng(0)).render(poses, None, hidden)


def ids(tracker, *places, hidden=()):
    return [tag.id for tag in tracker.track(picture(places, hidden), next(TIMES))]


def count_pixels_searched(tracker):
    searched, detect = [], tracker._detector.detect
    tracker._detector.detect = lambda image, *a: searched.append(image.size) or detect(image, *a)
    return searched


def test_a_tag_is_followed_through_jumps_of_45_px_in_small_windows():
    tracker = Tracker([1])
    ids(tracker, (1, (600, 300)))
    searched = count_pixels_searched(tracker)
    for place in [(645, 300), (613, 332), (613, 287), (614, 287)]:
        (tag,) = tracker.track(picture([(1, place)]), next(TIMES))
        assert tag.centre == pytest.approx(place, abs=0.2)
    assert sum(searched) / 4 < 0.03 * 1280 * 720


def test_a_hidden_tag_costs_little_and_gives_no_row():
    tracker, places = Tracker([1, 2]), [(1, (600, 300)), (2, (700, 400))]
    ids(tracker, *places)
    searched = count_pixels_searched(tracker)
    assert [ids(tracker, *places, hidden={2}) for _ in range(10)] == [[1]] * 10
    assert sum(searched) / 10 < 0.06 * 1280 * 720


def test_a_hidden_tag_is_found_within_three_frames_anywhere():
    figures = tracking_trials.reappearance(times=25)
    assert figures["most_frames_to_find"] <= 3
    assert figures["invented_rows"] == 0


def test_the_published_trajectories_are_tracked_within_a_tenth_of_a_pixel(published):
    figures = tracking_trials.replay(published, frames=500, baselines=())
    assert (figures["found_share"], figures["wrong"]) == (1, 0)
    assert figures["rms_px"] <= 0.1
    assert figures["rms_degrees"] <= 0.5


def test_a_second_copy_is_noticed_within_half_a_second_though_no_tag_is_missing():
    tracker, robots = Tracker([1, 2]), [(1, (300, 300)), (2, (400, 300))]
    assert ids(tracker, *robots) == [1, 2]
    assert [ids(tracker, *robots, (1, (900, 500))) for _ in range(10)][-1] == [1, 1, 2]


def test_strangers_are_counted_and_left_out_unless_there_is_no_roster():
    places = [(1, (300, 300)), (9, (340, 300))]
    tracker = Tracker([1])
    assert ids(tracker, *places) == [1]
    assert list(tracker.strangers) == [9]
    open_tracker = Tracker()
    assert ids(open_tracker, *places) == [1, 9]
    assert [ids(open_tracker, *places, (2000, (1100, 80))) for _ in range(10)][-1] == [1, 9, 2000]


def test_a_tag_is_dropped_before_the_edge_can_bend_it():
    tracker, found = Tracker([1]), {}
    for x in np.arange(30, 0, -1.0):
        for tag in tracker.track(picture([(1, (x, 300))]), next(TIMES)):
            found[x] = tag.centre[0]
    assert min(found) == pytest.approx(17, abs=1)  # half the turned pattern's width
    assert list(found.values()) == pytest.approx(list(found), abs=0.15)
