"""Simulated plant extracts, whose peaks, amounts and drift are known."""

from dataclasses import dataclass, replace

import numpy as np

from elute.pipeline import Measurement, Peak, PeakSettings, Trace, measure


@dataclass(frozen=True)
class Herb:
    """Gaussian peaks on a hump. `sigma` is one width for all, or one for each."""

    times: np.ndarray
    heights: np.ndarray
    sigma: float | np.ndarray = 0.05
    minutes: float = 30.0

    @classmethod
    def random(cls, seed, count=40, minutes=30.0):
        rng = np.random.default_rng(seed)
        times = np.sort(rng.uniform(0.08, 0.9, count)) * minutes
        return cls(times, np.clip(12 * rng.lognormal(0, 1, count), 1.5, 200), minutes=minutes)

    def scaled(self, factor, peak=slice(None)):
        heights = self.heights.copy()
        heights[peak] *= factor
        return replace(self, heights=heights)

    def plus(self, time, height):
        return replace(self, times=np.append(self.times, time), heights=np.append(self.heights, height))

    def lone_peak(self):
        """The peak of middling size that is furthest from its neighbours."""
        gaps = np.diff(self.times, prepend=0, append=self.minutes)
        return int(np.argmax(np.minimum(gaps[:-1], gaps[1:]) * (self.heights > 8) * (self.heights < 40)))

    def widest_gap(self):
        at = np.diff(self.times).argmax()
        return self.times[at : at + 2].mean()

    def trace(self, seed, spread=0.06, drift=0.008, stretch=1.0, jitter=0.0, noise=0.02, hertz=3):
        """Amounts vary by `spread`; times bend by up to `drift` of the run, and each strays by `jitter` min."""
        rng = np.random.default_rng([seed, 7])
        t, along = np.arange(0, self.minutes, 1 / (60 * hertz)), self.times / self.minutes
        bend = rng.uniform(-0.5, 0.5) * along + rng.uniform(-0.5, 0.5) * np.sin(np.pi * along)
        times = stretch * self.times + drift * self.minutes * bend + rng.normal(0, jitter, along.size)
        heights = self.heights * rng.lognormal(0, spread, along.size) * rng.lognormal(0, spread / 2)
        peaks = np.exp(-0.5 * ((t[:, None] - times) / self.sigma) ** 2) @ heights
        hump = rng.uniform(4, 7) * np.exp(-0.5 * ((t / self.minutes - 0.5) / 0.18) ** 2)
        return Trace(t, peaks + hump + rng.normal(0, noise, t.size), unit="mAU")

    def batch(self, seed, **variation):
        return measure(self.trace(seed, **variation))


def write_trace(path, trace):
    rows = np.column_stack([trace.t_min, trace.signal])
    np.savetxt(path, rows, "%.5f", ",", header=f"Time (min),Signal ({trace.unit})", comments="", encoding="utf-8")
    return path


def with_prominences(areas, prominences=1.0):
    """A measurement with a peak a minute, of these prominent areas."""
    peaks = tuple(
        Peak(t, 1.0, area / pr, t - 0.5, t + 0.5, prominence=pr, prominent_area=area, tangent_area=area / pr)
        for t, (area, pr) in enumerate(np.broadcast(areas, prominences), 1)
    )
    t_min = np.arange(len(peaks) + 2.0)
    return Measurement(Trace(t_min, 0 * t_min), 0 * t_min, 0.0, peaks, PeakSettings())
