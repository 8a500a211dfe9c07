"""Curve resolution with no peak model: X ≈ C Sᵀ by orthogonal projection and alternating least squares.

Álvarez Segura, PhD thesis (2018), chapter 10. A matrix has a row for each time, `profiles` (C) a column for each
compound, and `spectra` (Sᵀ) a row for each compound.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from ..arrays import Floats

_SETTLED = 1e-4
_RIDGE = 1e-12


@dataclass(frozen=True, eq=False)
class Bilinear:
    """Spectra have unit length. `lack_of_fit` is ‖X − C Sᵀ‖/‖X‖, and a small one does not make the answer unique."""

    profiles: Floats
    spectra: Floats
    lack_of_fit: float


def dissimilarity(matrix: Floats, references: Floats) -> Floats:
    """det(Y Yᵀ) for each time, where Y is the references and that time's spectrum."""
    basis, triangle = np.linalg.qr(references.T)
    outside = matrix - (matrix @ basis) @ basis.T
    return np.asarray(np.prod(np.diag(triangle)) ** 2 * np.sum(outside**2, axis=1))


def purest_spectra(matrix: Floats, count: int) -> Floats:
    """The orthogonal projection approach (OPA): the spectra that are least like each other, at unit length."""
    picks: list[Floats] = []
    for _ in range(count):
        references = _unit(np.array(picks or [matrix.mean(axis=0)]))
        picks.append(matrix[np.argmax(dissimilarity(matrix, references))])
    return _unit(np.array(picks))


def alternate(matrix: Floats, spectra: Floats, cycles: int = 300) -> Bilinear:
    """Alternating least squares from starting `spectra`, with nothing negative and one maximum in each profile."""
    size, previous = np.linalg.norm(matrix), np.inf
    for _ in range(cycles):
        profiles = np.array([one_maximum(row) for row in non_negative(spectra.T, matrix.T)]).T
        scaled = non_negative(profiles, matrix)
        spectra, lack = _unit(scaled), float(np.linalg.norm(matrix - profiles @ scaled) / size)
        if abs(previous - lack) <= _SETTLED * lack:
            break
        previous = lack
    return Bilinear(profiles * np.linalg.norm(scaled, axis=1), spectra, lack)


def one_maximum(profile: Floats) -> Floats:
    """The nearest profile that rises to the same apex and then falls."""
    apex = int(np.argmax(profile))
    rise, fall = isotonic_regression(profile[: apex + 1]).x, isotonic_regression(profile[apex:], increasing=False).x
    return np.concatenate([rise[:-1], fall])


def non_negative(design: Floats, targets: Floats) -> Floats:
    """The least-squares solution with nothing below zero, for all columns of `targets` at once.

    Block principal pivoting (Kim and Park, SIAM J. Sci. Comput. 33, 2011). SciPy's solver takes one column a call.
    """
    scale = np.linalg.norm(design, axis=0)
    scale[scale == 0] = 1
    unit, count = design / scale, design.shape[1]
    gram, right = unit.T @ unit + _RIDGE * np.eye(count), targets.T @ unit
    values = np.linalg.solve(gram, right.T).T
    free, tolerance = values > 0, 1e-10 * np.abs(right).max(axis=1, keepdims=True)
    pending = np.flatnonzero(~free.all(axis=1))
    for turn in range(20 * count):
        if pending.size == 0:
            break
        kept, wanted = free[pending], right[pending]
        systems = np.where(kept[:, :, None] & kept[:, None, :], gram, np.eye(count))
        values[pending] = solved = np.linalg.solve(systems, (wanted * kept)[..., None])[..., 0]
        wrong = np.where(kept, solved, solved @ gram - wanted) < -tolerance[pending]
        if turn >= 3:  # exchanging whole blocks can cycle; one at a time cannot
            wrong &= np.cumsum(wrong, axis=1) == 1
        free[pending] ^= wrong
        pending = pending[wrong.any(axis=1)]
    return np.asarray((np.maximum(values, 0) / scale).T)


def _unit(rows: Floats) -> Floats:
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return np.asarray(rows / np.where(lengths > 0, lengths, 1))
