"""A camera on the network."""

from collections.abc import Callable, Iterator
from typing import Any

import av

from smarticle_tracking.cameras.settings import Arrival, CameraSettings
from smarticle_tracking.errors import CameraError
from smarticle_tracking.footage.containers import has_no_stamps
from smarticle_tracking.footage.decoder import Decoder, ffmpeg_errors, packets
from smarticle_tracking.footage.urls import public_name
from smarticle_tracking.opencv import configure_opencv

_TIMEOUT_S = 5.0
_STAMPS_KEPT = 64
# Whatever is read while FFmpeg studies the stream is stale by the time that it hands it over.
_OPTIONS = {"analyzeduration": "200000", "fpsprobesize": "0"}
_RTSP_OPTIONS = {"rtsp_flags": "prefer_tcp"}  # PyAV warns of an option that goes unused


class Stream:
    def __init__(self, settings: CameraSettings, now: Callable[[], float]) -> None:
        configure_opencv()
        self._name, self._now = public_name(settings.source), now
        self.readings: dict[str, object] = {"backend": "FFMPEG"}
        self.ignored: list[str] = []
        self.unchecked: list[str] = []
        advice = None
        options = _OPTIONS | (_RTSP_OPTIONS if settings.source.startswith("rtsp") else {})
        try:
            with ffmpeg_errors():
                self._container: Any = av.open(
                    settings.source, container_options=options, timeout=_TIMEOUT_S
                )
        except (av.error.HTTPUnauthorizedError, av.error.HTTPForbiddenError):
            advice = "its user name and password are right"
        except (av.FFmpegError, OSError, ValueError) as error:
            advice = "it is running"
            if said := getattr(error, "strerror", None):  # this part of it has no URL
                advice += f' (FFmpeg said "{said}")'
        else:
            self._stream: Any = self._container.streams.best("video")
            if self._stream is None or not self._stream.codec_context:
                self.close()
                advice = "the URL is that of its video"
        if advice:  # raised out here, since FFmpeg's own error holds the whole URL
            raise CameraError(f"camera {self._name} does not open; check that {advice}")

    def close(self) -> None:
        with ffmpeg_errors():
            self._container.close()

    def adjust(self, settings: CameraSettings) -> None:
        is_asked = (settings.focus, settings.exposure) != (None, None)
        self.ignored[:] = ["focus and exposure must be set on a network camera itself"] * is_asked

    def arrivals(self) -> Iterator[Arrival | None]:
        stream, is_stamped = self._stream, not has_no_stamps(self._container)
        decoder = Decoder(self._name, stream.codec_context, stream.sample_aspect_ratio)
        stamps: dict[int, float] = {}
        for number, (packet, after_damage) in enumerate(packets(self._container, stream)):
            if packet is None:
                return
            t = self._now()
            if is_stamped and packet.pts is not None:
                stamps[number] = float(packet.pts * packet.time_base)
            stamps.pop(number - _STAMPS_KEPT, None)
            for picture in decoder.feed(packet, after_damage):
                yield Arrival(t, picture.image, stamp=stamps.get(picture.packet))
            yield None
