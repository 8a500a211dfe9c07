"""The stretches of time over which every batch is integrated alike.

An integrator may split a fused group one way in one run and another way in the next. Areas are therefore taken from
the aligned traces, between limits that are set once, on the median of the references.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask
from .alignment import Warp
from .limits import MISSING_BELOW
from .profile import Profile

_SAME_PEAK = 0.7  # apexes closer than this many widths at half height are one peak
_REACH = 1.5  # times the half-width at 10 % height: 3.2 σ of a Gaussian


@dataclass(frozen=True, eq=False)
class Windows:
    """Stretches that do not overlap, in time order, each around one apex."""

    apex_min: Floats
    start_min: Floats
    end_min: Floats

    @classmethod
    def around_peaks(cls, profile: Profile) -> "Windows":
        """Each peak down to its feet, or to the lowest point on the way to its neighbour."""
        apexes = profile.apex_min
        paths = np.linspace(0.75 * apexes[:-1] + 0.25 * apexes[1:], 0.25 * apexes[:-1] + 0.75 * apexes[1:], 25, axis=1)
        valleys = paths[np.arange(len(paths)), profile.at(paths).argmin(axis=1)]
        starts = np.maximum(apexes - _REACH * profile.left_min, np.append(-np.inf, valleys))
        return cls(apexes, starts, np.minimum(apexes + _REACH * profile.right_min, np.append(valleys, np.inf)))

    def only(self, kept: Mask) -> "Windows":
        return Windows(self.apex_min[kept], self.start_min[kept], self.end_min[kept])

    def areas(self, run: Profile, warp: Warp | None = None) -> Floats:
        """Taken on the run's own time axis, so that alignment changes no area."""
        if warp is None:
            return np.maximum(run.areas(self.start_min, self.end_min), 0)
        return np.maximum(run.areas(warp.to_run(self.start_min), warp.to_run(self.end_min)), 0)

    def hold(self, t_min: Floats) -> Mask:
        at = np.searchsorted(self.start_min, t_min, side="right") - 1
        return np.asarray((at >= 0) & (t_min < self.end_min[at]))


def aligned(run: Profile, warp: Warp) -> Profile:
    """The run on the reference's time axis."""
    times = warp.to_run(run.t_min)
    baseline = np.interp(times, run.t_min, run.baseline)
    return Profile(run.t_min, run.at(times), baseline, warp.to_reference(run.apex_min), run.left_min, run.right_min)


def median_profile(runs: Sequence[Profile]) -> Profile:
    """The median of aligned runs, with the peaks that were measured in at least half of them."""
    t_min, signal = runs[0].t_min, np.median([run.signal for run in runs], axis=0)
    peaks = np.concatenate(
        [
            np.column_stack([run.apex_min, run.left_min, run.right_min, run.widths_min, np.full(run.apex_min.size, at)])
            for at, run in enumerate(runs)
        ]
    )
    peaks = peaks[np.argsort(peaks[:, 0])]
    times, free, found = peaks[:, 0].copy(), np.ones(len(peaks), bool), []
    usual = float(np.median(peaks[:, 3]))
    for seed in np.argsort(-np.interp(times, t_min, signal)):
        if free[seed]:
            reach = _SAME_PEAK * min(peaks[seed, 3], 2 * usual)
            near = slice(*np.searchsorted(times, [times[seed] - reach, times[seed] + reach]))
            members = peaks[near][free[near]]
            free[near] = False
            if 2 * np.unique(members[:, 4]).size >= len(runs):
                found.append(np.median(members[:, :3], axis=0))
    apexes, left, right = np.reshape(sorted(found, key=lambda row: row[0]), (-1, 3)).T
    return Profile(t_min, signal, np.median([run.baseline for run in runs], axis=0), apexes, left, right)


def strength(areas: Floats, reference: Floats) -> float:
    """The median ratio of areas, over the peaks that are there.

    Weights of √area trust large peaks more, yet let no single one decide.
    """
    present = areas >= MISSING_BELOW * min(1.0, float(areas @ reference / (reference @ reference))) * reference
    ratios, weights = (areas / reference)[present], np.sqrt(reference[present])
    order = np.argsort(ratios)
    middles = np.cumsum(weights[order]) - weights[order] / 2
    return float(np.interp(weights.sum() / 2, middles, ratios[order]))
