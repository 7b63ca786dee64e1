"""What `smarticles track` says when it ends: how well each tag was seen, and what to fix."""

from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path

from smarticle_tracking.footage.log import FootageLog
from smarticle_tracking.identity import Reason
from smarticle_tracking.locator import Locator
from smarticle_tracking.sources import Observation

MIRRORED = (
    "the image is mirrored, so no tag can be read; switch off mirroring in the camera's software,"
    " or flip the video"
)
_MOST_STRETCH = 1.06
_REASONS: dict[Reason, str] = {
    "duplicate": "as a duplicate",
    "out_of_reach": "out of reach",
    "outside_arena": "outside the arena",
}


class Coverage:
    """A gap is the time between two rows of a tag, or from either end of the log to one."""

    def __init__(self, roster: Collection[int]) -> None:
        self.frames = 0
        self.seen: Counter[int] = Counter(dict.fromkeys(roster, 0))
        self._first = self._last = 0.0
        self._last_seen: dict[int, float] = {}
        self._longest: dict[int, float] = {}

    def add(self, observation: Observation) -> None:
        self._last = observation.t
        if self.frames == 0:
            self._first = observation.t
        self.frames += 1
        for pose in observation.poses:
            self.seen[pose.id] += 1
            self._longest[pose.id] = self.longest_gap(pose.id)
            self._last_seen[pose.id] = observation.t

    def longest_gap(self, tag: int) -> float:
        return max(self._longest.get(tag, 0), self._last - self._last_seen.get(tag, self._first))


def scale_warnings(locator: Locator) -> Iterator[str]:
    if not 1 / _MOST_STRETCH < locator.stretch < _MOST_STRETCH:
        yield (
            f"the tags look {locator.stretch:.2f} times as wide as they are high, so x and y are"
            " not to one scale; the camera is tilted or its pixels are not square, so calibrate it"
        )
    if odd := [f"tag {tag} measures {mm:.1f} mm" for tag, mm in locator.odd_sizes().items()]:
        yield (
            f"the tags are not all of one size: {', '.join(odd[:6])}. Check that the scale is from"
            " the robots' tags, and give the ring's as `arena: tag_size` in a rig file"
        )


def notes(locator: Locator, coverage: Coverage) -> Iterator[str]:
    tracker, identities = locator.tracker, locator.identities
    if locator.calibration and locator.calibration.error_mm is None:
        yield f"Positions are {locator.calibration.method}."
    for warning in scale_warnings(locator):
        yield f"T{warning[1:]}."
    for tag, count in sorted(identities.duplicates.items()):
        yield f"Tag {tag} is in two places at once in {count} frames; take the spare out of view."
    reasons = {reason for counts in identities.refused.values() for reason in counts}
    if "outside_arena" in reasons:
        yield "If a tag refused as outside the arena was a robot's, check `arena` in the rig file."
    if "out_of_reach" in reasons:
        yield "If a tag refused as out of reach was a robot's, check --fps and --tag-size."
    if tracker.strangers:
        yield f"Left out, as not on the roster: {', '.join(map(str, sorted(tracker.strangers)))}."
    if tracker.mirrored:
        yield f"No tag was found: {MIRRORED}."
    elif tracker.side is None and not tracker.strangers:
        yield "No tag was found; check --family, the focus, and that tags are 12 px wide or more."


def table(locator: Locator, coverage: Coverage, out: Path, log: FootageLog) -> Iterator[str]:
    loss = f", and {log.lost} lost" if log.lost else ", incomplete" * log.is_incomplete
    refused, seen, frames = locator.identities.refused, coverage.seen, max(coverage.frames, 1)
    shares = {tag: seen[tag] / frames for tag in sorted({*seen, *refused})}
    tags = ", ".join(f"{tag} ({_percent(share, 0)})" for tag, share in shares.items() if share)
    yield f"{out}: {coverage.frames} frames{loss}; tags: {tags or 'none'}"
    if shares and (coverage.frames > 1 or refused):
        yield " tag  coverage  longest gap  refused sightings"
        for tag, share in shares.items():
            counts = refused.get(tag, Counter()).most_common()
            why = ", ".join(f"{count} {_REASONS[reason]}" for reason, count in counts) or "0"
            yield f"{tag:>4}  {_percent(share, 1):>8}  {coverage.longest_gap(tag):>9.2f} s  {why}"


def _percent(share: float, decimals: int) -> str:
    """Never rounded up to 100."""
    return f"{share if share == 1 else min(share, 1 - 0.01 / 10**decimals):.{decimals}%}"
