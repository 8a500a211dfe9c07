"""A quantity against use, as straight stretches. The last one is the present trend, so today's value does not lag."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats

_SHORTEST = 4  # runs in a stretch
_BREAK = 20.0  # the χ² that a break must gain
_MOST_CORRELATION = 0.9


@dataclass(frozen=True)
class Line:
    """The line through `count` runs from use `first` to `last`. It has `level` at their mean use, `centre`."""

    first: float
    last: float
    count: int
    centre: float
    level: float
    slope: float
    level_sd: float
    slope_sd: float

    @property
    def credible_slope(self) -> float:
        """Shrunk to nothing as it sinks into the scatter."""
        return self.slope * max(0.0, 1 - 4 * (self.slope_sd / self.slope) ** 2) if self.slope else 0.0

    def at(self, use: float) -> float:
        """Carried no further beyond the runs than they span."""
        span = self.last - self.first
        return self.level + self.credible_slope * (min(use, self.last + span) - self.centre)

    def sd_at(self, use: float) -> float:
        return math.hypot(self.level_sd, self.slope_sd * (use - self.centre) if self.credible_slope else self.level_sd)


def stretches(uses: Floats, values: Floats, noise: float) -> list[Line]:
    """In order, by binary segmentation. NaN is passed over. `noise` is the scatter to assume of a few runs."""
    seen = np.isfinite(values)
    waiting, lines = [(uses[seen], values[seen])] if seen.any() else [], []
    while waiting:
        x, y = waiting.pop()
        if cut := _best_break(x, y, noise):
            waiting += [(x[cut:], y[cut:]), (x[:cut], y[:cut])]
        else:
            lines.append(_line(x, y, noise)[0])
    return lines


def _line(x: Floats, y: Floats, noise: float) -> tuple[Line, Floats]:
    centre, level = float(x.mean()), float(y.mean())
    spread = float(np.sum((x - centre) ** 2))
    slope = float((x - centre) @ y) / spread if spread else 0.0
    residuals = y - level - slope * (x - centre)
    sd = _effective_sd(residuals, 2, noise)
    slope_sd = sd / math.sqrt(spread) if spread else math.inf
    return Line(float(x[0]), float(x[-1]), len(x), centre, level, slope, sd / math.sqrt(len(x)), slope_sd), residuals


def _effective_sd(residuals: Floats, fitted: int, noise: float) -> float:
    """Runs of one day share an eluent, so they count for less: by (1 + ρ)/(1 − ρ), for a lag-1 correlation ρ."""
    squares = float(residuals @ residuals) + 2 * noise**2
    correlation = min(max(float(residuals[1:] @ residuals[:-1]) / squares, 0.0), _MOST_CORRELATION)
    return math.sqrt(squares / (max(len(residuals) - fitted, 0) + 2) * (1 + correlation) / (1 - correlation))


def _best_break(x: Floats, y: Floats, noise: float) -> int:
    if len(x) < 2 * _SHORTEST:
        return 0
    whole = _line(x, y, noise)[1]
    gains = _explained(x, whole)[:-1] + _explained(x[::-1], whole[::-1])[-2::-1]
    cut = _SHORTEST + int(gains[_SHORTEST - 1 : len(x) - _SHORTEST].argmax())
    parts = np.concatenate([_line(x[:cut], y[:cut], noise)[1], _line(x[cut:], y[cut:], noise)[1]])
    matters = np.abs(whole - parts).max() > noise
    return cut if matters and gains[cut - 1] > (_BREAK + math.log(len(x))) * _effective_sd(parts, 4, noise) ** 2 else 0


def _explained(x: Floats, y: Floats) -> Floats:
    """The sum of squares that a line takes out of the first 1, 2, 3 … points."""
    x, count = x - x[0], np.arange(1, len(x) + 1)
    sum_x, sum_y = np.cumsum(x), np.cumsum(y)
    spread, product = np.cumsum(x * x) - sum_x**2 / count, np.cumsum(x * y) - sum_x * sum_y / count
    return np.asarray(sum_y**2 / count + product**2 / np.maximum(spread, 1e-6))
