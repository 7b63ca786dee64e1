"""Questions and answers over a link that loses packets.

Only one question is open at a time, and only one robot is asked, so replies never collide.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import TypeVar

from smarticle_host.errors import SilentRobotError, SwarmError
from smarticle_host.framing import FRAME_OVERHEAD, Decoder, ForeignFrame, Frame, encode
from smarticle_host.link import Clock, Link
from smarticle_host.messages import ANYONE, EVERYONE, PROTOCOL_VERSION, Ack, Beacon, Result, Status
from smarticle_host.records import Message

Reply = TypeVar("Reply", bound=Message)

TRIES = 16
"""With a fifth of the packets lost each way, all of them fail once in ten million times."""
_PATIENCE_S = 0.06  # for the operating system, the USB adapter and the radios' own processing

_REFUSALS = {
    Result.MALFORMED: "it could not read the command",
    Result.UNKNOWN_COMMAND: "its firmware does not have that command; flash it again",
    Result.WRONG_VERSION: "its firmware speaks another protocol; flash it again",
    Result.OUT_OF_RANGE: "a value is out of range",
    Result.WRONG_CHECKSUM: "the program that it holds is not the one sent",
    Result.NO_PROGRAM: "it does not hold the program, perhaps after a reboot",
    Result.NOT_SYNCHRONISED: "its clock is not synchronised",
    Result.BATTERY_LOW: "its battery is low",
}


class RefusedError(SwarmError):
    def __init__(self, robot: int, command: Message, result: Result) -> None:
        super().__init__(f"robot {robot} refused {type(command).__name__}: {_REFUSALS[result]}")
        self.result = result


class Exchange:
    def __init__(self, link: Link, clock: Clock) -> None:
        self._link = link
        self._clock = clock
        self._decoders: defaultdict[int, Decoder] = defaultdict(Decoder)
        # Separate ranges, so that a late Status is never taken for a beacon's.
        self._serials: Iterator[int] = itertools.cycle(range(128))
        self._beacon_serials: Iterator[int] = itertools.cycle(range(128, 256))
        self._free_at = clock.now()
        self.asked: Counter[int] = Counter()
        self.answered: Counter[int] = Counter()
        self.radios: defaultdict[int, set[int]] = defaultdict(set)
        """The radio addresses from which each robot id was heard."""

    def ask(self, robot: int, command: Message, reply: type[Reply], tries: int = TRIES) -> Reply:
        frame = Frame(robot, next(self._serials), command)
        for _ in range(tries):
            self._send(frame)
            if (answer := self._listen(robot, frame, reply)) is not None:
                return answer
        raise SilentRobotError([robot])

    def tell_all(self, command: Message) -> None:
        """Broadcast once, with no answer."""
        self._send(Frame(EVERYONE, next(self._serials), command))

    def beacon(self, beacon: Beacon) -> tuple[int, float, Status | None]:
        """Returns the beacon's serial, the earliest it can have arrived, and the answer."""
        frame = Frame(EVERYONE, next(self._beacon_serials), beacon)
        self._send(frame)
        return frame.serial, self._free_at, self._listen(beacon.asked, frame, Status)

    def _send(self, frame: Frame) -> None:
        # The radios have no flow control, so a frame waits until the last has cleared them.
        self._clock.sleep(self._free_at - self._clock.now())
        data = encode(frame)
        self._free_at = self._clock.now() + self._link.latency(len(data))
        self._link.send(data)

    def _listen(self, robot: int, question: Frame, reply: type[Reply]) -> Reply | None:
        self.asked[robot] += 1
        return_trip = self._link.latency(FRAME_OVERHEAD + reply.largest_size())
        deadline = self._free_at + return_trip + _PATIENCE_S
        while packet := self._link.receive(max(deadline - self._clock.now(), 0.0)):
            for frame in self._decoders[packet.source].feed(packet.data):
                self.radios[frame.address].add(packet.source)
                if frame.serial != question.serial or robot not in (frame.address, ANYONE):
                    continue
                if isinstance(frame, ForeignFrame):
                    raise SwarmError(
                        f"robot {frame.address} speaks protocol {frame.version} and this host"
                        f" speaks {PROTOCOL_VERSION}; flash it again"
                    )
                self.answered[robot] += 1
                if isinstance(frame.message, Ack) and frame.message.result is not Result.OK:
                    raise RefusedError(frame.address, question.message, frame.message.result)
                if isinstance(frame.message, reply):
                    return frame.message
            if self._clock.now() > deadline + _PATIENCE_S:
                break  # a stream of other traffic must not hold the caller for ever
        return None
