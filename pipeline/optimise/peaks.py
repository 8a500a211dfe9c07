"""The peaks of many chromatograms at once, as the criteria take them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Mask
from ..retention.profile import unit_area

_TAIL = 0.1 / (4 * math.log(10))


def _tail_area(a: Floats, b: Floats) -> Floats:
    return _TAIL * (a + b) * (a / b + b / a)


def _core_polynomial() -> Floats:
    """The area between the 10 % points over A + B, against ((B − A)/(B + A))², to within 1e-5."""
    skew = np.linspace(0, 0.95, 40)
    a, b = (1 - skew) / 2, (1 + skew) / 2
    return np.polyfit(skew**2, unit_area(a, b) - _tail_area(a, b), 4)


_CORE = _core_polynomial()


@dataclass(frozen=True)
class Marker:
    """A measured peak at the dead time. `b_min` is its right half-width."""

    height: float
    b_min: float
    plates: float | None = None


@dataclass(frozen=True, eq=False)
class Peaks:
    """Arrays of (chromatogram, solute), except `t0_min`, which is a marker's time in each chromatogram.

    `area` may have one row for all. `plates` is given where a table states it in place of the half-widths.
    """

    t_r_min: Floats
    a_min: Floats
    b_min: Floats
    area: Floats
    t0_min: Floats
    plates: Floats | None = None
    marker: Marker | None = None

    @cached_property
    def height(self) -> Floats:
        a, b = self.a_min, self.b_min
        core = (a + b) * np.polyval(_CORE, ((b - a) / (a + b)) ** 2)
        return np.asarray(self.area / (core + _tail_area(a, b)))

    @cached_property
    def _neighbours(self) -> tuple[Floats, Floats]:
        from .neighbours import resolve_neighbours

        return resolve_neighbours(self.t_r_min, self.a_min, self.b_min)

    @property
    def resolution(self) -> Floats:
        """Of each peak from the closer of its neighbours: Δt/(B + A)."""
        return self._neighbours[0]

    @property
    def end_min(self) -> Floats:
        """The latest tR + B of each chromatogram."""
        return self._neighbours[1]


@dataclass(frozen=True, eq=False)
class Terms:
    """What a criterion needs besides the peaks.

    `spectra` is (solute, wavelength). A `quick` score samples the profiles coarsely, which is enough for a search.
    """

    targets: Mask
    threshold: float | None = None
    spectra: Floats | None = None
    quick: bool = False

    def of_targets(self, values: Floats) -> Floats:
        return values if self.targets.all() else values[:, self.targets]
