"""Questions and answers over a link that loses packets.

Only one question is open at a time, and only one robot is asked, so replies never collide.
"""

import itertools
import logging
import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from smarticle_host import traffic
from smarticle_host.errors import FirmwareError, SilentRobotError, SwarmError
from smarticle_host.framing import FRAME_OVERHEAD, Decoder, ForeignFrame, Frame, encode
from smarticle_host.link import Clock, Link, PacedLink, Packet
from smarticle_host.messages import ANYONE, EVERYONE, Ack, Beacon, Result, Status
from smarticle_host.records import Message
from smarticle_host.shared_ids import SharedIds

_log = logging.getLogger(__name__)

Reply = TypeVar("Reply", bound=Message)

TRIES = 16
"""With a fifth of the packets lost each way, all of them fail once in ten million times."""
_LEAST_PATIENCE_S = 0.06  # for the operating system, the USB adapter and the radios themselves
_MOST_PATIENCE_S = 0.6
_PATIENCE_KEPT = 0.98  # by each prompt answer

_REFUSALS = {
    Result.MALFORMED: "it could not read the command",
    Result.UNKNOWN_COMMAND: "its firmware does not have that command; flash it again",
    Result.WRONG_VERSION: "its firmware speaks another protocol; flash it again",
    Result.OUT_OF_RANGE: "a value is out of range",
    Result.WRONG_CHECKSUM: "the program that it holds is not the one sent",
    Result.NO_PROGRAM: "it does not hold the program, perhaps after a reboot",
    Result.NOT_SYNCHRONISED: "its clock is not synchronised",
    Result.BATTERY_LOW: "its battery is low",
    Result.NOT_PLAYING: "it is not playing the program",
    Result.MISTIMED: "it heard too late",
}


class RefusedError(SwarmError):
    def __init__(self, robot: int, command: Message, result: Result) -> None:
        super().__init__(f"robot {robot} refused {type(command).__name__}: {_REFUSALS[result]}")
        self.result = result


@dataclass(frozen=True)
class Answer(Generic[Reply]):
    """The robot gave `message` between two times on the host's clock."""

    message: Reply
    earliest: float
    latest: float


@dataclass
class Question(Generic[Reply]):
    robot: int
    frame: Frame
    reply: type[Reply]
    earliest: float = math.inf
    """The soonest that the robot can have heard it."""
    deadline: float = -math.inf
    owed: deque[float] = field(default_factory=deque)
    """For each sending that has not been answered, the soonest that it could have been."""


