"""The peaks by which a batch differs from its reference."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .limits import MISSING_BELOW, PEAK_FACTOR
from .matching import Match
from .profile import Profile
from .reference import Reference

_EDGE_DOUBT = 0.25  # how far a limit between fused peaks may be out, in peak widths
_TOP_SHARE = 0.76  # of a Gaussian's area, between its half-height points
_BORNE_OUT = 0.7  # of a difference, that the raw traces must show too


@dataclass(frozen=True)
class Difference:
    """Times are the reference's. `ratio` is the area over the reference's, where that has a common peak.

    `share_pct` is the area gained or lost, in % of the reference's common peaks. `limit` is the ratio allowed.
    """

    kind: Literal["missing", "low", "high", "extra"]
    t_r_min: float
    share_pct: float
    ratio: float | None = None
    limit: float | None = None

    def __str__(self) -> str:
        peak, share = f"peak at {self.t_r_min:.2f} min", f"({self.share_pct:.1f} % of the reference's area)"
        if self.kind == "extra" or self.ratio is None or self.limit is None:
            return f"extra {peak} {share}"
        if self.kind == "missing":
            return f"{peak} missing {share}"
        limit = f"{'at least' if self.kind == 'low' else 'at most'} {100 * self.limit:.0f} %"
        return f"{peak} {self.kind}: {100 * self.ratio:.0f} % of its reference area ({limit})"


def differences(run: Profile, found: Match, reference: Reference) -> tuple[Difference, ...]:
    """The largest first. `run` is aligned already."""
    extra = _extra_peaks(run, found.strength, reference)
    changed = _changed_peaks(run, found, reference, [peak.t_r_min for peak in extra])
    return tuple(sorted([*changed, *extra], key=lambda peak: -peak.share_pct))


def _changed_peaks(run: Profile, found: Match, reference: Reference, extra_min: list[float]) -> list[Difference]:
    """A peak may follow the batch's strength or, as a system peak does, stay as it is; beyond both it has changed."""
    common, median, total = reference.common, reference.median, reference.areas.sum()
    weak, strong = min(found.strength, 1.0), max(found.strength, 1.0)
    ratios, lows, highs = found.areas / reference.areas, weak / reference.factors, strong * reference.factors
    lows = np.maximum(lows, MISSING_BELOW * weak)
    changes = (ratios - np.clip(ratios, weak, strong)) * reference.areas
    edges = np.abs(median.at(common.start_min)) + np.abs(median.at(common.end_min))
    widths = np.interp(common.apex_min, median.apex_min, median.widths_min)
    least = np.maximum(reference.limits.min_peak_pct / 100 * total, _EDGE_DOUBT * widths * edges)
    changed = []
    for at in np.flatnonzero((np.abs(changes) > weak * least) & ((ratios < lows) | (ratios > highs))):
        time, start, end, ratio = float(common.apex_min[at]), common.start_min[at], common.end_min[at], ratios[at]
        if not _borne_out(run, median, found.strength, start, end, changes[at]):
            continue
        share = float(100 * abs(changes[at]) / total)
        if ratio < MISSING_BELOW * weak:
            share = float(100 * reference.areas[at] / total)
            changed.append(Difference("missing", time, share, float(ratio), float(lows[at])))
        elif ratio < lows[at]:
            changed.append(Difference("low", time, share, float(ratio), float(lows[at])))
        elif not any(start < other < end for other in extra_min):
            dwarfs = ratio > max(strong / MISSING_BELOW, 2 * highs[at])
            changed.append(Difference("extra" if dwarfs else "high", time, share, float(ratio), float(highs[at])))
    return changed


def _extra_peaks(run: Profile, strength: float, reference: Reference) -> list[Difference]:
    """The run's peaks, away from any common apex, that stand far above every reference."""
    apexes, widths, median = run.apex_min, run.widths_min, reference.median
    ceiling = replace(median, signal=np.maximum(reference.highest, 0) * max(strength, 1.0))
    starts, ends = apexes - widths / 2, apexes + widths / 2
    tops = run.areas(starts, ends)
    gains = tops - max(strength, 1.0) * np.maximum(median.areas(starts, ends), 0)
    shares = 100 * gains / (_TOP_SHARE * reference.areas.sum())
    apart = np.abs(apexes[:, None] - reference.common.apex_min).min(axis=1) > widths / 2
    extra = apart & (tops > PEAK_FACTOR * ceiling.areas(starts, ends)) & (shares > reference.limits.min_peak_pct)
    return [
        Difference("extra", float(apexes[at]), float(shares[at]))
        for at in np.flatnonzero(extra)
        if _borne_out(run, median, strength, starts[at], ends[at], gains[at])
    ]


def _borne_out(run: Profile, median: Profile, strength: float, start: float, end: float, change: float) -> bool:
    """Whether a change of area shows with no baseline at all, in the difference between the raw traces.

    A baseline may touch a valley in one run and pass under it in the next, which is no fault of the batch. Nor is
    what a small error of alignment would give on a ramp, such as that of a column wash.
    """
    near = np.abs(run.t_min - (start + end) / 2) <= max(5 * (end - start), 40 * run.step_min)
    rise = min(np.ptp(np.interp([start, end], run.t_min, one.baseline)) for one in (run, median))
    doubt = _EDGE_DOUBT * (end - start) * rise
    for scale in (strength, 1.0):
        gap = run.signal + run.baseline - scale * (median.signal + median.baseline)
        raw = replace(run, signal=gap - np.median(gap[near])).areas(np.array([start]), np.array([end]))
        if np.sign(change) * raw[0] - doubt < _BORNE_OUT * abs(change):
            return False
    return True
