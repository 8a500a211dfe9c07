"""Corrects retention drift. Each peak is moved whole, and only the valleys between peaks stretch.

The drift of the whole pattern is found first, by dynamic programming over stretches of the run, as in correlation
optimised warping. Each peak then takes its own shift near that drift, since selectivity changes too.
"""

from bisect import bisect
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d

from ..arrays import Floats, Integers
from .profile import POINTS_PER_WIDTH, Profile

MAX_DRIFT = 0.10  # of the run's length
_STRETCH_POINTS = 16
_LAG_STEPS = np.array([0, -1, 1, -2, 2])  # from one stretch to the next, so time runs at most 12 % fast or slow
_CHANCE_CORRELATION = 0.65  # warping brings unrelated patterns to about 0.5, and would flatter another species
_MIN_CORRELATION = 0.8
_MAX_SIZE_RATIO = 3.0
_MAX_VALLEY_STRAIN = 0.6


@dataclass(frozen=True, eq=False)
class Warp:
    """What stands at `t_min` in the reference stands `shift_min` later in the run. Linear between knots."""

    t_min: Floats
    shift_min: Floats

    def to_run(self, t_min: Floats) -> Floats:
        return t_min + np.interp(t_min, self.t_min, self.shift_min)

    def to_reference(self, t_min: Floats) -> Floats:
        return t_min - np.interp(t_min, self.t_min + self.shift_min, self.shift_min)


@dataclass(frozen=True)
class _Anchor:
    """A stretch of the reference, around one peak, that moves as a whole."""

    start_min: float
    end_min: float
    shift_min: float

    def strains(self, later: "_Anchor") -> bool:
        return abs(later.shift_min - self.shift_min) > _MAX_VALLEY_STRAIN * (later.start_min - self.end_min)


def align(run: Profile, reference: Profile) -> Warp:
    """The warp that lays a run over a reference on the same grid."""
    drift = pattern_drift(run, reference)
    anchors: list[_Anchor] = []
    for anchor in _candidates(run, reference, drift):
        at = bisect(anchors, anchor.start_min, key=lambda one: one.start_min)
        if not (at and anchors[at - 1].strains(anchor)) and not (at < len(anchors) and anchor.strains(anchors[at])):
            anchors.insert(at, anchor)
    if not anchors:
        return drift
    knots = np.array([(anchor.start_min, anchor.end_min) for anchor in anchors]).ravel()
    return Warp(knots, np.repeat([anchor.shift_min for anchor in anchors], 2))


def pattern_drift(run: Profile, reference: Profile) -> Warp:
    """The smooth drift of the whole pattern, to about a quarter of a peak's width; none if the patterns differ."""
    fixed, moving = _pattern(reference.signal), _pattern(run.signal)
    reach, spare = int(MAX_DRIFT * fixed.size), -fixed.size % _STRETCH_POINTS
    stretches = np.pad(fixed, (0, spare)).reshape(-1, _STRETCH_POINTS)
    lagged = sliding_window_view(np.pad(moving, (reach, reach + spare)), 2 * reach + 1)
    agreement = np.einsum("sp,spl->sl", stretches, lagged.reshape(*stretches.shape, -1))
    agreement -= 0.2 * np.abs(np.linspace(-1, 1, 2 * reach + 1))  # where nothing decides, there is no drift
    path, step = _best_path(agreement), 2 * reference.step_min
    correlation = agreement[np.arange(path.size), path].sum() / fixed.size
    lags = (path - reach) * float(correlation > _CHANCE_CORRELATION)
    middles = reference.t_min[0] + step * _STRETCH_POINTS * (np.arange(lags.size) + 0.5)
    return Warp(middles, step * gaussian_filter1d(lags, 1.0, mode="nearest"))


def _pattern(signal: Floats) -> Floats:
    """Every second point, without humps and with heights evened out, so that no one large peak decides."""
    tall = float(np.quantile(np.abs(signal), 0.999)) or 1.0
    root = np.sqrt(np.maximum(signal / tall, 0) + 0.003)
    detail = (gaussian_filter1d(root, 1.0) - gaussian_filter1d(root, 1.5 * POINTS_PER_WIDTH))[::2]
    limited = np.tanh(detail / (2 * detail.std() or 1.0))
    return np.asarray(limited / (limited.std() or 1.0))


def _best_path(agreement: Floats) -> Integers:
    """Viterbi's algorithm: the lag of each stretch that gives most agreement, less the squared changes of lag."""
    lags = np.arange(agreement.shape[1])
    sources = np.clip(lags + _LAG_STEPS[:, None], 0, lags[-1])
    costs, total, trail = 0.5 * _LAG_STEPS[:, None] ** 2, agreement[0], []
    for row in agreement[1:]:
        offers = total[sources] - costs
        best = offers.argmax(axis=0)
        trail.append(sources[best, lags])
        total = offers[best, lags] + row
    path = [total.argmax()]
    for came_from in reversed(trail):
        path.append(came_from[path[-1]])
    return np.array(path[::-1])


def _candidates(run: Profile, reference: Profile, drift: Warp) -> list[_Anchor]:
    """An anchor for each peak that is found again, the surest first: tall peaks that follow the drift, then strays.

    In that order a peak that is missing cannot take its neighbour's place, which the neighbour holds already.
    """
    apexes, widths = reference.apex_min, reference.widths_min
    expected, heights = drift.to_run(apexes), reference.at(apexes)
    size = float(np.abs(run.signal).sum() / (np.abs(reference.signal).sum() or 1.0))
    gaps = np.diff(apexes, prepend=-np.inf, append=np.inf)
    starts, ends = apexes - np.minimum(widths, gaps[:-1] / 3), apexes + np.minimum(widths, gaps[1:] / 3)
    ranked = []
    for at, (apex, width) in enumerate(zip(apexes, widths, strict=True)):
        stray = _stray(run, reference, apex, expected[at], width, size)
        if stray is not None:
            anchor = _Anchor(starts[at], ends[at], expected[at] + stray - apex)
            ranked.append((max(abs(stray) / width, 0.5), -heights[at], at, anchor))
    return [row[-1] for row in sorted(ranked)]


def _stray(run: Profile, reference: Profile, apex: float, expected: float, width: float, size: float) -> float | None:
    """How far from its expected time the run shows this peak's shape, at a like size; None if it does not."""
    step, half = width / POINTS_PER_WIDTH, POINTS_PER_WIDTH + 2
    reach = int(max(1.5 * width, 0.005 * abs(apex)) / step)
    shape = reference.at(apex + step * np.arange(-half, half + 1))
    shape -= shape.mean()
    near = run.at(expected + step * np.arange(-half - reach, half + reach + 1))
    ones = np.ones(shape.size)
    spread = np.correlate(near**2, ones) - np.correlate(near, ones) ** 2 / shape.size
    product, energy = np.correlate(near, shape), float(shape @ shape)
    correlation = product / np.sqrt(np.maximum(spread * energy, 1e-300))
    alike = (product * _MAX_SIZE_RATIO > size * energy) & (product < _MAX_SIZE_RATIO * size * energy)
    tops = np.flatnonzero((correlation[1:-1] > correlation[:-2]) & (correlation[1:-1] >= correlation[2:])) + 1
    tops = tops[alike[tops] & (correlation[tops] > _MIN_CORRELATION)]
    if not tops.size:
        return None
    best = int(tops[np.argmax(correlation[tops] - 0.1 * (tops / reach - 1) ** 2)])
    before, top, after = correlation[best - 1 : best + 2]
    return float(step * (best - reach + (after - before) / (2 * (2 * top - before - after))))
