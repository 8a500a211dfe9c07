"""The tailing peak model."""

import numpy as np
from scipy.special import log_ndtr

from ..arrays import Floats


def emg(t: Floats, centre: float, sigma: float, tau: float) -> Floats:
    """The exponentially modified Gaussian of unit area. `centre` is the Gaussian's, a little before the apex."""
    x, k = (t - centre) / sigma, sigma / max(tau, 1e-3 * sigma)
    return np.asarray(k / sigma * np.exp(k * (k / 2 - x) + log_ndtr(x - k)))
