"""The peaks by which a batch differs from its reference."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .limits import MISSING_BELOW, PEAK_FACTOR
from .matching import Match
from .profile import Profile
from .reference import Reference

_EDGE_DOUBT = 0.25  # how far a limit between fused peaks may be out, in peak widths


@dataclass(frozen=True)
class Difference:
    """Times are the reference's. `ratio` is the area over the reference's, and is None for an extra peak.

    `share_pct` is the area gained or lost, in % of the reference's common peaks.
    """

    kind: Literal["missing", "low", "high", "extra"]
    t_r_min: float
    share_pct: float
    ratio: float | None = None
    limit: float | None = None

    def __str__(self) -> str:
        if self.ratio is None or self.limit is None:
            return f"extra peak at {self.t_r_min:.2f} min ({self.share_pct:.1f} % of the reference's area)"
        if self.kind == "missing":
            return f"peak at {self.t_r_min:.2f} min missing ({self.share_pct:.1f} % of the reference's area)"
        limit = f"{'at least' if self.kind == 'low' else 'at most'} {100 * self.limit:.0f} %"
        return f"peak at {self.t_r_min:.2f} min {self.kind}: {100 * self.ratio:.0f} % of its reference area ({limit})"


def differences(run: Profile, found: Match, reference: Reference) -> tuple[Difference, ...]:
    """The largest first. `run` is aligned already."""
    extra = _extra_peaks(run, found, reference)
    times = np.array([peak.t_r_min for peak in extra])
    common = reference.common
    explained = {
        float(common.apex_min[at]) for at in np.searchsorted(common.start_min, times[common.hold(times)], "right") - 1
    }
    changed = [
        peak for peak in _changed_peaks(found, reference) if peak.kind != "high" or peak.t_r_min not in explained
    ]
    return tuple(sorted([*changed, *extra], key=lambda peak: -peak.share_pct))


def _changed_peaks(found: Match, reference: Reference) -> list[Difference]:
    """A peak may follow the batch's strength or, as a system peak does, stay as it is; beyond both it has changed."""
    common, median, total = reference.common, reference.median, reference.areas.sum()
    weak, strong = min(found.strength, 1.0), max(found.strength, 1.0)
    ratios, lows, highs = found.areas / reference.areas, weak / reference.factors, strong * reference.factors
    changes = np.abs(ratios - np.clip(ratios, weak, strong)) * reference.areas
    edges = np.abs(median.at(common.start_min)) + np.abs(median.at(common.end_min))
    widths = np.interp(common.apex_min, median.apex_min, median.widths_min)
    matters = changes > weak * np.maximum(reference.limits.min_peak_pct / 100 * total, _EDGE_DOUBT * widths * edges)
    changed = []
    for at in np.flatnonzero(matters):
        time, share, ratio = float(common.apex_min[at]), float(100 * changes[at] / total), float(ratios[at])
        if ratio < MISSING_BELOW * weak:
            changed.append(
                Difference("missing", time, float(100 * reference.areas[at] / total), ratio, float(lows[at]))
            )
        elif ratio < lows[at]:
            changed.append(Difference("low", time, share, ratio, float(lows[at])))
        elif ratio > highs[at]:
            changed.append(Difference("high", time, share, ratio, float(highs[at])))
    return changed


def _extra_peaks(run: Profile, found: Match, reference: Reference) -> list[Difference]:
    """The run's peaks, away from any common apex, that stand far above every reference."""
    apexes, widths, total = run.apex_min, run.widths_min, reference.areas.sum()
    ceiling = replace(reference.median, signal=np.maximum(reference.highest, 0) * max(found.strength, 1.0))
    starts, ends = apexes - widths / 2, apexes + widths / 2
    tops = run.areas(starts, ends)
    # The top of a Gaussian, between its half-height points, holds 76 % of its area.
    shares = 100 * (tops - found.strength * reference.median.areas(starts, ends)) / (0.76 * total)
    apart = np.abs(apexes[:, None] - reference.common.apex_min).min(axis=1) > widths / 2
    extra = apart & (tops > PEAK_FACTOR * ceiling.areas(starts, ends)) & (shares > reference.limits.min_peak_pct)
    return [Difference("extra", float(apexes[at]), float(shares[at])) for at in np.flatnonzero(extra)]