class Exchange:
    def __init__(self, link: Link, clock: Clock) -> None:
        self._link = link
        self._spacing = link.spacing if isinstance(link, PacedLink) else None
        self._clock = clock
        self._decoders: defaultdict[int, Decoder] = defaultdict(Decoder)
        # Separate ranges, so that a late Status is never taken for a beacon's.
        self._serials: Iterator[int] = itertools.cycle(range(128))
        self._beacon_serials: Iterator[int] = itertools.cycle(range(128, 256))
        self._owed: dict[int, tuple[int, deque[float]]] = {}  # by serial: a robot, and its debts
        self._free_at = self._arrives_at = clock.now()
        self._patience = _LEAST_PATIENCE_S
        self.asked: Counter[int] = Counter()
        self.answered: Counter[int] = Counter()
        """An answer counts however late it is, since a busy computer is no fault of the link."""
        self._shared_ids = SharedIds(link, clock)
        self.radios = self._shared_ids.radios
        """The radios that answer to each robot id. More than one is more than one robot."""

    def ask(self, robot: int, command: Message, reply: type[Reply], tries: int = TRIES) -> Reply:
        return self.ask_timed(robot, command, reply, tries).message

    def ask_timed(
        self,
        robot: int,
        command: Message,
        reply: type[Reply],
        tries: int = TRIES,
        meanwhile: Sequence[Message] = (),
    ) -> Answer[Reply]:
        """`meanwhile` are told to the robot once, while its first answer is on the way."""
        self._shared_ids.before_asking(command)
        question = Question(robot, Frame(robot, next(self._serials), command), reply)
        for attempt in range(tries):
            self._put(question)
            for other in () if attempt else meanwhile:
                self.tell(other, robot)
            if answer := self.listen(question):
                self._shared_ids.answered_after(robot, attempt + 1)
                return answer
            _log.debug(
                "robot %d: no answer to %s, try %d", robot, type(command).__name__, attempt + 1
            )
        raise SilentRobotError([robot])

    def tell(self, command: Message, address: int = EVERYONE) -> None:
        """Send once. The command must be one that is not answered."""
        self._send(Frame(address, next(self._serials), command))

    def announce_baud(self) -> None:
        """Bring robots that listen at the wrong rate to the right one.

        They change after a few framing errors. Short frames cause hardly any, and zeros cause most.
        """
        for _ in range(3):
            self._send_bytes(bytes(20))  # at four times its rate, a robot makes five errors of them
            self._clock.sleep(self._arrives_at + _LEAST_PATIENCE_S - self._clock.now())

    def beacon(self, beacon: Beacon) -> Question[Status]:
        """Send a beacon. `listen` for its answer, up to its deadline, before sending more."""
        # Behind another frame, it would arrive sooner at a robot that had missed that one.
        self._clock.sleep(self._arrives_at - self._clock.now())
        question = Question(
            beacon.asked, Frame(EVERYONE, next(self._beacon_serials), beacon), Status
        )
        self._put(question)
        return question

    def listen(self, question: Question[Reply], until: float = math.inf) -> Answer[Reply] | None:
        """None at the question's deadline, or at `until` if that is sooner."""
        end = max(min(question.deadline, until), self._clock.now())
        while packet := self._link.receive(max(end - self._clock.now(), 0.0)):
            for frame in self._frames_in(packet):
                self._shared_ids.heard(frame, packet.source)
                awaited = frame.serial == question.frame.serial
                self._credit(frame, awaited)
                if awaited and question.robot in (frame.address, ANYONE):
                    message = _message_in(frame, question.frame.message)
                    if isinstance(message, question.reply):
                        sent = self._clock.now() - self._return_trip(question.reply)
                        return Answer(message, question.earliest, max(sent, question.earliest))
            if self._clock.now() > end + self._patience:
                break  # a stream of other traffic must not hold the caller for ever
        return None

    def _frames_in(self, packet: Packet) -> list[Frame | ForeignFrame]:
        decoder = self._decoders[packet.source]
        damaged = decoder.damaged
        frames = decoder.feed(packet.data)
        if decoder.damaged > damaged:
            traffic.heard(self._clock.now(), packet.data, packet.source)
        for frame in frames:
            traffic.heard(self._clock.now(), frame, packet.source)
        return frames

    def _put(self, question: Question[Reply]) -> None:
        self._send(question.frame)
        due = self._arrives_at + self._return_trip(question.reply)
        question.earliest = min(question.earliest, self._arrives_at)
        question.deadline = due + self._patience
        question.owed.append(due)
        self._owed[question.frame.serial] = question.robot, question.owed
        self.asked[question.robot] += 1

    def _send(self, frame: Frame) -> None:
        self._shared_ids.sent(frame)
        self._send_bytes(encode(frame))
        traffic.sent(self._clock.now(), frame)

    def _send_bytes(self, data: bytes) -> None:
        # The radios have no flow control, so a frame waits until they have room for it.
        self._clock.sleep(self._free_at - self._clock.now())
        now = self._clock.now()
        latency = self._link.latency(len(data))
        spacing = self._spacing(data) if self._spacing else latency
        self._free_at = now + spacing
        self._arrives_at = max(now + latency, self._arrives_at + min(spacing, latency / 2))
        self._link.send(data)

    def _return_trip(self, reply: type[Message]) -> float:
        return self._link.latency(FRAME_OVERHEAD + reply.largest_size())

    def _credit(self, frame: Frame | ForeignFrame, awaited: bool) -> None:
        """Count an answer, and wait longer for the next if the host had given this one up."""
        robot, owed = self._owed.get(frame.serial, (None, None))
        if not owed or robot is None or robot not in (frame.address, ANYONE):
            return
        self.answered[robot] += 1
        lateness = self._clock.now() - owed.pop()
        wanted = self._patience * _PATIENCE_KEPT if awaited else max(self._patience, 1.5 * lateness)
        self._patience = min(max(wanted, _LEAST_PATIENCE_S), _MOST_PATIENCE_S)


def _message_in(frame: Frame | ForeignFrame, command: Message) -> Message:
    if isinstance(frame, ForeignFrame):
        raise FirmwareError([frame.address], frame.version)
    if isinstance(frame.message, Ack) and frame.message.result is not Result.OK:
        raise RefusedError(frame.address, command, frame.message.result)
    return frame.message
