"""How a peak stands out from what is around it: its valleys, its prominence and the noise."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Floats, Mask
from .clearings import stretches
from .integration import Share
from .prominence import prominent_areas

NOISE_WINDOW = 5  # widths at half height, as the pharmacopoeias ask
FEWEST_NOISE_SAMPLES = 20


@dataclass(frozen=True)
class Standing:
    """Areas are in samples. A shoulder has none: prominence belongs to a maximum."""

    peak_to_valley: float | None = None
    prominent_area: float | None = None
    tangent_area: float | None = None


def standings(shares: list[Share], above: Floats, smooth: Floats, noise: float) -> list[Standing]:
    """Of each share, from the signal as recorded, whatever way its area was shared out."""
    maxima, ratios = _maxima(shares, smooth, noise)
    result = [Standing(ratio) for ratio in ratios]
    for members, first, last in maxima:
        owner = max(members, key=lambda index: smooth[shares[index].band.apex])
        first = max(first, min(shares[index].first for index in members))
        last = min(last, max(shares[index].last for index in members))
        apex = shares[owner].band.apex - first
        if 0 < apex < last - first:
            span = slice(first, last + 1)
            result[owner] = Standing(ratios[owner], *prominent_areas(smooth[span], above[span], apex))
    return result


def _maxima(
    shares: list[Share], smooth: Floats, noise: float
) -> tuple[list[tuple[range, int, int]], list[float | None]]:
    """The shares under each maximum, with the valleys that bound it, and each share's worse peak-to-valley ratio."""
    from .bands import is_parted, valley_between

    maxima, ratios = [], [np.inf] * len(shares)
    start, first = 0, 0
    for index, (before, after) in enumerate(pairwise(share.band for share in shares)):
        valley = valley_between(smooth, before, after)
        parted = before.last < after.apex or is_parted(smooth, before, after, noise)
        if parted:
            maxima.append((range(start, index + 1), first, valley))
            start, first = index + 1, valley
        if smooth[valley] > noise and all("overlapped" in share.flags for share in shares[index : index + 2]):
            left = smooth[max(0, before.apex - int(before.sigma)) : valley + 1].max()
            right = smooth[valley : after.apex + int(after.sigma) + 1].max()
            ratio = float(min(left, right) / smooth[valley]) if parted else 1.0
            ratios[index], ratios[index + 1] = min(ratios[index], ratio), ratio
    if shares:
        maxima.append((range(start, len(shares)), first, smooth.size - 1))
    return maxima, [None if ratio == np.inf else ratio for ratio in ratios]


class NoiseRange:
    """The pharmacopoeia's h: the range of the noise about a straight line, on the nearest stretch with no peak."""

    def __init__(self, signal: Floats, clear: Mask, count: float) -> None:
        self.signal, self.count, self.stretches = signal, count, stretches(clear).tolist()
        self.longest = max((stop - start for start, stop in self.stretches), default=0)

    def near(self, apex: float, w50: float) -> float | None:
        if self.longest < FEWEST_NOISE_SAMPLES:
            return None
        length = min(max(round(NOISE_WINDOW * w50), FEWEST_NOISE_SAMPLES), self.longest)
        centred = round(apex - length / 2)
        starts = [min(max(centred, start), stop - length) for start, stop in self.stretches if stop - start >= length]
        start = min(starts, key=lambda start: abs(start - centred))
        y, x = self.signal[start : start + length], np.arange(length) - (length - 1) / 2
        level = y - x * (x @ y) / (x @ x)
        return max(float(level.max() - level.min()), self.count)
