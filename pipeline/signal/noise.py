"""Detector noise, estimated from a trace that also holds peaks and drift."""

import numpy as np

from ..arrays import Floats

BLOCK = 24  # samples whose scatter is judged together
MOST_BLOCKS = 128  # more add time and no accuracy
ROUNDING = 1e-7  # of the signal's range: what single-precision files cannot hold


def quiet_sd(values: Floats) -> float:
    """The root mean square of values centred on zero, in the blocks that are about as quiet as the quietest quarter."""
    count = values.size // BLOCK
    if count < 4:
        return 1.4826 * float(np.sort(np.abs(values))[values.size // 2]) if values.size else 0.0
    blocks = values[: count * BLOCK].reshape(count, BLOCK)[:: max(1, count // MOST_BLOCKS)]
    squares = np.sort(np.einsum("ij,ij->i", blocks, blocks))
    quiet = squares[: squares.searchsorted(6 * squares[squares.size // 4], side="right")]
    return float(quiet.sum() / quiet.size / BLOCK) ** 0.5


def count_size(signal: Floats) -> float:
    """The smallest step that the signal takes: one count of the converter, or the last digit of the file."""
    steps = np.abs(np.diff(signal))
    least = ROUNDING * float(signal.max() - signal.min())
    smallest = float(steps.min(where=steps > least, initial=np.inf))
    # The steps of a noise-free peak on a level baseline are no counts: they are not multiples of the smallest.
    multiples = steps[(steps > least) & (steps < 20 * smallest)][:500] / smallest
    return smallest if multiples.size > 4 and np.abs(multiples - multiples.round()).mean() < 0.1 else least


def noise_sd(signal: Floats) -> float:
    """The standard deviation of the noise on one evenly sampled signal, which may be correlated and hold peaks.

    Second differences cancel drift. Their lag is the one at which correlated noise has stopped growing.
    """
    spread = 0.0
    for lag in (1, 2, 4, 8, 16, 32):
        if signal.size < 12 * lag:
            break
        wider = quiet_sd(signal[2 * lag :] - 2 * signal[lag:-lag] + signal[: -2 * lag]) / 6**0.5
        if lag > 1 and wider > 3 * spread > 0:
            break  # growing as fast as a smooth curve does: these are peaks
        settled, spread = wider < 1.05 * spread, max(spread, wider)
        if settled:
            break
    return max(spread, count_size(signal) / 12**0.5) if signal.size > 1 else 0.0


def roughness(signal: Floats, least: float) -> tuple[Floats, Floats]:
    """Positions along the signal, and how many times noisier than its quiet parts it is there (at least 1).

    Noise grows with the signal in a mass spectrometer and at high absorbance. An eighth difference sees next to
    nothing of a peak that is sampled well.
    """
    length = 2 * BLOCK
    jitter = np.abs(np.convolve(signal, [1, -8, 28, -56, 70, -56, 28, -8, 1], "valid")) / 113.4
    count = jitter.size // length
    if count < 4:
        return np.zeros(1), np.ones(1)
    local = np.sort(jitter[: count * length].reshape(count, length))[:, length // 2]
    quiet = max(float(np.sort(local)[count // 4]), least)
    return 4 + length * (np.arange(count) + 0.5), np.maximum(1, local / (2 * quiet))
