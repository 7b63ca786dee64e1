"""The robots, as the host commands them."""

import functools
import math
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Concatenate, Literal, ParamSpec, TypeVar

from smarticle_host import messages as wire
from smarticle_host.errors import SwarmError
from smarticle_host.exchange import Exchange, RefusedError
from smarticle_host.link import Clock, Link
from smarticle_host.performance import Performance
from smarticle_host.playback import Playback
from smarticle_host.played_moves import PlayedMoves
from smarticle_host.program import Program, check_seed, checked_ids, whole_degrees
from smarticle_host.records import TAIL_LIMIT
from smarticle_host.roster import Roster, for_each
from smarticle_host.timekeeper import Timekeeper

_LEAST_SLEEP_S = 1e-9  # less could be lost in a virtual clock's rounding
_MOST_COUNTS, _MOST_MA = 1023, 659  # the top of the ADC, and the current that it stands for

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def _exclusive(
    method: Callable[Concatenate["Swarm", _Arguments], _Result],
) -> Callable[Concatenate["Swarm", _Arguments], _Result]:
    """Keep the link to one thread for the length of a method."""

    @functools.wraps(method)
    def locked(self: "Swarm", /, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        with self._lock:
            return method(self, *args, **kwargs)

    return locked


class Swarm:
    """A group of robots that are commanded over one radio.

    For real robots, get one from `connect`. For simulated ones, pass the radio and clock of a
    `smarticle_sim.VirtualLab`.

    Commands are repeated until each robot acknowledges them, and raise `SwarmError` if they fail.
    An id that is not the swarm's raises `ValueError` in any command that changes a robot.

    The computer broadcasts a beacon four times a second, which keeps the robots' clocks together
    and their servos on. So call `wait` instead of sleeping, unless the swarm is from `connect`.

    Parameters
    ----------
    link : Link
        The radio.
    clock : Clock
        The clock that goes with it.
    robots : iterable of int
        The robots' ids, from 1 to 253.
    silence : float
        A robot goes limp after this many seconds with no message from the computer. From 1 to 600.
    limp_volts : float
        A robot goes limp if its battery falls below this voltage. From 0 to 4.2.

    Attributes
    ----------
    robots : tuple of int
        The ids, in the order given.

    Raises
    ------
    ValueError
        If an id is repeated, or an id, `silence` or `limp_volts` is out of range.

    Examples
    --------
    >>> from smarticle_host import Drive, Program, Swarm
    >>> from smarticle_sim import VirtualLab
    >>> lab = VirtualLab([1, 2], seed=0)
    >>> swarm = Swarm(lab.radio, lab.clock, [1, 2])
    >>> flap = Drive.from_degrees([(90, 90), (0, 0)])
    >>> swarm.upload(Program([flap], duration=2))
    >>> performance = swarm.start(seed=1)
    >>> swarm.wait(5)
    >>> swarm.status(1).halt.name
    'FINISHED'
    >>> [move.angles_deg[1] for move in performance.moves()]
    [(90, 90), (0, 0), (90, 90), (0, 0)]
    """

    def __init__(
        self,
        link: Link,
        clock: Clock,
        robots: Iterable[int],
        *,
        silence: float = wire.DEFAULT_SILENCE_MS / 1000,
        limp_volts: float = wire.DEFAULT_BATTERY_MV / 1000,
    ) -> None:
        self.robots = checked_ids(robots)
        if not wire.MIN_SILENCE_MS <= silence * 1000 <= wire.MAX_SILENCE_MS:
            low, high = wire.MIN_SILENCE_MS // 1000, wire.MAX_SILENCE_MS // 1000
            raise ValueError(f"silence must be from {low} to {high} s")
        if not 0 <= limp_volts <= 4.2:
            raise ValueError("limp_volts must be from 0 to 4.2")
        limits = wire.SetLimits(round(silence * 1000), round(limp_volts * 1000), new_host=True)
        self._clock = clock
        self._lock = threading.RLock()
        self._exchange = Exchange(link, clock)
        self._timekeeper = Timekeeper(self._exchange, clock, self.robots)
        self._roster = Roster(self.robots, self._exchange, self._timekeeper, limits)
        self._program: Program | None = None
        self._playback = Playback(self.robots, clock, self._roster, self._timekeeper)

    # Programs

    @_exclusive
    def upload(self, program: Program) -> None:
        """Send a program to every robot, and verify it by checksum. Whatever was playing stops.

        Parameters
        ----------
        program : Program
            What `start` will play.

        Raises
        ------
        ProgramError
            If a drive has no steps for one of the robots.
        """
        images = {robot: program.image(robot) for robot in self.robots}
        self._program = None
        self._playback.end()
        self._roster.upload(images)
        self._program = program

    @_exclusive
    def synchronise(self) -> None:
        """Bring the robots' clocks into step. `start` does this itself.

        Unless they already agree, it takes 10 to 45 s. It is slower with more robots, and with a
        radio whose delays vary more.
        """
        for_each(self.robots, self.status)
        if self._timekeeper.needs_founding():
            self._playback.end()
            self._timekeeper.found()
        else:
            self._timekeeper.settle()
        for robot in self.robots:
            self._timekeeper.await_lock(robot)

    @_exclusive
    def start(self, seed: int | None = None) -> Performance:
        """Synchronise the clocks, and have all robots begin the uploaded program together.

        Whatever was playing stops. The call returns shortly before the first move, and the robots
        then play by themselves. The first call can take 45 s: see `synchronise`.

        Parameters
        ----------
        seed : int, optional
            The seed of the program's random choices, from 0 to 2**32 - 1. By default the first
            robot draws one from the noise in its sensors.

        Returns
        -------
        Performance
            The seed, the starting time and the moves that are played.

        Raises
        ------
        SwarmError
            If no program has been uploaded, or a robot is silent or refuses, as it does with a low
            battery.
        ProgramError
            If the seed is out of range.
        """
        if self._program is None:
            raise SwarmError("upload a program before starting")
        check_seed(seed or 0)
        self._playback.stop_if_playing()
        self._playback.end()
        self.synchronise()
        return self._playback.start(self._program, seed, self._poll)

    @_exclusive
    def select(self, drive: int) -> int:
        """Change all robots to another of the playing program's drives, on the same move.

        The new drive begins at its first step, on the first move that is at least 1 s away, plus
        0.1 s for each robot, and not before the shuffle ends. If an earlier change is still to
        come, the call waits for that first. Robots that have been posed stay posed.

        Parameters
        ----------
        drive : int
            The drive's index in the program's `drives`, from 0.

        Returns
        -------
        int
            The number of the move at which the drive begins.

        Raises
        ------
        SwarmError
            If no program is playing, or it would end first. Also if a robot did not change: the
            others still do, and the message names the one to `rejoin`.
        ProgramError
            If the program has no drive with this index.
        """
        return self._playback.select(drive, self.wait)

    @_exclusive
    def rejoin(self, robot: int) -> None:
        """Bring a robot back into the playing program, at the move that the others have reached.

        Use it after the robot has rebooted, gone limp, been posed or missed a `select`.

        Parameters
        ----------
        robot : int
            Its id.

        Raises
        ------
        SwarmError
            If no program is playing, or it ends before the robot is back.
        """
        self._playback.rejoin(robot)

    @_exclusive
    def stop(self) -> None:
        """End any program, pose or plank, and let every servo go limp.

        Raises
        ------
        SilentRobotError
            If some robots do not answer. The others are still stopped.
        """
        self._playback.stop()

    def wait(self, seconds: float) -> None:
        """Let time pass while sending beacons. In a virtual lab, this advances the simulation.

        Parameters
        ----------
        seconds : float
            How long, in real or simulated seconds.
        """
        deadline = self._clock.now() + seconds
        while True:
            with self._lock:
                self._timekeeper.beat(deadline)
                due = self._timekeeper.due
            now = self._clock.now()
            if now >= deadline:
                return
            self._clock.sleep(max(min(deadline, due) - now, _LEAST_SLEEP_S))

    # Direct control

    @_exclusive
    def pose(self, left: float, right: float, robots: Sequence[int] | None = None) -> None:
        """Move the arms to fixed angles and hold them there. These robots leave the program.

        Parameters
        ----------
        left, right : float
            The angles in radians, from -pi/2 to pi/2, rounded to whole degrees. 0 is in line with
            the body, and pi/2 for both is the U shape.
        robots : sequence of int, optional
            Their ids. By default all.

        Raises
        ------
        ProgramError
            If an angle is out of range.
        """
        pose = wire.Pose(whole_degrees(left), whole_degrees(right))
        self._roster.brief_new(robots)
        self._playback.overrule(self._roster.chosen(robots), posed=True)
        self._roster.command(pose, robots)

    @_exclusive
    def stream(self, poses: Mapping[int, tuple[float, float]]) -> None:
        """Send each robot its own pose, without waiting for an acknowledgement.

        It is quicker than `pose`, and suits a rapid series of poses. Each is sent once, so a robot
        may miss it. A robot that hears it leaves the program.

        Parameters
        ----------
        poses : mapping of int to (float, float)
            The (left, right) angles in radians, from -pi/2 to pi/2, by id.

        Raises
        ------
        ProgramError
            If an angle is out of range.
        """
        triples = [
            bytes([robot, whole_degrees(left) % 256, whole_degrees(right) % 256])
            for robot, (left, right) in poses.items()
        ]
        self._roster.brief_new(list(poses))
        self._playback.overrule(list(poses), posed=True)
        per_frame = TAIL_LIMIT // 3
        for first in range(0, len(triples), per_frame):
            self._roster.tell(wire.Poses(b"".join(triples[first : first + per_frame])))

    @_exclusive
    def plank(self, on: bool = True, robots: Sequence[int] | None = None) -> None:
        """Make robots plank (hold their arms straight, in line with the body), or release them.

        A program keeps time meanwhile, so a released robot goes on in step with the others. A robot
        that was limp keeps its arms straight even after its release.

        Parameters
        ----------
        on : bool
            True to plank, and False to release.
        robots : sequence of int, optional
            Their ids. By default all.
        """
        self._roster.brief_new(robots)
        self._playback.overrule(self._roster.chosen(robots))
        self._roster.command(wire.Plank(on), robots)

    @_exclusive
    def set_reflex(
        self,
        *,
        light: int | tuple[int, int, int] = 0,
        current_ma: int = 0,
        hold: float = 0.0,
        robots: Sequence[int] | None = None,
    ) -> None:
        """Make robots plank by themselves while a sensor is at or above a threshold.

        Each call replaces the whole reflex. A threshold of 0 is off, so `set_reflex()` removes it.
        It has no effect on a robot that is limp.

        Parameters
        ----------
        light : int or tuple of int
            The photoresistors' threshold in ADC counts, from 0 to 1023: one for all three, or a
            tuple of (front, back, right).
        current_ma : int
            The threshold of the servos' current in milliamps, from 0 to 659.
        hold : float
            How long the plank lasts after all sensors are below their thresholds, from 0 to 60 s.
        robots : sequence of int, optional
            Their ids. By default all.

        Raises
        ------
        ValueError
            If a value is out of range.
        """
        lights = tuple(light) if isinstance(light, Iterable) else (light, light, light)
        if len(lights) != 3:
            raise ValueError("light is one threshold, or three: (front, back, right)")
        if not all(0 <= count <= _MOST_COUNTS for count in lights):
            raise ValueError(f"the photoresistors read from 0 to {_MOST_COUNTS} counts")
        if not 0 <= current_ma <= _MOST_MA:
            raise ValueError(f"the current sensor reads from 0 to {_MOST_MA} mA")
        if not 0 <= hold <= 60:
            raise ValueError("hold must be from 0 to 60 s")
        self._playback.overrule(self._roster.chosen(robots))
        self._roster.order(wire.SetReflex(*lights, current_ma, round(hold * 1000)), robots)

    @_exclusive
    def set_led(
        self, mode: Literal["automatic", "off", "on", "blink"], robots: Sequence[int] | None = None
    ) -> None:
        """Set what the robots' red LED does.

        Parameters
        ----------
        mode : {"automatic", "off", "on", "blink"}
            With "automatic", as after booting, it is lit during strobe moves, flashes once a second
            while no program is playing, and blinks fast on a low battery.
        robots : sequence of int, optional
            Their ids. By default all.

        Raises
        ------
        ValueError
            If the mode is none of these.
        """
        if mode.upper() not in wire.Light.__members__:
            raise ValueError(f"{mode!r} is not automatic, off, on or blink")
        self._roster.order(wire.SetLight(wire.Light[mode.upper()]), robots)

    @_exclusive
    def set_servos(
        self,
        robot: int,
        *,
        trim: tuple[float, float] | None = None,
        reverse: tuple[bool, bool] | None = None,
    ) -> None:
        """Store the calibration of a robot's servos in its EEPROM, where it survives a reboot.

        `smarticles setup` measures and stores both settings. One that you leave out stays as it
        is, and `info` reads them back.

        Parameters
        ----------
        robot : int
            Its id.
        trim : (float, float), optional
            Radians that are added to every (left, right) angle, up to about 0.33 either way. The
            sum is limited to 96 degrees either way.
        reverse : (bool, bool), optional
            Whether the pulse to the (left, right) servo shortens as its arm's angle rises. The
            servos mirror each other, so a newly flashed robot has (False, True).

        Raises
        ------
        ValueError
            If a trim is too large.
        """
        per_radian = wire.PULSE_SWING_US / (math.pi / 2)
        if trim is not None and not all(abs(a) * per_radian <= wire.MAX_TRIM_US for a in trim):
            raise ValueError(f"a trim is at most {wire.MAX_TRIM_US / per_radian:.2f} rad")
        self._roster.chosen([robot])
        identity = self.info(robot).identity()
        if trim is not None:
            left_us, right_us = (round(angle * per_radian) for angle in trim)
            identity = replace(identity, left_trim_us=left_us, right_trim_us=right_us)
        if reverse is not None:
            left, right = reverse
            identity = replace(identity, left_reversed=left, right_reversed=right)
        self._roster.command(identity, [robot])

    @_exclusive
    def set_plugs(self, robot: int, *, swapped: bool) -> None:
        """Store whether each of a robot's servos is plugged into the other's socket."""
        self._roster.command(wire.SetPlugs(swapped), [robot])

    @_exclusive
    def plugs_are_swapped(self, robot: int) -> bool:
        """What `set_plugs` stored. Firmware from before 0.3.0 cannot swap them."""
        try:
            return self._roster.ask(robot, wire.GetPlugs(), wire.Plugs).swapped
        except RefusedError:
            return False

    # Telemetry

    @_exclusive
    def status(self, robot: int) -> wire.Status:
        """Ask a robot what it is doing and sensing.

        Parameters
        ----------
        robot : int
            Its id.

        Returns
        -------
        Status
            Its state, current move, battery, servo current and light readings.

        Raises
        ------
        SilentRobotError
            If it does not answer.
        """
        return self._roster.status(robot)

    @_exclusive
    def info(self, robot: int) -> wire.Info:
        """Ask a robot about its firmware and its health.

        Parameters
        ----------
        robot : int
            Its id.

        Returns
        -------
        Info
            Its firmware version, servo calibration, reset cause and error counters.

        Raises
        ------
        SilentRobotError
            If it does not answer.
        """
        return self._roster.ask(robot, wire.GetInfo(), wire.Info)

    @_exclusive
    def planks(self, robot: int) -> wire.Planks:
        """Ask a robot in which of the last 256 ticks of its program it planked."""
        return self._roster.ask(robot, wire.GetPlanks(), wire.Planks)

    @property
    def telemetry(self) -> dict[int, wire.Status]:
        """The latest `Status` from each robot that has sent one, as a dict by id.

        Reading it sends nothing. Beacons fetch four statuses a second, from the robots in turn.
        """
        return dict(self._timekeeper.latest)

    @property
    def clock_offset(self) -> float:
        """How far the host's clock is ahead of the swarm's, in seconds."""
        return self._timekeeper.swarm_clock.offset

    def loss(self, robot: int) -> float:
        """The share of questions to a robot that went unanswered."""
        return 1 - self._exchange.answered[robot] / max(self._exchange.asked[robot], 1)

    @_exclusive
    def measure_loss(self, robot: int, questions: int) -> float:
        """`loss`, after making sure that the robot has been asked this many times."""
        while self._exchange.asked[robot] < questions:
            self._roster.ask(robot, wire.Ping(), wire.Ack)
        return self.loss(robot)

    def radios(self, robot: int) -> set[int]:
        """The radio addresses that have answered to an id. Two means that two robots share it."""
        return set(self._exchange.radios[robot])

    @_exclusive
    def check_presence(self) -> None:
        """Press each robot that has fallen silent. Raises SilentRobotError if one is gone."""
        for_each(self._timekeeper.overdue(), self._roster.ping)

    @_exclusive
    def _poll(self, played_moves: PlayedMoves) -> None:
        self._playback.poll(played_moves)
