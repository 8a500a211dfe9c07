"""What resolving a diode-array run gives."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Floats
from ..run import Trace


@dataclass(frozen=True, eq=False)
class Component:
    """One compound. `spectrum` has a maximum of 1; `height`, `area` and `profile` are at that wavelength.

    `area_uncertainty` is relative, and about two standard deviations; from 1 up there is no `area`. `selectivity` is
    the share of its signal that the others of its cluster cannot imitate.
    """

    t_r_min: float
    area: float | None
    height: float
    wavelength_nm: float
    area_uncertainty: float
    selectivity: float
    flags: tuple[str, ...]
    spectrum: Floats
    profile: Floats


@dataclass(frozen=True, eq=False)
class Cluster:
    """Compounds that were resolved together. Their profiles and `measured` have a value for each of `t_min`.

    `measured` is the mean over wavelengths above the baseline. `impurity_ratio` is above 1 where the spectrum changes
    by more than a pure peak's may, and None where that cannot be judged. `spectral_rank` counts independent spectra.
    """

    start_min: float
    end_min: float
    method: Literal["als", "peak_shape"]
    spectral_rank: int
    impurity_ratio: float | None
    lack_of_fit: float
    components: tuple[Component, ...]
    t_min: Floats
    measured: Floats


@dataclass(frozen=True, eq=False)
class Resolution:
    """`trace` is the run's mean over wavelengths. `warnings` says in words what the flags mean for this run."""

    wavelengths_nm: Floats
    trace: Trace
    clusters: tuple[Cluster, ...]
    warnings: tuple[str, ...]

    @property
    def unit(self) -> str | None:
        return self.trace.unit

    @property
    def components(self) -> tuple[Component, ...]:
        return tuple(component for cluster in self.clusters for component in cluster.components)

    def profiles(self) -> list[Floats]:
        """The profile of each component over the whole run, at the times of `trace`."""
        t = self.trace.t_min
        return [np.interp(t, one.t_min, part.profile, 0, 0) for one in self.clusters for part in one.components]
