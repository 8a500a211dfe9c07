"""Detector noise, estimated from a trace that also holds peaks and drift."""

import math
from bisect import bisect_right

import numpy as np

from ..arrays import Floats

BLOCK = 24  # samples whose scatter is judged together
MOST_BLOCKS = 128  # more add time and no accuracy
ROUNDING = 1e-7  # of the signal's range: what single-precision files cannot hold
_EIGHTH_DIFFERENCE = np.array([1, -8, 28, -56, 70, -56, 28, -8, 1]) / 12870**0.5  # leaves white noise its size


def quiet_sd(values: Floats) -> float:
    """The root mean square of values centred on zero, in the blocks that are about as quiet as the quietest quarter."""
    count = values.size // BLOCK
    if count < 4:
        return 1.4826 * float(np.sort(np.abs(values))[values.size // 2]) if values.size else 0.0
    blocks = values[: count * BLOCK].reshape(count, BLOCK)[:: max(1, count // MOST_BLOCKS)]
    squares = sorted(np.vecdot(blocks, blocks).tolist())
    quiet = squares[: bisect_right(squares, 6 * squares[len(squares) // 4])]
    return math.sqrt(sum(quiet) / len(quiet) / BLOCK)


def count_size(signal: Floats) -> float:
    """The smallest step that the signal takes: one count of the converter, or the last digit of the file."""
    steps = np.abs(np.diff(signal))
    least = ROUNDING * float(signal.max() - signal.min())
    steps = steps[steps > least]
    smallest = float(steps.min(initial=np.inf))
    # The steps of a noise-free peak on a level baseline are no counts: they are not multiples of the smallest.
    multiples = steps[steps < 20 * smallest][:500] / smallest
    return smallest if multiples.size > 4 and np.abs(multiples - multiples.round()).mean() < 0.1 else least


def noise_sd(signal: Floats, count: float | None = None) -> float:
    """The standard deviation of the noise on one evenly sampled signal, which may be correlated and hold peaks.

    Second differences cancel drift. Their lag is the one at which correlated noise has stopped growing.
    `count` is the signal's `count_size`, if that is already known.
    """
    if signal.size < 2:
        return 0.0
    spread = 0.0
    for lag in (1, 2, 4, 8, 16, 32):
        if signal.size < 12 * lag:
            break
        wider = quiet_sd(signal[2 * lag :] - 2 * signal[lag:-lag] + signal[: -2 * lag]) / 6**0.5
        if lag > 1 and wider > 3.5 * spread > 0:
            break  # growing as fast as a smooth curve does: these are peaks
        settled, spread = wider < 1.1 * spread, max(spread, wider)
        if settled:
            break
    return max(spread, (count_size(signal) if count is None else count) / 12**0.5)


def roughness(signal: Floats, least: float) -> Floats:
    """At each sample, how many times noisier the signal is than in its quiet parts (at least 1).

    Noise grows with the signal in a mass spectrometer and at high absorbance. An eighth difference sees next to
    nothing of a peak that is sampled well.
    """
    length = 2 * BLOCK
    count = (signal.size - 8) // length
    if count < 4:
        return np.ones(signal.size)
    jitter = np.abs(np.correlate(signal, _EIGHTH_DIFFERENCE)[: count * length], dtype=np.float32)
    local = np.sort(jitter.reshape(count, length))[:, length // 2]
    usual = 2 * max(float(np.sort(local)[count // 4]), least)
    if local.max() <= usual:
        return np.ones(signal.size)
    middles = 4 + length * (np.arange(count) + 0.5)
    return np.asarray(np.interp(np.arange(signal.size), middles, np.maximum(1, local / usual)))
