"""How many compounds a cluster holds: as many as its spectra show, and more only where the peak shapes demand it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..signal.peak import Peak
from .alternating import alternate, purest_spectra
from .clusters import width_of
from .detector import binned, singular_values
from .selectivity import cosines, selectivity
from .shape_fit import APEX, WIDTH, ShapeFit, ShapeFitter, usual_form

MOST_COMPOUNDS = 8
SAME_SPECTRUM = 0.995  # cosine
_STARTING_CYCLES = 5
_WORTHWHILE = 1.4  # how many times smaller the misfit must become for a compound that the spectra allow
_DECISIVE = 8  # and for one that they do not show
_LEAST_SELECTIVITY = 0.1
_LEAST_GAP = 0.55  # in widths at half height (Rs 0.32); two peaks any closer look like one of another shape


@dataclass(frozen=True, eq=False)
class Census:
    """`corrected` is the weighted cluster above its baseline, of which the share `artefacts` may be false."""

    fitter: ShapeFitter
    corrected: Floats
    artefacts: float
    saturated: bool

    def spectral_rank(self) -> int:
        """The number of independent spectra that stand above noise and artefacts."""
        sizes = singular_values(binned(self.fitter.matrix))
        limit = math.hypot(self.fitter.noise_limit, self.artefacts * sizes[0])
        return int(np.clip(np.sum(sizes > limit), 1, MOST_COMPOUNDS))

    def compounds(self, peaks: Sequence[Peak], rank: int) -> ShapeFit:
        """Starts from the purest spectra and, unless that explains everything, from the `peaks` of the mean trace."""
        fits = [self.fitter.fit(self._spectral_forms(rank))] if rank >= max(2, len(peaks)) else []
        if not fits or fits[0].misfit > 0:
            fits.append(
                self._grown(self.fitter.fit(np.array([usual_form(p.t_r_min, width_of(p)) for p in peaks])), rank)
            )
        fit = self._pruned(min(fits, key=self._cost))
        if fit.misfit > self._floor(fit) and rank <= len(fit.forms) < MOST_COMPOUNDS:
            more = self._with_one_more(fit)
            if self._is_decisive(fit, more):
                return self._pruned(more)
        return fit

    def _floor(self, fit: ShapeFit) -> float:
        """A misfit below this proves nothing."""
        return math.hypot(self.fitter.noise_limit, self.artefacts * fit.sizes.max())

    def _cost(self, fit: ShapeFit) -> float:
        return math.hypot(fit.misfit, self._floor(fit) / 3) * _WORTHWHILE ** len(fit.forms)

    def _spectral_forms(self, rank: int) -> Floats:
        """From the profiles that the purest spectra lead to. Their apexes are good, but not their single widths."""
        t, start = self.fitter.t, purest_spectra(self.corrected, rank)
        profiles = alternate(self.corrected, start, _STARTING_CYCLES).profiles.T + 1e-300
        width = float(np.median(np.trapezoid(profiles, t) / profiles.max(axis=1)))
        return np.array([usual_form(apex, width) for apex in t[profiles.argmax(axis=1)]])

    def _grown(self, fit: ShapeFit, rank: int) -> ShapeFit:
        while len(fit.forms) < rank and fit.misfit > 0:
            more = self._with_one_more(fit)
            if self._cost(more) >= self._cost(fit):
                break
            fit = more
        return fit

    def _with_one_more(self, fit: ShapeFit) -> ShapeFit:
        """A new peak where most is left unexplained, or the peak there split in two: whichever fits better."""
        row = int(np.argmax(np.sum(np.maximum(fit.residual, 0) ** 2, axis=1)))
        nearest = int(np.argmax(fit.profiles[row] * fit.sizes))
        added, split = (np.vstack([fit.forms, fit.forms[nearest]]) for _ in range(2))
        width = math.exp(fit.forms[nearest, WIDTH])
        added[-1, APEX] = self.fitter.t[row] + 0.01 * width
        added[-1, WIDTH] -= 0.3
        split[[nearest, -1], APEX] += [-0.2 * width, 0.2 * width]
        split[[nearest, -1], WIDTH] -= 0.15
        first = self.fitter.fit(split)
        return first if first.misfit == 0 else min(first, self.fitter.fit(added), key=lambda fit: fit.misfit)

    def _is_decisive(self, fewer: ShapeFit, more: ShapeFit) -> bool:
        """Whether shape alone proves the further compound. It cannot where the detector may have flattened the top."""
        gaps = np.diff(more.forms[:, APEX]) / np.exp((more.forms[1:, WIDTH] + more.forms[:-1, WIDTH]) / 2)
        far_better = fewer.misfit > max(_DECISIVE * more.misfit, self._floor(more))
        return bool(far_better and gaps.min() > _LEAST_GAP and not self.saturated)

    def _pruned(self, fit: ShapeFit) -> ShapeFit:
        """Without the compounds that are only noise, or that only mend the shape of a neighbour with their spectrum."""
        while len(fit.forms) > 1:
            around = cosines(fit.profiles.T) @ fit.sizes
            standing = fit.sizes / np.maximum(2 * self.fitter.noise_limit, self.artefacts * around / 2)
            faint = standing.min() < 1
            doubtful = int(np.argmin(standing)) if faint else _hidden_twin(fit)
            if doubtful is None:
                break
            fewer = self.fitter.fit(np.delete(fit.forms, doubtful, axis=0))
            if not faint and self._is_decisive(fewer, fit):
                break
            fit = fewer
        return fit


def _hidden_twin(fit: ShapeFit) -> int | None:
    """The smaller of two compounds with one spectrum and no valley between them, or one that others imitate."""
    imitated = np.flatnonzero(selectivity(fit.profiles.T, fit.spectra) < _LEAST_SELECTIVITY)
    if imitated.size:
        return int(imitated[np.argmin(fit.sizes[imitated])])
    alike, heights = np.triu(cosines(fit.spectra), 1), np.linalg.norm(fit.spectra, axis=1)
    for pair in np.argwhere(alike > SAME_SPECTRUM):
        together = fit.profiles[:, pair] @ heights[pair]
        filled = np.minimum(np.maximum.accumulate(together), np.maximum.accumulate(together[::-1])[::-1])
        if np.max(filled - together) < 0.02 * heights[pair].min():
            return int(pair[np.argmin(fit.sizes[pair])])
    return None
