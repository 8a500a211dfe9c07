"""The one peak profile: a modified Gaussian between its 10 % points, with exponential tails (Álvarez Segura, 2018)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats

_Q = 1 / math.sqrt(2 * math.log(10))
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


def shape_constants(a_min: ArrayLike, b_min: ArrayLike) -> tuple[Floats, Floats, Floats, Floats]:
    """s0 and s1 of the width s0 + s1 x, and the decay rates of the left and right tails."""
    a, b = np.asarray(a_min, dtype=float), np.asarray(b_min, dtype=float)
    decay = 4 * math.log(10) / (a + b)
    return 2 * _Q * a * b / (a + b), _Q * (b - a) / (a + b), decay * b / a, decay * a / b


def profile(x_min: ArrayLike, a_min: ArrayLike, b_min: ArrayLike) -> Floats:
    """A peak of unit height, at `x_min` from its apex. The arguments broadcast."""
    x = np.asarray(x_min, dtype=float)
    s0, s1, left, right = shape_constants(a_min, b_min)
    core = np.clip(x, np.negative(a_min), b_min)
    return np.asarray(np.exp(-0.5 * (core / (s0 + s1 * core)) ** 2 - np.where(x < 0, -left, right) * (x - core)))


def unit_area(a_min: ArrayLike, b_min: ArrayLike) -> Floats:
    """The area of a peak of unit height."""
    a, b = np.asarray(a_min, dtype=float)[..., None], np.asarray(b_min, dtype=float)[..., None]
    share = (_NODES + 1) / 2
    core = (a * profile(-a * share, a, b) + b * profile(b * share, a, b)) @ _WEIGHTS / 2
    _, _, left, right = shape_constants(a_min, b_min)
    return np.asarray(core + 0.1 / left + 0.1 / right)


def draw_peaks(t_min: Floats, t_r_min: Floats, a_min: Floats, b_min: Floats, area: Floats) -> Floats:
    """One row for each peak. Their sum is the chromatogram."""
    height = area / unit_area(a_min, b_min)
    return height[:, None] * profile(t_min - t_r_min[:, None], a_min[:, None], b_min[:, None])


def time_axis(t_r_min: Floats, a_min: Floats, b_min: Floats) -> Floats:
    """Times from injection to past the last peak, close enough together at each peak to draw it, however narrow."""
    reach = np.linspace(0, 2.5, 41)
    around = t_r_min[:, None] + np.hstack([-a_min[:, None] * reach, b_min[:, None] * reach])
    return np.unique(np.concatenate([np.linspace(0, 1.03 * around.max(), 400), around[around > 0]]))
