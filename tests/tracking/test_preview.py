"""What `track` shows: the preview, each tag's coverage, and progress."""

import av
import numpy as np
import pytest

from footage import film, track
from scenes import VIEW, draw
from smarticle_lab import track as workflow
from smarticle_lab.errors import RefusalError

TIMES = np.cumsum([0] + [0.05, 0.03] * 10)


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    """Robot 1 goes right, facing up. Robot 2 is hidden for five frames, beside a spare."""
    folder = tmp_path_factory.mktemp("video")
    images = [
        draw([1, 2, 2], [4 * n - 60, 900 if 8 <= n < 13 else -60j, 200], n, np.full(3, np.pi / 2))
        for n in range(len(TIMES))
    ]
    VIEW.save(folder / "view.json")
    rig = "robots: [1, 2, 3]\ncalibration: view.json\narena: {centre: [0 mm, 0 mm]}"
    (folder / "rig.yaml").write_text(rig)
    return film(folder / "a.mp4", TIMES, images=images, preset="ultrafast", crf="12")


def test_the_preview_shows_ids_headings_trails_and_refusals_at_the_true_times(video, tmp_path):
    track(video, tmp_path, rig=video.with_name("rig.yaml"), preview=tmp_path / "p.mp4")
    with av.open(str(tmp_path / "p.mp4")) as container:
        frames = list(container.decode(video=0))
    assert [frame.time for frame in frames] == pytest.approx(TIMES, abs=0.001)
    last = frames[-1].to_ndarray(format="rgb24").astype(int)

    def around(x, y, reach=2):
        column, row = VIEW.to_image(np.array([(x, y)]))[0].round().astype(int)
        return last[row - reach : row + reach + 1, column - reach : column + reach + 1]

    def is_coloured(*place):
        return np.ptp(around(*place), axis=2).max() > 40

    assert is_coloured(20, 18)  # the heading
    assert is_coloured(-40, 0)  # the trail
    assert is_coloured(20, -22, 5)  # the id, on black
    assert around(20, -22, 8).max(axis=2).min() < 40
    assert not is_coloured(40, 0)
    red, green, _ = around(200, 0, 0)[0, 0]
    assert red > green + 100


def test_it_ends_with_each_tags_coverage_longest_gap_and_refusals(video, tmp_path, capsys):
    track(video, tmp_path, rig=video.with_name("rig.yaml"))
    assert [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()[1:]] == [
        "tag coverage longest gap refused sightings",
        "1 100.0% 0.05 s 0",
        "2 76.2% 0.24 s 21 outside the arena",
        "3 0.0% 0.80 s 0",
    ]


def test_a_long_file_shows_progress(video, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(workflow, "_PROGRESS_AFTER_S", 0)
    monkeypatch.setattr(workflow, "_PROGRESS_LINE_PERIOD_S", 0)
    track(video, tmp_path)
    lines = [line for line in capsys.readouterr().err.splitlines() if line.endswith("s to go")]
    shares = [int(line.partition("(")[2].partition("%")[0]) for line in lines]
    assert shares == sorted(shares)
    assert shares[0] < 30 < 80 < shares[-1]


def test_a_preview_must_be_a_new_mp4(video, tmp_path):
    with pytest.raises(RefusalError, match=r"must end in \.mp4"):
        track(video, tmp_path, preview=tmp_path / "p.avi")
    with pytest.raises(RefusalError, match="it is the source"):
        track(video, tmp_path, preview=video)
