import pytest
from hypothesis import given
from hypothesis import strategies as st

import write_protocol
from smarticle_host import messages as wire
from smarticle_host.framing import Decoder, ForeignFrame, Frame, encode, seal
from smarticle_sim._firmware import Core
from smarticle_sim.robot import with_id

IDENTITY = with_id(b"", 7)
QUESTION = encode(Frame(7, 42, wire.GetInfo()))


def answers(core, data):
    return Decoder().feed(core.receive(data, 0))


def test_a_frame_has_these_exact_bytes():
    assert encode(Frame(7, 0, wire.Pose(90, -90))).hex(" ") == "00 04 02 22 07 05 5a a6 12 ac 00"


@given(st.binary(max_size=66), st.integers(1, 50))
def test_frames_survive_being_cut_anywhere(data, size):
    frame = Frame(3, 9, wire.Poses(data))
    stream, decoder = encode(frame) * 2, Decoder()
    pieces = [stream[at : at + size] for at in range(0, len(stream), size)]
    assert [found for piece in pieces for found in decoder.feed(piece)] == [frame, frame]


@given(st.binary(max_size=300), st.integers(0, len(QUESTION) - 2))
def test_both_ends_take_the_first_good_frame_after_noise_or_a_lost_end(noise, kept):
    stream = noise + QUESTION[: min(kept, len(QUESTION) - 3)] + QUESTION
    assert Decoder().feed(stream) == [Frame(7, 42, wire.GetInfo())]
    (answer,) = answers(Core(IDENTITY, 0), stream)
    assert (answer.address, answer.serial, answer.message.id) == (7, 42, 7)


def test_no_flipped_bit_or_lost_byte_gets_through():
    core = Core(IDENTITY, 0)
    for at in range(1, len(QUESTION) - 1):
        flipped = [bytes([QUESTION[at] ^ 1 << bit]) for bit in range(8)]
        for replacement in [b"", *flipped]:
            damaged = QUESTION[:at] + replacement + QUESTION[at + 1 :]
            assert Decoder().feed(damaged) == answers(core, damaged) == []
    assert answers(core, QUESTION)[0].message.damaged_frames >= 9 * (len(QUESTION) - 2)


def test_another_version_is_recognised_and_not_obeyed():
    foreign = seal(bytes([1, wire.Pose.code, 7, 1, 0, 0]))
    assert Decoder().feed(foreign) == [ForeignFrame(7, 1, 1)]
    core = Core(IDENTITY, 0)
    assert answers(core, foreign)[0].message.result is wire.Result.WRONG_VERSION
    assert core.plan(0, (0, 0, 0, 0, 640))[1:3] == (0, 0)


@pytest.mark.parametrize(
    ("body", "result"),
    [([0x7F], wire.Result.UNKNOWN_COMMAND), ([wire.Pose.code, 1], wire.Result.MALFORMED)],
)
def test_a_command_that_cannot_be_read_is_refused(body, result):
    frame = seal(bytes([wire.PROTOCOL_VERSION, body[0], 7, 1, *body[1:]]))
    assert answers(Core(IDENTITY, 0), frame)[0].message.result is result


def test_only_the_robot_that_is_addressed_answers():
    core = Core(IDENTITY, 0)
    replies = {a: answers(core, encode(Frame(a, 0, wire.GetStatus()))) for a in (6, 7, 254, 255)}
    assert {address: len(frames) for address, frames in replies.items()} == {
        6: 0,
        7: 1,
        254: 1,
        255: 0,
    }


def test_the_header_and_the_manual_are_written_from_the_message_table():
    assert write_protocol.HEADER.read_text() == write_protocol.header(), "run `make generated`"
    assert write_protocol.MANUAL.read_text() == write_protocol.manual(), "run `make generated`"
