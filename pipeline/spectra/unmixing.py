"""One cluster of a diode-array run, taken apart into compounds."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .alternating import alternate, non_negative
from .clusters import Window
from .components import Cluster, Component
from .counting import SAME_SPECTRUM, Census
from .detector import Detector, drift, without
from .purity import LEAST_POINTS, LEAST_WAVELENGTHS, impurity_ratio
from .selectivity import cosines, selectivity
from .shape_fit import APEX, ShapeFit, ShapeFitter, curves

NOT_UNIQUE = 0.05  # an area less certain than this is flagged
POOR_FIT = 0.1  # of the signal, beyond noise
_UNKNOWN = 1.0  # an area less certain than this is not given
_FAR_BASELINE = 0.02  # what a baseline drawn from further away adds to an area's uncertainty
_MOST_POINTS = 240
_STRONG = 20  # times the noise limit; in a weaker free profile, clipping the noise at zero adds area
_SAME_PROFILE = 0.99  # cosine
_DEEP_OVERLAP = 0.01  # cosine between profiles; Gaussians have this at Rs 1.07


@dataclass(frozen=True, eq=False)
class _Solution:
    """Profiles have unit height. `above` is the cluster above its baseline; it and `spectra` have every wavelength."""

    profiles: Floats
    spectra: Floats
    above: Floats
    apexes: Floats
    areas: Floats


def unmix(detector: Detector, window: Window) -> Cluster | None:
    """None if the window holds no compound, or too few points to show one."""
    return _Unmixing(detector, window).cluster() if window.rows.stop - window.rows.start >= LEAST_POINTS else None


class _Unmixing:
    """Profiles come from the wavelengths that stay linear, weighted by their noise; spectra then cover them all."""

    def __init__(self, detector: Detector, window: Window) -> None:
        self.detector, self.window = detector, window
        raw, linear = detector.spectra.absorbance[window.rows], detector.linear(window.rows)
        bunch = -(-len(raw) // _MOST_POINTS)
        self.t = _bunched(detector.spectra.t_min[window.rows], bunch)
        self.above, self.in_range = _bunched(raw - window.baseline, bunch), _bunched(raw, bunch) <= detector.ceiling
        self.used = linear if linear.sum() >= LEAST_WAVELENGTHS else np.ones_like(linear)
        self.weights = detector.weights[self.used] * math.sqrt(bunch)
        self.weighted = self.above[:, self.used] * self.weights
        self.artefacts = detector.artefacts(window.rows)
        # With no flanks to hold it, a fitted background would sink and let the peaks grow.
        background = drift(self.t.size) if window.has_flanks else np.empty((self.t.size, 0))
        self.fitter = ShapeFitter(self.t, self.weighted, background, detector.noise_limit(len(raw)))

    def cluster(self) -> Cluster | None:
        window, census = self.window, Census(self.fitter, self.weighted, self.artefacts, not self.in_range.all())
        ratio = impurity_ratio(self.detector, self.detector.rows(window.start_min, window.end_min))
        rank = 1 if ratio is not None and ratio <= 1 and window.has_flanks else census.spectral_rank()
        fit = census.compounds(window.peaks + window.neighbours, rank)
        if fit.sizes.min() < self.fitter.noise_limit:
            return None
        strong = fit.sizes.min() > _STRONG * self.fitter.noise_limit
        free = self._free(fit) if window.has_flanks and strong and _stand_apart(fit) else None
        solution = free or self._shaped(fit)
        impure = ratio is not None and ratio > 1 and len(fit.forms) == 1
        if not (components := self._components(fit, solution, impure)):
            return None
        whole, left_over = solution.above, solution.above - solution.profiles @ solution.spectra
        lack = np.linalg.norm(left_over[:, self.used] * self.weights) / np.linalg.norm(
            whole[:, self.used] * self.weights
        )
        return Cluster(
            start_min=window.start_min,
            end_min=window.end_min,
            method="als" if free else "peak_shape",
            spectral_rank=rank,
            impurity_ratio=ratio,
            lack_of_fit=float(lack),
            components=components,
            t_min=self.t,
            measured=whole.mean(axis=1),
        )

    def _free(self, fit: ShapeFit) -> _Solution | None:
        """With no shape assumed; None if the profiles then drift off to something else, such as the background."""
        profiles = alternate(self.weighted, fit.spectra).profiles
        if cosines(np.stack([profiles.T, fit.profiles.T], axis=1))[:, 0, 1].min() < _SAME_PROFILE:
            return None
        profiles = profiles / profiles.max(axis=0)
        tops = np.maximum(profiles - 0.9, 1e-300)
        apexes = self.t @ tops / tops.sum(axis=0) if fit.misfit else fit.forms[:, APEX]
        spectra = self._spectra(profiles, np.empty((self.t.size, 0)))
        return _Solution(profiles, spectra, self.above, apexes, _areas(profiles, self.t))

    def _shaped(self, fit: ShapeFit) -> _Solution:
        t, spectra = self.t, self._spectra(fit.profiles, self.fitter.background)
        model = fit.profiles @ spectra
        whole = np.linspace(2 * t[0] - t[-1], 2 * t[-1] - t[0], 6 * t.size)  # a tail may run beyond the window
        above = model + without(self.fitter.background, self.above - model)
        return _Solution(fit.profiles, spectra, above, fit.forms[:, APEX], _areas(curves(whole, fit.forms), whole))

    def _spectra(self, profiles: Floats, background: Floats) -> Floats:
        """At a wavelength that leaves the linear range, only the times that stay inside it count."""
        spectra = non_negative(without(background, profiles), without(background, self.above))
        for column in np.flatnonzero(~self.in_range.all(axis=0)):
            rows = self.in_range[:, column]
            if rows.sum() >= LEAST_POINTS and np.all(profiles[rows].max(axis=0) > 0.1 * profiles.max(axis=0)):
                slow, signal = np.linalg.qr(background[rows])[0], self.above[rows][:, [column]]
                spectra[:, [column]] = non_negative(without(slow, profiles[rows]), without(slow, signal))
        return spectra

    def _components(self, fit: ShapeFit, solution: _Solution, impure: bool) -> tuple[Component, ...]:
        """Those that are the window's own."""
        heights, strongest = solution.spectra.max(axis=1), solution.spectra.argmax(axis=1)
        uncertainty = np.hypot(
            2 * self.fitter.area_sd(fit), self.artefacts + _FAR_BASELINE * (not self.window.has_flanks)
        )
        sines, ends = selectivity(solution.profiles.T, solution.spectra), self.detector.spectra.t_min[[0, -1]]
        overlapped = _pair_cosines(fit.profiles.T) > _DEEP_OVERLAP
        marks = {
            "overlapped": overlapped.any(axis=1),
            "same_spectrum": (overlapped & (_pair_cosines(fit.spectra) > SAME_SPECTRUM)).any(axis=1),
            "not_unique": uncertainty > NOT_UNIQUE,
            "impure": np.full(heights.size, impure),
            "poor_fit": np.full(heights.size, fit.misfit > POOR_FIT * np.linalg.norm(fit.sizes)),
            "no_baseline": np.full(heights.size, not self.window.has_flanks),
            "cut_off": curves(ends, fit.forms).max(axis=0) > 0.01,
            "saturated": (~self.in_range[:, strongest] & (solution.profiles > 0.5)).any(axis=0),
        }
        return tuple(
            Component(
                t_r_min=float(solution.apexes[at]),
                area=float(heights[at] * solution.areas[at]) if uncertainty[at] < _UNKNOWN else None,
                height=float(heights[at]),
                wavelength_nm=float(self.detector.spectra.wavelengths_nm[strongest[at]]),
                area_uncertainty=float(uncertainty[at]),
                selectivity=float(sines[at]),
                flags=tuple(flag for flag, marked in marks.items() if marked[at]),
                spectrum=solution.spectra[at] / heights[at],
                profile=heights[at] * solution.profiles[:, at],
            )
            for at in np.argsort(solution.apexes)
            if heights[at] > 0 and self.window.start_min <= solution.apexes[at] < self.window.end_min
        )


def _bunched(values: Floats, bunch: int) -> Floats:
    count = len(values) // bunch
    return np.asarray(values[: count * bunch].reshape(count, bunch, *values.shape[1:]).mean(axis=1))


def _areas(profiles: Floats, t: Floats) -> Floats:
    return np.asarray(np.trapezoid(profiles, t, axis=0))


def _pair_cosines(rows: Floats) -> Floats:
    return cosines(rows) - np.eye(len(rows))


def _stand_apart(fit: ShapeFit) -> bool:
    """Whether each compound elutes alone somewhere and has a spectrum of its own, so that no shape need be assumed."""
    distinct = np.linalg.eigvalsh(cosines(fit.spectra))[0] > 1 - SAME_SPECTRUM
    return bool(distinct and _pair_cosines(fit.profiles.T).max() < _DEEP_OVERLAP)
