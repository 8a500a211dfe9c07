"""The tailing peak model: a blend of a Gaussian drawn out by an exponential and one drawn out by a half-Gaussian.

The first (EMG) has the long tail of a mixing volume, and the second (skew-normal) the short one of a column. They are
tabulated once, at unit height and unit width at half height, so that a fit only has to look them up.
"""

from functools import cache

import numpy as np
from scipy.special import log_ndtr

from ..arrays import Floats

# Skew is ln(B/A), from the half-widths at 10 % height; below zero the peak fronts. Offsets are in units of w50.
SKEW_STEP, MOST_SKEW = 0.05, 1.8
OFFSET_STEP, MOST_OFFSET = 0.01, 10.0


def emg(t: Floats, centre: float, sigma: float, tau: float) -> Floats:
    """The exponentially modified Gaussian of unit area. `centre` is the Gaussian's, a little before the apex."""
    x, k = (t - centre) / sigma, sigma / max(tau, 1e-3 * sigma)
    return np.asarray(k / sigma * np.exp(k * (k / 2 - x) + log_ndtr(x - k)))


def _long_tail(x: Floats, drag: float) -> Floats:
    return emg(x, 0.0, 1 / np.hypot(1, drag), drag / np.hypot(1, drag))


def _short_tail(x: Floats, drag: float) -> Floats:
    return np.asarray(np.exp(log_ndtr(2 * drag * x) - x**2 / 2))


def _landmarks(x: Floats, y: Floats) -> tuple[float, float, float]:
    """Apex, width at half height and skew of a finely drawn curve."""
    top = int(y.argmax())
    before, height, after = y[top - 1 : top + 2]
    apex = x[top] + (x[1] - x[0]) * (before - after) / (2 * (before - 2 * height + after))
    left = np.interp([0.5 * height, 0.1 * height], y[: top + 1], x[: top + 1])
    right = np.interp([-0.5 * height, -0.1 * height], -y[top:], x[top:])
    return apex, right[0] - left[0], np.log((right[1] - apex) / (apex - left[1]))


@cache
def shape_table() -> Floats:
    """Heights by [short or long tail, skew, offset from the apex], each axis from its most negative value."""
    x = np.linspace(-4, 6, 1001)
    offsets = np.linspace(-MOST_OFFSET, MOST_OFFSET, 2 * round(MOST_OFFSET / OFFSET_STEP) + 1)
    skews = np.linspace(0, MOST_SKEW, round(MOST_SKEW / SKEW_STEP) + 1)
    drags = np.geomspace(0.02, 12, 40)
    table = []
    for shape in (_short_tail, _long_tail):
        skew_of_drag = [_landmarks(x, shape(x, drag))[2] for drag in drags]
        rows = []
        for drag in np.exp(np.interp(skews, skew_of_drag, np.log(drags))):
            apex, width, _ = _landmarks(x, shape(x, drag))
            row = shape(apex + width * offsets, drag)
            rows.append(row / row.max())
        table.append([row[::-1] for row in rows[:0:-1]] + rows)
    return np.array(table)
