"""Simulated diode-array runs whose compounds are known."""

from dataclasses import dataclass

import numpy as np
from scipy import signal, stats

from elute.pipeline import Spectra

NM = np.arange(210, 401, 2.0)


def bands(*centres_and_heights, width=20.0):
    curve = sum(height * stats.norm.pdf(NM, centre, width) for centre, height in centres_and_heights)
    return curve / curve.max()


FIRST, SECOND, THIRD = bands((215, 1), (260, 0.6)), bands((210, 0.8), (275, 1)), bands((220, 0.5), (320, 1))


def cosine(x, y):
    return float(np.dot(x, y) / np.sqrt(np.dot(x, x) * np.dot(y, y)))


def unlike_spectra(rng, count, most_alike=0.98):
    """Each has end absorption and two bands further out."""
    found = []
    while len(found) < count:
        centres = rng.uniform([195, 235, 290], [220, 290, 350])
        curve = rng.uniform(0.15, 1, 3) @ np.exp(-0.5 * ((NM - centres[:, None]) / rng.uniform(14, 26, (3, 1))) ** 2)
        if all(cosine(curve, other) <= most_alike for other in found):
            found.append(curve / curve.max())
    return found


SHAPES = {
    "emg": lambda x, tail: stats.exponnorm.pdf(x, max(tail, 0.01)),
    "skew-normal": lambda x, tail: stats.skewnorm.pdf(x, 3 * tail, scale=1.4),
    "log-normal": lambda x, tail: stats.lognorm.pdf(x, 0.3 * tail, loc=-1 / (0.3 * tail), scale=1 / (0.3 * tail)),
}


@dataclass
class Compound:
    """`height` and `area` are at the spectrum's maximum."""

    t_r: float
    height: float
    spectrum: np.ndarray
    sigma: float = 0.04
    tail: float = 0.4
    shape: str = "emg"

    def __post_init__(self):
        x = np.linspace(-10, 30, 8001)
        y = SHAPES[self.shape](x, self.tail)
        self._t, self._y = self.t_r + self.sigma * (x - x[y.argmax()]), self.height * y / y.max()
        self.area = float(np.trapezoid(self._y, self._t))

    def profile(self, t):
        return np.interp(t, self._t, self._y, 0, 0)


def record(compounds, minutes=4.0, hertz=5, noise=0.1, drift=5.0, seed=0, memory=0.0, flicker=0.0, stray=0.0):
    """In mAU. `memory` is the noise's lag-1 correlation, `flicker` noise common to all wavelengths, and `stray` the
    share of stray light, which bends the response."""
    rng, t = np.random.default_rng(seed), np.arange(0, minutes, 1 / (60 * hertz))
    rise = drift * (0.4 * (t / minutes) ** 2 + 0.3 * np.tanh((t / minutes - rng.uniform(0.4, 0.7)) / 0.2))
    matrix = np.outer(rise + rng.uniform(-3, 3), np.exp((NM[0] - NM) / 20))
    for compound in compounds:
        matrix += np.outer(compound.profile(t), compound.spectrum)
    if stray:
        matrix = -1000 * np.log10((10 ** (-matrix / 1000) + stray) / (1 + stray))
    scatter = rng.normal(0, noise, matrix.shape) + rng.normal(0, flicker, (t.size, 1))
    return Spectra(t, NM, matrix + signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], scatter, axis=0), "mAU")


def overlapping_clusters(seed, shapes=("emg", "skew-normal"), unlike=0.0):
    """A lone peak, pairs at Rs 0.6 and 0.4 and a triple at Rs 0.55, for a 10 min run.

    `unlike` is the relative scatter of width and tail within a cluster.
    """
    rng, clusters = np.random.default_rng(seed), []
    for first, count, rs in ((2, 1, 0), (4, 2, 0.6), (6, 2, 0.4), (8, 3, 0.55)):
        usual, shape = np.array([0.04, rng.uniform(0.2, 0.7)]), str(rng.choice(shapes))
        forms = usual * np.exp(rng.normal(0, unlike, (count, 2)) * [1, 2])
        parts = zip(first + 0.16 * rs * np.arange(count), unlike_spectra(rng, count), forms, strict=True)
        clusters.append([Compound(t_r, rng.uniform(30, 150), spectrum, *form, shape) for t_r, spectrum, form in parts])
    return clusters


def write_matrix(path, spectra):
    heading = "Time (min)," + ",".join(f"{nm:g}" for nm in spectra.wavelengths_nm)
    np.savetxt(path, np.column_stack([spectra.t_min, spectra.absorbance]), "%.5f", ",", header=heading, comments="")
    return path
