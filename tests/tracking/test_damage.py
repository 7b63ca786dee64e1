"""A damaged file gives what is whole, each frame at its true time, and says what was lost."""

import cv2
import numpy as np
import pytest

from footage import film, overwrite, picture, read, spans, track
from smarticle_tracking import TrackingError
from smarticle_tracking.video import Recorder

pytestmark = pytest.mark.slow

COUNT = 40
TIMES = np.arange(COUNT) / 20
EVERY_TENTH_IS_A_KEY = {"g": "10", "sc_threshold": "0"}
FILMS = {
    "h264.mp4": {"muxer": {"movflags": "faststart"}, **EVERY_TENTH_IS_A_KEY},
    "h264.mkv": EVERY_TENTH_IS_A_KEY,
    "h264.ts": EVERY_TENTH_IS_A_KEY,
    "raw.h264": EVERY_TENTH_IS_A_KEY,
    "mpeg4.avi": {"codec": "mpeg4", "g": "10"},
    "mjpeg.avi": {"codec": "mjpeg", "pixels": "yuvj420p"},
}


def true_frames(path, fps=None, times=TIMES):
    """The numbers of the frames that are read, which must all be right; and what was said."""
    found, said = read(path, fps)
    assert not np.isnan(list(found)).any()
    assert found == pytest.approx({number: times[number] for number in found}, abs=0.001)
    return set(found), said


def made(folder, name):
    options = FILMS[name] if "codec" in FILMS[name] else FILMS[name] | {"crf": "10"}
    return film(folder / name, TIMES, **options), 20 if name.startswith("raw") else None


@pytest.mark.parametrize("name", FILMS)
@pytest.mark.parametrize("damaged", [0, 14, 20])
def test_a_hole_costs_no_more_than_the_frames_up_to_the_next_key(tmp_path, name, damaged):
    path, fps = made(tmp_path, name)
    start, stop = spans(path)[damaged]
    overwrite(path, (start + stop) // 2, (start + stop) // 2 + 300)
    frames, said = true_frames(path, fps)
    # Frames are stored out of order, so those shown just before may depend on the damaged one.
    assert frames >= set(range(COUNT)) - set(range(damaged - 3, damaged // 10 * 10 + 10))
    assert len(frames) < COUNT
    assert "lost" in said or "damaged" in said


@pytest.mark.parametrize("name", FILMS)
def test_a_file_that_is_cut_short_says_so(tmp_path, name):
    path, fps = made(tmp_path, name)
    path.write_bytes(path.read_bytes()[: sum(spans(path)[25]) // 2])
    frames, said = true_frames(path, fps)
    assert set(range(20)) <= frames <= set(range(30))
    assert "cut short" in said or "lost" in said


@pytest.mark.parametrize("name", FILMS)
def test_losing_whole_frames_never_shifts_the_later_times(tmp_path, name):
    path, fps = made(tmp_path, name)
    places = spans(path)
    overwrite(path, places[13][0] - 20, places[16][1] - 20)
    frames, said = true_frames(path, fps)
    assert set(range(10)) <= frames < set(range(COUNT))
    assert said


@pytest.mark.parametrize(
    ("name", "packet", "offset", "length"), [("mjpeg.avi", 20, 900, 16), ("h264.mkv", 1, -100, 512)]
)
def test_bytes_that_a_copy_left_out_shift_no_times(tmp_path, name, packet, offset, length):
    path, _ = made(tmp_path, name)
    overwrite(path, at := spans(path)[packet][0] + offset, at + length, b"")
    frames, said = true_frames(path)
    assert 20 <= len(frames) < COUNT
    assert "damage" in said


def test_an_mp4_without_its_index_is_refused(tmp_path):
    path = film(tmp_path / "a.mp4", TIMES)
    path.write_bytes(path.read_bytes()[: spans(path)[30][0]])
    with pytest.raises(TrackingError, match="cut short has lost its index"):
        read(path)


def recording(path, is_ours):
    """Returns the frames' uneven times, and where each begins."""
    times, starts = np.round(TIMES + 0.01 * np.sin(np.arange(COUNT)), 4), []
    recorder = Recorder(path)
    for number, t in enumerate(times):
        starts.append(path.stat().st_size)
        recorder.add(t, picture(number))
    recorder.close()
    if not is_ours:  # as other programs write them, and as we did in format 1
        jpegs = [cv2.imencode(".jpg", picture(number))[1].tobytes() for number in range(COUNT)]
        path.write_bytes(b"".join(jpegs))
        starts = np.cumsum([0, *map(len, jpegs)]).tolist()
    return times, starts


@pytest.mark.parametrize("is_ours", [True, False], ids=["numbered", "plain"])
@pytest.mark.parametrize(
    ("start", "stop", "lost"),
    [
        ((7, 0), (7, 40), {7}),
        ((7, 900), (7, 1500), {7}),
        ((8, -30), (8, 30), {7, 8}),
        ((7, 900), (11, 900), {7, 8, 9, 10, 11}),
        ((0, 0), (0, 700), {0}),
    ],
    ids=["head", "middle", "join", "several", "first"],
)
def test_bad_frames_in_a_recording_shift_no_times(tmp_path, is_ours, start, stop, lost):
    path = tmp_path / "v.mjpeg"
    times, starts = recording(path, is_ours)
    overwrite(path, starts[start[0]] + start[1], starts[stop[0]] + stop[1])
    frames, said = true_frames(path, times=times)
    assert frames == set(range(COUNT)) - lost
    assert f"missing: {len(lost)} " in said


def test_our_recordings_notice_a_missing_frame_and_a_flipped_bit(tmp_path):
    path = tmp_path / "v.mjpeg"
    times, starts = recording(path, is_ours=True)
    overwrite(path, at := starts[30] + 2000, at + 1, bytes([path.read_bytes()[at] ^ 1]))
    overwrite(path, starts[5], starts[7], b"")
    assert true_frames(path, times=times)[0] == set(range(COUNT)) - {5, 6, 30}


def test_the_command_says_what_was_lost(tmp_path, capsys):
    _, starts = recording(path := tmp_path / "v.mjpeg", is_ours=True)
    overwrite(path, starts[10] + 900, starts[11] + 900)
    assert len(track(path, tmp_path)) == COUNT - 2
    out, err = capsys.readouterr()
    assert "38 frames, and 2 lost" in out
    assert "2 between 0.454 and 0.595 s" in err
