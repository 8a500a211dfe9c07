"""Spikes of one or two samples, from electrical noise or a bubble, which no column could have made."""

import numpy as np

from ..arrays import Floats
from .noise import quiet_sd

FEWEST_SAMPLES = 200  # in a shorter record, a lone high sample may be a peak
SIGNIFICANCE = 8  # standard deviations
ABRUPTNESS = 15  # how many times smoother the signal must be without the spike
_FOURTH_DIFFERENCE = np.array([1, -4, 6, -4, 1]) / 6  # a sample less the cubic through its four neighbours
_BRIDGES = {1: np.array([[-1, 4, 4, -1]]) / 6, 2: np.array([[-3, 10, 5, -2], [-2, 5, 10, -3]]) / 10}


def remove_spikes(signal: Floats, count: float) -> tuple[Floats, list[int]]:
    """The signal with its spikes bridged, and where they were. `count` is the smallest step of the signal."""
    if signal.size < FEWEST_SAMPLES:
        return signal, []
    kink = np.convolve(signal, _FOURTH_DIFFERENCE, "valid")
    sd = max(quiet_sd(kink), 0.4 * count)
    size = np.abs(kink)
    suspects = np.flatnonzero(size[6:-6] > SIGNIFICANCE * sd) + 6
    around = size[suspects[:, None] + np.arange(-6, 7)]
    alone = np.maximum(around[:, :3].max(axis=1), around[:, -3:].max(axis=1)) < np.maximum(4 * sd, around[:, 6] / 10)
    clean, spikes = signal.copy(), []
    for at in suspects[alone & (around.argmax(axis=1) == 6)] + 2:
        for first, width in ((6, 1), (5, 2), (6, 2)):
            patch = clean[at - 6 : at + 7].copy()
            patch[first : first + width] = (
                _BRIDGES[width] @ patch[[first - 2, first - 1, first + width, first + width + 1]]
            )
            left = np.abs(np.convolve(patch, _FOURTH_DIFFERENCE, "valid")).max()
            if left < max(4 * sd, size[at - 2] / ABRUPTNESS):
                clean[at - 6 : at + 7] = patch
                spikes.append(int(at))
                break
    return clean, spikes
