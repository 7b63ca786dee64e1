"""The virtual lab: robots, radio, table and camera on one timeline."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from smarticle_host.program import checked_ids
from smarticle_sim.camera import VirtualCamera
from smarticle_sim.light import ROOM_LIGHT, Light
from smarticle_sim.mechanics import Mechanics
from smarticle_sim.physics import Start, World
from smarticle_sim.radio import Air, VirtualRadio
from smarticle_sim.render import Optics, Renderer
from smarticle_sim.robot import VirtualRobot
from smarticle_sim.timeline import Timeline

CLOCK_ERROR = 0.002
"""The resonator's initial and temperature tolerances together."""


class VirtualLab:
    """A simulated lab, in which robots run the real firmware and are commanded by a virtual radio.

    Give its `radio` and `clock` to a `smarticle_host.Swarm`, and command that as you would real
    robots. Time passes only while something waits on the clock, as fast as it can be computed. The
    same seed and the same calls give the same history.

    Parameters
    ----------
    robots : sequence of int
        The robots' ids, from 1 to 253.
    seed : int
        The seed of the starting poses, the radio's losses and all other noise.
    mechanics : Mechanics, optional
        The robots and their ring. By default `Mechanics()`.
    air : Air, optional
        The radio's losses and delays. By default `Air()`, which loses 5 % of packets.
    optics : Optics, optional
        The camera. By default `Optics()`.
    start : {"random", "uniform", "packed"} or array, shape (robots, 3)
        How the robots are placed, as for `simulate`.
    clock_error : float
        Each robot's oscillator runs fast or slow by a random fraction of up to this. The default
        is 0.002.
    light : Light, optional
        A lamp that shines on the photoresistors. By default there is only room light.

    Attributes
    ----------
    radio : Link
        The radio, for a `Swarm`.
    clock : Clock
        The simulated time, in seconds from when the lab was made.
    robots : dict of int to VirtualRobot
        Each robot, by its id.
    light : Light or None
        The lamp. Assign another to move it during a run.
    on_pulses : callable or None
        If you set it, it is called as `on_pulses(robot, t, left_us, right_us)` in each robot's
        20 ms servo frame, with the id, the time in seconds and the pulse widths in microseconds.
        1544 is an arm in line with the body, and 0 is no pulse. The servos mirror each other, so
        the U shape is 2496 and 592.

    Raises
    ------
    ValueError
        If an id is repeated or out of range, or the robots cannot be placed as `start` asks.
    ImportError
        If smarticles was installed with no C++ compiler, and so lacks the firmware.

    Examples
    --------
    >>> from smarticle_host import Swarm
    >>> from smarticle_sim import VirtualLab
    >>> lab = VirtualLab([1, 2, 3], seed=0)
    >>> lab.poses().shape
    (3, 3)

    Drain one robot's battery, and it goes limp:

    >>> swarm = Swarm(lab.radio, lab.clock, [1, 2, 3])
    >>> swarm.pose(0, 0)
    >>> lab.robots[2].volts = 3.2
    >>> swarm.wait(3)
    >>> swarm.status(2).halt.name
    'BATTERY'
    """

    def __init__(
        self,
        robots: Sequence[int],
        seed: int,
        *,
        mechanics: Mechanics | None = None,
        air: Air | None = None,
        optics: Optics | None = None,
        start: Start = "random",
        clock_error: float = CLOCK_ERROR,
        light: Light | None = None,
    ) -> None:
        robots = checked_ids(robots)
        mechanics, optics = mechanics or Mechanics(), optics or Optics()
        world_rng, radio_rng, camera_rng, *robot_rngs = np.random.default_rng(seed).spawn(
            3 + len(robots)
        )
        self.on_pulses: Callable[[int, float, int, int], None] | None = None
        self.on_arms: Callable[[int, float, float | None, float | None], None] | None = None
        """As `on_pulses`, with the angles to which the true arms are sent. None is a limp arm."""
        self.light = light
        self._lit: set[int] = set()
        self.clock = Timeline()
        self.world = World(mechanics, robots, world_rng, start)
        self._clock_error, self._spare_rng = clock_error, np.random.default_rng([seed, 2])
        self.robots = {
            robot: self._robot(index, robot, rng)
            for index, (robot, rng) in enumerate(zip(robots, robot_rngs, strict=True))
        }
        stations = {number: robot.receive for number, robot in self.robots.items()}
        self.radio = VirtualRadio(
            self.clock, stations, air or Air(), radio_rng, powered=self._is_on
        )
        self.renderer = renderer = Renderer(robots, mechanics, optics, camera_rng)
        self.camera = VirtualCamera(self.clock, self.world, renderer, optics.fps)
        self.camera.lit = lambda: [number for number, robot in self.robots.items() if robot.led]

    def poses(self) -> NDArray[np.float64]:
        """Give the robots' true poses at the present time, with no tracking noise.

        Returns
        -------
        array, shape (robots, 3)
            Each tag's x and y in millimetres from where the ring's centre began, and its heading in
            radians, not wrapped. The robots are in the order given.
        """
        self.world.advance(self.clock.now())
        return self.world.poses()

    def swap(self, robot: int, spare: int) -> None:
        """Switch a robot off and take it away, and put a charged one in its place."""
        self.robots[robot].switch_off()
        new = self._robot([*self.robots].index(robot), spare, self._spare_rng)
        pairs = ((spare, new) if pair[0] == robot else pair for pair in self.robots.items())
        self.robots = dict(pairs)
        self.radio.add_station(spare, new.receive)
        self.renderer.retag(robot, spare)

    def _robot(self, index: int, robot: int, rng: np.random.Generator) -> VirtualRobot:
        error = rng.uniform(-self._clock_error, self._clock_error)
        return VirtualRobot(
            robot, self.clock, partial(self._drive_servos, index, robot), error, rng
        )

    def _is_on(self, robot: int) -> bool:
        return robot in self.robots and self.robots[robot].is_on

    def _drive_servos(self, index: int, robot: int, left_us: int, right_us: int) -> float:
        now = self.clock.now()
        self.world.advance(now)
        m1_is_live, m2_is_live = self.robots[robot].live_servos
        arms = self.robots[robot].assembly.arms(left_us * m1_is_live, right_us * m2_is_live)
        self.world.command(index, arms)
        if self.on_arms:
            self.on_arms(robot, now, *arms)
        if self.light:
            self.robots[robot].light = self.world.light(index, self.light)
            self._lit.add(robot)
        elif robot in self._lit:  # or else its light is whatever the user has set
            self.robots[robot].light = [ROOM_LIGHT] * 3
            self._lit.remove(robot)
        if self.on_pulses:
            self.on_pulses(robot, now, left_us, right_us)
        return self.world.load(index)
