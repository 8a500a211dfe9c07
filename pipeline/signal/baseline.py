"""The baseline: a smooth curve through the stretches that hold no peak or dip, carried across those that do."""

from dataclasses import dataclass

import numpy as np
from pybaselines import Baseline as Fitter
from pybaselines.utils import whittaker_smooth

from ..arrays import Floats, Integers, Mask
from .detection import Bumps, Candidate
from .noise import quiet_sd
from .settings import BaselineMethod

MOST_BINS = 1500
STIFFNESS = 8  # drift is smoothed over this many peak sigmas,
SUPPLENESS = 70  # but over no more than this part of the run
LONGEST_CLUSTER = 30  # sigmas; in a longer one the valleys may stand on a hump
OPEN_VALLEY = 2.2  # summed sigmas between two apexes: a resolution of 1.1


@dataclass(frozen=True, eq=False)
class Baseline:
    """`level` at every sample, and which samples are `clear` of peaks and dips."""

    level: Floats
    clear: Mask


def stretches(mask: Mask) -> Integers:
    """A row of start and stop for each run of True."""
    padded = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def fit_baseline(signal: Floats, bumps: Bumps, method: BaselineMethod = "auto") -> Baseline:
    peaks, dips = bumps.peaks, bumps.dips
    if sum(dip.height for dip in dips) > 3 * sum(peak.height for peak in peaks if peak.lobe.flank < 1):
        upright = _fit(-signal, bumps.inverted().peaks, bumps.inverted().dips, method)
        return Baseline(-upright.level, upright.clear)
    return _fit(signal, peaks, dips, method)


def _fit(signal: Floats, peaks: list[Candidate], dips: list[Candidate], method: BaselineMethod) -> Baseline:
    clear = ~_covered(signal.size, peaks + dips)
    if method == "none":
        return Baseline(np.zeros(signal.size), clear)
    bins = _Bins.of(signal, clear, peaks)
    if method == "auto":
        level = _through_clear(bins)
    elif method == "linear":
        used = bins.clear if bins.clear.sum() > 1 else np.isin(np.arange(bins.at.size), [0, bins.at.size - 1])
        level = np.polyval(np.polyfit(bins.at[used], bins.mean[used], 1), bins.at)
    else:
        level = _by_named_method(bins, method)
    full = bins.spread(level, signal.size)
    if method == "auto":
        _follow_valleys(signal, full, clear, peaks, dips)
    return Baseline(full, clear)


def _covered(size: int, bumps: list[Candidate]) -> Mask:
    mask = np.zeros(size, dtype=bool)
    for bump in bumps:
        mask[max(0, int(bump.start)) : int(bump.end) + 2] = True
    return mask


