"""Which finalist to play next, and which has won.

Their true shares are taken to be jointly normal about the simulator's forecasts. Each run on the
bench updates that, and the next run goes where it would most improve the final choice, which is the
knowledge gradient of Frazier, Powell and Dayanik (2009).
"""

from collections.abc import Mapping, Sequence

import numpy as np

from smarticle_lab.goals.shares import share_of

_DOUBT = {True: 0.11, False: 0.35}
"""The standard deviation of a forecast's own error, by whether the model is trusted. A further
error, of this share of each forecast, is common to all."""
_SCATTER = 0.35
"""That of one run's share."""
_LEAST_GAIN = 0.005

Shares = Mapping[str, Sequence[float]]
"""Of each run of each drive."""


def contradicted(forecasts: Shares, played: Shares) -> list[str]:
    """The drives whose share on the bench is not the forecast one, by more than chance."""
    pairs = {
        k: (share_of(own), share_of(played[k])) for k, own in forecasts.items() if played.get(k)
    }
    return [name for name, (one, other) in pairs.items() if one.beats(other) or other.beats(one)]


class Race:
    def __init__(self, forecasts: Shares, played: Shares, model_fits: bool) -> None:
        self.trusts_the_model = model_fits and not contradicted(forecasts, played)
        self._names, self._played = [*forecasts], played
        mean = np.array([np.mean(own) for own in forecasts.values()])
        chance = np.diag([np.var(own) / len(own) for own in forecasts.values()])
        doubt = _DOUBT[self.trusts_the_model] ** 2
        cover = doubt * (np.outer(mean, mean) + np.eye(len(mean))) + chance
        for index, name in enumerate(self._names):
            for share in played.get(name, ()):
                gain = cover[index] / (cover[index, index] + _SCATTER**2)
                mean, cover = (
                    mean + gain * (share - mean[index]),
                    cover - np.outer(gain, cover[index]),
                )
        self._mean, self._cover = mean, cover

    @property
    def winner(self) -> str:
        """Unless the model is trusted, it is one that has been played."""
        ranked = [self._names[int(n)] for n in np.argsort(-self._mean, kind="stable")]
        tried = [name for name in ranked if self.trusts_the_model or self._played.get(name)]
        return (tried or ranked)[0]

    def next(self, runs: int) -> str | None:
        """None once this many more runs would hardly improve the choice."""
        if not runs:
            return None
        if (best := self._names[int(self._mean.argmax())]) != self.winner:
            return best
        luck, weights = np.polynomial.hermite_e.hermegauss(31)
        moves = self._cover / np.sqrt(np.diag(self._cover) + _SCATTER**2 / runs)[:, None]
        after = (self._mean + luck[:, None, None] * moves).max(axis=2)
        gains = np.average(after, axis=0, weights=weights) - self._mean.max()
        return self._names[int(gains.argmax())] if gains.max() >= _LEAST_GAIN else None
