"""Multivariate selectivity: how much of each compound's diode-array signal no other compound can imitate.

Álvarez Segura, PhD thesis (2018), chapter 10. With unit profiles C and spectra S, G = (CᵀC) ∘ (SᵀS) and
SEL_i = 1/√((G⁻¹)_ii). The criterion SEL2 is the product of SEL_i over the analytes.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import InputError, suggestion

_ROUNDING = 1e-14  # an eigenvalue of G below this is zero
_LEAST = 1e-6  # and so is a selectivity below this


@dataclass(frozen=True, eq=False)
class SoluteSpectra:
    """The spectrum of each solute, on one rising axis of wavelengths and at any scale."""

    wavelengths_nm: Floats
    by_solute: Mapping[str, Floats]
    notes: tuple[str, ...] = ()  # what was assumed in reading them

    def matrix(self, solutes: Sequence[str]) -> Floats:
        """A row for each of `solutes`, in that order."""
        for solute in solutes:
            if solute not in self.by_solute:
                raise InputError(f"there is no spectrum for {solute}; {suggestion(solute, self.by_solute)}")
        return np.array([self.by_solute[solute] for solute in solutes], dtype=np.float64)


def cosines(rows: Floats) -> Floats:
    """The cosine between each two rows: (..., compounds, points) to (..., compounds, compounds)."""
    rows = np.asarray(rows, dtype=np.float64)
    lengths = np.linalg.norm(rows, axis=-1, keepdims=True)
    unit = rows / np.where(lengths > 0, lengths, 1)
    return np.asarray(unit @ np.swapaxes(unit, -1, -2))


def selectivity_from_cosines(of_profiles: Floats, of_spectra: Floats) -> Floats:
    """SEL of each compound, from 0 to 1. Leading axes, such as candidate gradients, are broadcast."""
    values, vectors = np.linalg.eigh(of_profiles * of_spectra)
    inverse_diagonal = (vectors**2 / np.maximum(values, _ROUNDING)[..., None, :]).sum(axis=-1)
    sines = np.minimum(1 / np.sqrt(inverse_diagonal), 1)
    return np.where(sines < _LEAST, 0.0, sines)


def selectivity(profiles: Floats, spectra: Floats) -> Floats:
    """SEL of each compound, from `profiles` (compounds × even times) and `spectra` (compounds × wavelengths).

    Compounds whose profiles and spectra both coincide score 0, and leave the scores of the others as they are.
    """
    return selectivity_from_cosines(cosines(profiles), cosines(spectra))
