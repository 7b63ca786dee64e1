"""Putting one value into a rig file that a person wrote."""

import pytest

from samples import write
from smarticle_lab.files.rig_file import read_rig_file
from smarticle_lab.files.rig_writer import editable_text, replace_text, with_setting


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("port: a  # ours\n", "port: a  # ours\ncamera:\n  latency: 85 ms\n"),
        ("camera:\r\n    fps: 9\r\n", "camera:\r\n    latency: 85 ms\r\n    fps: 9\r\n"),
        ("camera: {fps: 9}", "camera: {latency: 85 ms, fps: 9}"),
        ("camera: {}", "camera: {latency: 85 ms}"),
        ("{port: a}", "{camera: {latency: 85 ms}, port: a}"),
        ("camera: # ours\nport: a", "camera: # ours\n  latency: 85 ms\nport: a"),
        ("camera:\n  latency:\n  fps: 9", "camera:\n  latency: 85 ms\n  fps: 9"),
        ("\ufeffcamera:\n  latency: '0 s' # é\n", "\ufeffcamera:\n  latency: 85 ms # é\n"),
        ("camera:\n\xa0\xa0latency: 0\n", "camera:\n\xa0\xa0latency: 85 ms\n"),
        ("a: &x {fps: 9}\ncamera: *x", None),
    ],
)
def test_the_rest_of_a_rig_file_stays_as_it_was_typed(before, after):
    assert with_setting(before, ["camera", "latency"], "85 ms") == after


def test_a_block_is_replaced_without_the_comment_that_follows_it():
    text = "tags:\n  offsets:\n    2:\n      turn: 180\n      along: 1\n# the ring\narena: {}\n"
    assert with_setting(text, ["tags", "offsets", "2"], "{turn: 1}") == (
        "tags:\n  offsets:\n    2: {turn: 1}\n# the ring\narena: {}\n"
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_in_any_encoding_keeps_its_words(encoding, tmp_path):
    path = tmp_path / "lab.yaml"
    path.write_bytes("port: COM3  # à côté\r\n".encode(encoding))
    replace_text(path, with_setting(editable_text(path), ["baud"], "38400"))
    assert (read_rig_file(path).port, read_rig_file(path).baud) == ("COM3", 38400)
    assert "# à côté\r\n" in path.read_bytes().decode()


def test_a_threshold_is_for_all_robots_or_for_each(tmp_path):
    limits = read_rig_file(write(tmp_path / "a.yaml", "thresholds: {current: {2: 0, 3: 31 mA}}"))
    assert [limits.thresholds.current_of(robot) for robot in (1, 2, 3)] == [10, 0, 31]
    with pytest.raises(Exception, match=r"b\.yaml:3: current: 700 is outside 0 to 600 mA"):
        read_rig_file(write(tmp_path / "b.yaml", "thresholds:\n  current:\n    2: 700"))
