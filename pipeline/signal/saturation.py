"""Peaks whose tops the detector has cut off."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from .bands import Band
from .clearings import stretches

FEWEST_CLIPPED = 3  # samples
# Width at 97 % height over width at half height. A Gaussian has 0.21, and a top that stray light flattens has more.
FLATNESS = 0.45


def mark_saturated(signal: Floats, above: Floats, bands: list[Band], noise: float) -> list[Band]:
    """Makes one flagged band of all that was found on each flat top at the ceiling of the signal."""
    ceiling = float(signal.max())
    height = float(above[signal.argmax()])
    if height < 100 * noise:
        return bands
    for start, stop in stretches(signal >= ceiling - 0.03 * height).tolist():
        middle = (start + stop - 1) // 2
        low = above <= above[middle] / 2
        before, after = np.flatnonzero(low[:middle]), np.flatnonzero(low[middle:])
        first, last = int(before[-1]) if before.size else 0, middle + int(after[0]) if after.size else signal.size - 1
        top = signal[start:stop]
        if _is_clipped(top, ceiling, noise) or stop - start - 1 > max(FLATNESS * (last - first), FEWEST_CLIPPED):
            reach = max(2, (last - first - (stop - start)) // 2)
            on_top = [band for band in bands if start - reach <= band.apex <= stop + reach]
            if on_top:
                level = float(above[middle])
                merged = replace(
                    on_top[0], apex=middle, sigma=(last - first) / 2.355, height=level, own_height=level,
                    last=on_top[-1].last, saturated=True,
                )  # fmt: skip
                bands = sorted([merged, *(band for band in bands if band not in on_top)], key=lambda band: band.apex)
    return bands


def _is_clipped(top: Floats, ceiling: float, noise: float) -> bool:
    """Whether the top stays at the ceiling for longer than a rounded one could, in whole counts."""
    at_ceiling = int((top == ceiling).sum())
    expected_fall = (ceiling - float(top.min())) * ((at_ceiling - 1) / top.size) ** 2
    return at_ceiling >= FEWEST_CLIPPED and (at_ceiling == top.size or expected_fall > 8 * noise)
