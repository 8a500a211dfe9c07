"""From a run to its measured peaks."""

import numpy as np
from pybaselines import Baseline
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from ..arrays import Floats
from ..run import Run, Trace
from .noise import noise_sd
from .peak import Measurement, Peak
from .settings import PeakSettings


def find_baseline(trace: Trace) -> Floats:
    """The baseline of a trace, at its own times."""
    step = max(1, trace.signal.size // 1000)
    coarse = Baseline().arpls(trace.signal[::step], lam=1e6)[0]
    return np.asarray(np.interp(trace.t_min, trace.t_min[::step], coarse))


def measure(source: Run | Trace, settings: PeakSettings | None = None, blank: Run | Trace | None = None) -> Measurement:
    """Finds and measures the peaks of a run's main channel."""
    if isinstance(source, Trace):
        trace = source
    elif source.traces:
        trace = source.traces[0]
    else:
        assert source.spectra
        trace = Trace(source.spectra.t_min, source.spectra.absorbance.max(axis=1), "max plot", source.spectra.unit)
    t, noise, baseline = trace.t_min, noise_sd(trace.signal), find_baseline(trace)
    y = trace.signal - baseline
    smooth = gaussian_filter1d(y, 1.5)
    apexes = find_peaks(smooth, height=10 * noise, prominence=10 * noise)[0]
    edges = [0, *apexes, t.size - 1]
    peaks = []
    for before, apex, after in zip(edges, edges[1:], edges[2:], strict=False):
        floor = np.maximum(smooth, 0)
        low = apex - int(np.argmin(floor[before : apex + 1][::-1]))
        high = apex + int(np.argmin(floor[apex : after + 1]))
        height, time = float(y[apex]), float(t[apex])
        left = time - np.interp([0.05 * height, 0.1 * height, 0.5 * height], y[low : apex + 1], t[low : apex + 1])
        right = (
            np.interp([-0.05 * height, -0.1 * height, -0.5 * height], -y[apex : high + 1], t[apex : high + 1]) - time
        )
        area, w50 = float(np.trapezoid(y[low : high + 1], t[low : high + 1])), float(left[2] + right[2])
        if min(w50, left[0], area) <= 0:
            continue
        above = area - float(max(y[low], 0) + max(y[high], 0)) * float(t[high] - t[low]) / 2
        peaks.append(
            Peak(
                time,
                height,
                area,
                float(t[low]),
                float(t[high]),
                float(left[1]),
                float(right[1]),
                w50,
                plates=5.54 * (time / w50) ** 2,
                tailing=float((left[0] + right[0]) / (2 * left[0])),
                snr=height / (3 * noise),
                prominence=above / area,
                prominent_area=above,
                tangent_area=area,
            )
        )
    return Measurement(trace, baseline, noise, tuple(peaks), settings or PeakSettings())
