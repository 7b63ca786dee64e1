"""Noticing that two robots have one id, even if their radios have one address too.

Two such robots answer each question together. If both answers get through, there are more
different answers than questions. If they collide, the id is merely hard to hear. That proves
nothing, and nor does a shared address, so either leads to a census while the robots are limp.
"""

import logging
from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field

from smarticle_host import messages as wire
from smarticle_host.census import Census
from smarticle_host.framing import ForeignFrame, Frame
from smarticle_host.link import Clock, Link, RadioNetwork
from smarticle_host.radio_settings import Roaming, insist
from smarticle_host.records import Message

_log = logging.getLogger(__name__)

UNKNOWN_RADIO = -1
"""Stands for a second radio whose own address is not known."""
_SURPLUS, _AMONG_ANSWERS = 3, 100  # one could be a stray answer to an earlier use of the serial
_JUDGED_TRIES = 24
_LEAST_ANSWERED = 0.4  # one robot gives 0.64 if a fifth of packets are lost, and two under 0.3
_MOST_CENSUSES = 3
_MOVES = (wire.Pose, wire.Poses, wire.Plank, wire.Start)
_CAN_WAIT = (wire.Ping, wire.GetStatus, wire.GetInfo, wire.SetLimits)


@dataclass
class _Question:
    frame: Frame
    sendings: int = 0
    answers: defaultdict[int, set[Message]] = field(default_factory=lambda: defaultdict(set))


class SharedIds:
    def __init__(self, link: Link, clock: Clock) -> None:
        self.radios: defaultdict[int, set[int]] = defaultdict(set)
        self._network = link if isinstance(link, RadioNetwork) else None
        self._clock = clock
        self._questions: dict[int, _Question] = {}  # by serial
        self._surplus: defaultdict[int, deque[bool]] = defaultdict(
            lambda: deque(maxlen=_AMONG_ANSWERS)
        )
        self._repeats: bool | None = None
        self._ids_at: defaultdict[int, set[int]] = defaultdict(set)
        self._tries: Counter[int] = Counter()
        self._answers: Counter[int] = Counter()
        self._moving: set[int] = set()
        self._in_doubt = False
        self._censuses = 0

    def sent(self, frame: Frame) -> None:
        question = self._questions.get(frame.serial)
        if question is None or question.frame is not frame:
            question = self._questions[frame.serial] = _Question(frame)
        question.sendings += 1
        if isinstance(frame.message, _MOVES):
            self._moving |= {robot for robot, radios in self.radios.items() if radios}

    def heard(self, frame: Frame | ForeignFrame, source: int) -> None:
        robot = frame.address
        if isinstance(frame, Frame) and frame.message.code < wire.FIRST_REPLY_CODE:
            return  # another computer's question, or an echo of ours
        self.radios[robot].add(source)
        self._ids_at[source].add(robot)
        if not self._censuses and (source == 0 or len(self._ids_at[source]) > 1):
            self._in_doubt = True
        if isinstance(frame, ForeignFrame):
            return
        if isinstance(frame.message, wire.Status):
            is_limp = frame.message.state is wire.State.LIMP
            (self._moving.discard if is_limp else self._moving.add)(robot)
        question = self._questions.get(frame.serial)
        if question and frame.message not in question.answers[robot]:  # a radio may send twice
            question.answers[robot].add(frame.message)
            self._count(robot, len(question.answers[robot]) > question.sendings)

    def answered_after(self, robot: int, tries: int) -> None:
        """Questions that were never answered do not count, since the robot may have been off."""
        self._tries[robot] += tries
        self._answers[robot] += 1
        if self._tries[robot] >= _JUDGED_TRIES:
            share = self._answers.pop(robot) / self._tries.pop(robot)
            self._in_doubt |= share < _LEAST_ANSWERED and len(self.radios[robot]) == 1

    def before_asking(self, command: Message) -> None:
        """A census takes seconds, in which no beacon is sent."""
        is_free = isinstance(command, _CAN_WAIT) and not self._moving
        if not (self._network and self._in_doubt and is_free and self._censuses < _MOST_CENSUSES):
            return
        _log.info("two robots may share an id and an address, so the radios are counted")
        self._in_doubt = False
        self._censuses += 1
        census = Census(self._network, self._clock)
        with Roaming(self._network, self._clock):
            census.take()
        for robot in census.ids:
            radios = {radio.address for radio in census.robots.values() if radio.robot == robot}
            if len(radios) > 1:
                self.radios[robot] |= radios

    def _count(self, robot: int, is_surplus: bool) -> None:
        recent = self._surplus[robot]
        recent.append(is_surplus)
        if not is_surplus or sum(recent) < _SURPLUS or len(self.radios[robot]) > 1:
            return
        if self._repeats is None:  # with RR, one robot may hear one broadcast several times
            self._repeats = bool(self._network and insist(self._network, "RR"))
        if not self._repeats:
            _log.info("robot %d gives more answers than it is asked for", robot)
            self.radios[robot].add(UNKNOWN_RADIO)
