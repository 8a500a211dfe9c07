"""A run's areas, set against the common peaks of a reference."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .alignment import Warp
from .profile import Profile, cosine
from .windows import Windows, aligned, strength


@dataclass(frozen=True, eq=False)
class Match:
    """`areas` are the run's at the common peaks. Similarity also takes in its other peaks, mostly against zero."""

    areas: Floats
    strength: float
    amount_ratio: float
    similarity: float
    correlation: float | None
    non_common_pct: float


def match(run: Profile, warp: Warp, median: Profile, common: Windows, common_areas: Floats) -> Match:
    areas, others = common.areas(run, warp), _other_windows(aligned(run, warp), common)
    other_areas = others.areas(run, warp)
    found, expected = np.append(areas, other_areas), np.append(common_areas, others.areas(median))
    varied = found.size > 2 and np.ptp(found) > 0 and np.ptp(expected) > 0
    return Match(
        areas=areas,
        strength=strength(areas, common_areas),
        amount_ratio=float(found @ expected / (expected @ expected)),
        similarity=cosine(found, expected),
        correlation=cosine(found - found.mean(), expected - expected.mean()) if varied else None,
        non_common_pct=float(100 * other_areas.sum() / (found.sum() or 1.0)),
    )


def _other_windows(run: Profile, common: Windows) -> Windows:
    """The run's peaks outside the common windows, cut short where they would reach into one."""
    others = Windows.around_peaks(run).only(~common.hold(run.apex_min))
    after = np.searchsorted(common.apex_min, others.apex_min)
    starts = np.maximum(others.start_min, np.append(-np.inf, common.end_min)[after])
    return Windows(others.apex_min, starts, np.minimum(others.end_min, np.append(common.start_min, np.inf)[after]))