@dataclass(frozen=True, eq=False)
class _Bins:
    """The signal averaged over about half a peak's sigma. `at` is in samples, and the local `sigma` in bins."""

    at: Floats
    mean: Floats
    clear: Mask
    sigma: Floats

    @classmethod
    def of(cls, signal: Floats, clear: Mask, peaks: list[Candidate]) -> "_Bins":
        sigmas = np.array([peak.sigma for peak in peaks] or [signal.size / 200])
        width = max(1, min(int(np.sort(sigmas)[sigmas.size // 4] / 2), signal.size // 100), signal.size // MOST_BINS)
        count = signal.size // width
        at = width * np.arange(count) + (width - 1) / 2
        padded = np.concatenate([sigmas[:1], sigmas, sigmas[-1:]])
        usual = np.sort([padded[:-2], sigmas, padded[2:]], axis=0)[1]
        sigma = np.interp(at, [peak.apex for peak in peaks] or [0], usual) / width
        mean = signal[: count * width].reshape(count, width) @ np.full(width, 1 / width)
        return cls(at, mean, clear[: count * width].reshape(count, width).all(axis=1), sigma)

    def spread(self, level: Floats, size: int) -> Floats:
        """From bins back to samples, on straight lines that run on past the first and last."""
        at = np.concatenate([[2 * self.at[0] - self.at[2]], self.at, [2 * self.at[-1] - self.at[-3]]])
        level = np.concatenate([[2 * level[0] - level[2]], level, [2 * level[-1] - level[-3]]])
        return np.asarray(np.interp(np.arange(size, dtype=float), at, level))


def _through_clear(bins: _Bins) -> Floats:
    """A stiff Whittaker trend (Eilers, Anal. Chem. 75 (2003) 3631), plus whatever wander stands out of the noise.

    Under a peak the trend's curve is kept only if it fits on both sides. If not, the line is straight.
    """
    index, clear = np.arange(bins.at.size), bins.clear
    if clear.sum() < 3:
        return np.asarray(np.linspace(bins.mean[0], bins.mean[-1], index.size))
    reach = np.maximum(np.minimum(STIFFNESS * bins.sigma, index.size / SUPPLENESS), 2)
    offset = bins.mean[clear][0]
    trend = offset + whittaker_smooth(bins.mean - offset, lam=1.0, weights=clear / reach**4)
    misfit = np.where(clear, bins.mean - trend, 0)
    window = np.array([1.0, 2, 3, 2, 1])
    local = np.convolve(misfit, window, "same")[clear] / np.convolve(clear, window, "same")[clear]
    allowed = 2.5 * quiet_sd(np.diff(misfit[clear])) / 2**0.5 + 1e-300
    wander = local - np.clip(local, -allowed, allowed)
    level = np.interp(index, index[clear], trend[clear] + wander)
    bow = trend - np.interp(index, index[clear], trend[clear])
    doubt = np.zeros(index.size)
    doubt[clear] = np.convolve(np.abs(wander), np.ones(13), "full")[6:-6] / allowed
    for start, stop in stretches(~clear):
        worst = doubt[max(0, start - 1) : stop + 1].max()
        level[start:stop] += bow[start:stop] / (1 + (worst / 4) ** 2)
    return np.asarray(level)


def _by_named_method(bins: _Bins, method: BaselineMethod) -> Floats:
    """A method of pybaselines as published, with its stiffness or window set by the width of the peaks."""
    sigma, fitter = float(bins.sigma.max()), Fitter()
    if method == "snip":
        half_window = min(round(6 * sigma) + 1, (bins.at.size - 1) // 2)
        return np.asarray(fitter.snip(bins.mean, half_window, decreasing=True, smooth_half_window=2)[0])
    lam = min(STIFFNESS * sigma, 300) ** 4
    return np.asarray((fitter.arpls(bins.mean, lam) if method == "arpls" else fitter.asls(bins.mean, lam, 0.001))[0])


def _follow_valleys(signal: Floats, level: Floats, clear: Mask, peaks: list[Candidate], dips: list[Candidate]) -> None:
    """Takes the baseline down to valleys that lie below it, and up to those that stand on a hump."""
    apexes = np.array([peak.apex for peak in peaks])
    for start, stop in stretches(~clear).tolist():
        cluster = peaks[apexes.searchsorted(start) : apexes.searchsorted(stop)]
        if not cluster:
            continue
        above = signal[start:stop] - level[start:stop]
        valleys = _valleys(above, start, cluster, [dip for dip in dips if start <= dip.apex < stop])
        ends = [(0, 0.0), (stop - start - 1, 0.0)]
        if start == 0 and (above[0] < 0 or cluster[0].apex > 4 * cluster[0].sigma):
            ends[0] = (0, above[: 1 + int(cluster[0].sigma / 3)].mean())
        if stop == signal.size and (above[-1] < 0 or stop - cluster[-1].apex > 6 * cluster[-1].sigma):
            ends[1] = (stop - start - 1, above[-1 - int(cluster[-1].sigma / 3) :].mean())
        at, lift = zip(ends[0], *_anchors(valleys, *ends, cluster, start), ends[1], strict=True)
        level[start:stop] += np.interp(np.arange(stop - start), at, lift)


@dataclass(frozen=True)
class _Valley:
    """`overlap` bounds what the peaks either side add to its `height`; it is infinite where they are fused."""

    at: int
    height: float
    overlap: float


def _valleys(above: Floats, start: int, cluster: list[Candidate], dips: list[Candidate]) -> list[_Valley]:
    valleys, last = [], above.size - 1
    for before, after in zip([None, *cluster], [*cluster, None], strict=True):
        if not (before and after):
            continue
        low, high = int(before.apex) - start, int(after.apex) - start
        if high - low < 2 or any(before.apex < dip.apex < after.apex for dip in dips):
            continue
        sigma = min(before.sigma, after.sigma)
        half = int(sigma / 3)
        at = (
            low
            + int(
                np.convolve(above[low : high + 1], np.ones(2 * half + 1), "same")[half : high + 1 - low - half].argmin()
            )
            + half
            if high - low > 2 * half
            else low
        )
        left, height, right = (
            above[max(0, min(i, last) - half) : max(i, 0) + half + 1].mean()
            for i in (at - int(sigma) - 1, at, at + int(sigma) + 1)
        )
        is_open = after.apex - before.apex > OPEN_VALLEY * (before.sigma + after.sigma)
        valleys.append(_Valley(at, height, max(left + right - 2 * height, 0) if is_open else np.inf))
    return valleys


def _anchors(
    valleys: list[_Valley], left: tuple[int, float], right: tuple[int, float], cluster: list[Candidate], start: int
) -> list[tuple[int, float]]:
    anchors, spans = [], [(left, right)]
    while spans:
        left, right = spans.pop()
        slope = (right[1] - left[1]) / max(right[0] - left[0], 1)
        inside = [(v.height - left[1] - slope * (v.at - left[0]), v) for v in valleys if left[0] < v.at < right[0]]
        if not inside:
            continue
        rise, valley = min(inside, key=lambda pair: pair[0])
        if rise > 0:
            sigmas = sorted(peak.sigma for peak in cluster if left[0] <= peak.apex - start <= right[0])
            if not sigmas or right[0] - left[0] < LONGEST_CLUSTER * sigmas[len(sigmas) // 2]:
                continue
            raised = [pair for pair in inside if pair[0] > 0.5 * pair[1].overlap]
            if not raised:
                continue
            rise, valley = min(raised, key=lambda pair: pair[0])
        anchor = (valley.at, valley.height)
        anchors.append(anchor)
        spans += [(left, anchor), (anchor, right)]
    return sorted(anchors)
