"""From a run to its measured peaks."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..run import Run, Spectra, Trace
from .bands import confirm, smoothed
from .baseline import Baseline, fit_baseline
from .channels import blank_for, choose_trace, less_blank_spectra, spectrum_at
from .contrast import NoiseRange, standings
from .detection import Bumps, Candidate, find_bumps
from .integration import Integrator
from .noise import count_size, noise_sd, quiet_sd
from .peak import Measurement, Outline, Peak
from .sampling import Sampled, sample_evenly
from .saturation import mark_saturated
from .settings import PeakSettings
from .spikes import remove_spikes
from .suitability import describe, resolution

FEWEST_POINTS = 8


@dataclass(frozen=True, eq=False)
class _Survey:
    """What is known of a trace before any peak is integrated. `count` is the signal's smallest step."""

    sampled: Sampled
    spikes: list[int]
    count: float
    bumps: Bumps
    baseline: Baseline
    noise: float


def measure(source: Run | Trace, settings: PeakSettings | None = None, blank: Run | Trace | None = None) -> Measurement:
    """Finds and measures the peaks of a run. Nothing needs setting: every threshold follows from the trace itself.

    `blank` is a run of the same method with no sample, which is subtracted first.
    """
    settings = settings or PeakSettings()
    trace = _checked(choose_trace(source, settings))
    spectra = source.spectra if isinstance(source, Run) else None
    if blank is not None:
        trace = replace(trace, signal=trace.signal - blank_for(trace, blank, settings))
        if spectra is not None:
            spectra = less_blank_spectra(spectra, blank)
    notes = ["A blank was subtracted."] * (blank is not None)
    if trace.signal.size < FEWEST_POINTS or trace.signal.min() == trace.signal.max():
        notes.append("The signal is flat." if trace.signal.size >= FEWEST_POINTS else "Too few points to hold a peak.")
        return Measurement(trace, trace.signal.copy(), 0.0, (), settings, notes=tuple(notes))
    survey = _survey(trace, settings)
    found = _peaks(survey, survey.bumps.down, 1, settings, spectra)
    if settings.negative:
        found += _peaks(survey, survey.bumps.up, -1, settings, spectra)
    found = sorted((pair for pair in found if _wanted(pair[0], settings)), key=lambda pair: pair[0].t_r_min)
    peaks = [peak for peak, _ in found]
    peaks[1:] = [replace(after, resolution=resolution(before, after)) for before, after in zip(peaks, peaks[1:])]
    return Measurement(
        trace=trace,
        baseline=np.interp(trace.t_min, survey.sampled.axis(), survey.baseline.level),
        noise=survey.noise,
        peaks=tuple(peaks),
        settings=settings,
        wavelengths_nm=None if spectra is None else spectra.wavelengths_nm,
        notes=(*notes, *_notes(survey, settings)),
        outlines=tuple(outline for _, outline in found),
    )


def find_baseline(trace: Trace) -> Floats:
    """The baseline of a trace, at its own times."""
    if trace.signal.size < FEWEST_POINTS or trace.signal.min() == trace.signal.max():
        return trace.signal.copy()
    survey = _survey(_checked(trace), PeakSettings())
    return np.asarray(np.interp(trace.t_min, survey.sampled.axis(), survey.baseline.level))


def _checked(trace: Trace) -> Trace:
    t, signal = np.ascontiguousarray(trace.t_min, dtype=float), np.ascontiguousarray(trace.signal, dtype=float)
    if t.ndim != 1 or t.shape != signal.shape or not t.size:
        raise InputError(f"{trace.name} has {t.size} times and {signal.size} values; give one value for each time")
    if not (np.isfinite(t).all() and np.isfinite(signal).all()):
        raise InputError(f"{trace.name} holds NaN or infinity; leave those points out")
    if not (t[1:] > t[:-1]).all():
        raise InputError(f"the times of {trace.name} do not rise; sort the points and drop repeated times")
    return replace(trace, t_min=t, signal=signal)


def _survey(trace: Trace, settings: PeakSettings) -> _Survey:
    count = count_size(trace.signal)
    sampled = sample_evenly(trace.t_min, trace.signal)
    signal, spikes = remove_spikes(sampled.signal, count)
    bumps = find_bumps(signal, count)
    noise = noise_sd(signal)
    baseline = fit_baseline(signal, bumps, noise, settings.baseline)
    residual = (signal - baseline.level)[baseline.clear]
    noise = min(quiet_sd(residual), 3 * noise) if residual.size >= 50 and settings.baseline == "auto" else noise
    return _Survey(replace(sampled, signal=signal), spikes, count, bumps, baseline, max(noise, count / 12**0.5))


def _peaks(
    survey: _Survey, candidates: list[Candidate], sign: int, settings: PeakSettings, spectra: Spectra | None
) -> list[tuple[Peak, Outline]]:
    """Those above the baseline or, with a `sign` of −1, those below it."""
    sampled, noise, (level, clear) = survey.sampled, survey.noise, (survey.baseline.level, survey.baseline.clear)
    above = sign * (sampled.signal - level)
    bands = mark_saturated(sign * sampled.signal, above, confirm(above, clear, candidates, noise, survey.count), noise)
    smooth = smoothed(above, bands, noise)
    shares = Integrator(above, smooth, noise, settings.overlap).shares(bands)
    noise_range, step, found = NoiseRange(sampled.signal, clear, survey.count), sampled.step_min, []
    for share, standing in zip(shares, standings(shares, above, smooth, noise), strict=True):
        if share.profile.size < 3:
            continue
        peak = describe(share, sampled, noise)
        if peak.area <= 0 or peak.height <= 0:
            continue
        h = noise_range.near(share.band.apex, peak.w50_min / step if peak.w50_min else 2.355 * share.band.sigma)
        prominent, whole = standing.prominent_area, standing.tangent_area
        flags = ("shoulder",) * (not whole) + ("noise_unknown",) * (h is None) + ("negative",) * (sign < 0)
        bounds = sampled.minutes(share.band.first), sampled.minutes(share.band.last)
        peak = replace(
            peak,
            height=sign * peak.height,
            area=sign * peak.area,
            snr=h and 2 * peak.height / h,
            peak_to_valley=standing.peak_to_valley,
            prominence=prominent / whole if whole else None,
            prominent_area=step * prominent if whole else None,
            tangent_area=step * whole if whole else None,
            flags=peak.flags + flags,
            spectrum=spectra and spectrum_at(spectra, peak.t_r_min, *bounds),
        )
        floor = level[share.first : share.last + 1] + sign * share.floor
        found.append((peak, Outline(sampled.axis(share.first, share.last + 1), floor + sign * share.profile, floor)))
    return found


def _wanted(peak: Peak, settings: PeakSettings) -> bool:
    return (
        (settings.start_min is None or peak.t_r_min >= settings.start_min)
        and (settings.end_min is None or peak.t_r_min <= settings.end_min)
        and abs(peak.height) >= (settings.min_height or 0)
        and abs(peak.area) >= (settings.min_area or 0)
    )


def _notes(survey: _Survey, settings: PeakSettings) -> list[str]:
    return []
