"""A virtual camera over the world."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager

from smarticle_sim.held_board import HeldBoard
from smarticle_sim.physics import World
from smarticle_sim.render import Renderer
from smarticle_sim.timeline import Timeline
from smarticle_tracking.errors import CameraError
from smarticle_tracking.sources import Frame


class VirtualCamera:
    def __init__(self, timeline: Timeline, world: World, renderer: Renderer, fps: float) -> None:
        self.plugged = True
        self.hidden: set[int] = set()
        """Tags that something covers."""
        self.lit: Callable[[], Collection[int]] = tuple
        """Gives the robots whose LED is on."""
        self.board: HeldBoard | None = None
        """While there is one, it is all that the camera sees."""
        self._timeline = timeline
        self._world = world
        self._renderer = renderer
        self._period = 1 / fps

    @contextmanager
    def stream(self, sink: Callable[[Frame], None]) -> Iterator[None]:
        self.check()
        streaming = True

        def capture() -> None:
            if not streaming:
                return
            self._timeline.at(self._timeline.now() + self._period, capture)
            if self.plugged:
                sink(self._frame())

        self._timeline.at(self._timeline.now(), capture)
        try:
            yield
        finally:
            streaming = False

    def check(self) -> None:
        if not self.plugged:
            raise CameraError("the virtual camera is unplugged")

    def describe(self) -> dict[str, object]:
        return {"backend": "virtual", "dropped_frames": 0}

    def _frame(self) -> Frame:
        now = self._timeline.now()
        if self.board:
            return Frame(now, self._renderer.expose(self.board.image(now)))
        self._world.advance(now)
        poses, arms = self._world.poses(), self._world.arm_angles()
        ring = self._world.ring_pose()
        return Frame(now, self._renderer.render(poses, arms, self.hidden, self.lit(), ring))
