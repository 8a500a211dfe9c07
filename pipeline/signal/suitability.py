"""The figures of one peak: those of USP <621> and Ph. Eur. 2.2.46, and estimates of its variance."""

import math
from dataclasses import replace

from .integration import Share
from .peak import Peak
from .sampling import Sampled
from .widths import HalfWidths, geometry

FEWEST_POINTS = 5  # across the width at half height
CUT_OFF = 0.01  # of its height: a peak still this high at an end of the record has lost area


def describe(share: Share, sampled: Sampled, noise: float) -> Peak:
    """All that follows from the peak's own profile."""
    profile, step = share.profile, sampled.step_min
    shape = geometry(profile, share.smooth, noise)
    flags = [*share.flags, *_record_flags(share, sampled, shape.height, noise)]
    if share.band.saturated:
        flags.append("saturated")
    if (shape.at_50.width if shape.at_50 else 2.355 * share.band.sigma) < FEWEST_POINTS:
        flags.append("undersampled")
    peak = Peak(
        t_r_min=sampled.minutes(share.band.apex if share.band.saturated else share.first + shape.apex),
        height=float(profile.max()) if share.band.saturated else shape.height,
        area=step * float(profile.sum() - (profile[0] + profile[-1]) / 2),
        start_min=sampled.minutes(share.first),
        end_min=sampled.minutes(share.last),
        integration=share.integration,
        flags=tuple(dict.fromkeys(flags)),
    )
    if share.band.saturated:
        return peak  # its true height is unknown, and so is every width at a part of that height
    at_60, at_50, at_10, at_5 = (
        widths and HalfWidths(step * widths.left, step * widths.right)
        for widths in (shape.at_60, shape.at_50, shape.at_10, shape.at_5)
    )
    unexplained = not (at_5 and at_10 and at_50 and at_60) and not {"overlapped", "cut_off"} & set(flags)
    return replace(
        peak,
        a_min=at_10 and at_10.left,
        b_min=at_10 and at_10.right,
        w50_min=at_50 and at_50.width,
        plates=at_50 and 5.54 * (peak.t_r_min / at_50.width) ** 2,
        tailing=at_5 and at_5.width / (2 * at_5.left),
        mean_min=at_60 and peak.t_r_min + math.sqrt(2 / math.pi) * (at_60.right - at_60.left),
        variance_min2=at_60 and bi_gaussian_variance(at_60),
        foley_dorsey_variance_min2=at_10 and foley_dorsey_variance(at_10),
        flags=peak.flags + ("overlapped",) * unexplained,
    )


def bi_gaussian_variance(at_60: HalfWidths) -> float:
    left, right = at_60.left, at_60.right
    return (left**3 + right**3) / (left + right) - 2 * (right - left) ** 2 / math.pi


def foley_dorsey_variance(at_10: HalfWidths) -> float:
    """Foley and Dorsey's equation for an exponentially modified Gaussian; a fronting peak is taken mirrored."""
    asymmetry = max(at_10.right / at_10.left, at_10.left / at_10.right)
    return at_10.width**2 / (1.764 * asymmetry**2 - 11.15 * asymmetry + 28)


def resolution(before: Peak, after: Peak) -> float | None:
    if before.w50_min is None or after.w50_min is None:
        return None
    return 1.18 * (after.t_r_min - before.t_r_min) / (before.w50_min + after.w50_min)


def _record_flags(share: Share, sampled: Sampled, height: float, noise: float) -> list[str]:
    limit = CUT_OFF * height + 3 * noise
    at_start = share.first == 0 and share.smooth[0] > limit
    at_end = share.last == sampled.signal.size - 1 and share.smooth[-1] > limit
    has_gap = any(start < share.last and end > share.first for start, end in sampled.gaps)
    return ["cut_off"] * bool(at_start or at_end) + ["gap"] * has_gap
