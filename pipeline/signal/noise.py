"""Detector noise, estimated from a trace that also holds peaks and drift."""

import numpy as np

from ..arrays import Floats


def noise_sd(signal: Floats) -> float:
    """The standard deviation of the noise on one evenly sampled signal."""
    lag = max(1, min(8, signal.size // 100))
    second = signal[2 * lag :] - 2 * signal[lag:-lag] + signal[: -2 * lag]
    return max(float(1.4826 * np.median(np.abs(second)) / np.sqrt(6)), 1e-6 * float(np.ptp(signal)))
