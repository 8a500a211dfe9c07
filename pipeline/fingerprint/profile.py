"""A run as it is compared: the signal above its baseline on an even grid, and where its peaks are."""

import unicodedata
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..signal.peak import Measurement, Peak

POINTS_PER_WIDTH = 8
_MOST_POINTS = 30_000
_LENGTH_TOLERANCE = 0.03
_TENTH_PER_HALF = 0.911  # a Gaussian's half-width at 10 % height, over its full width at half height


@dataclass(frozen=True)
class Recording:
    """What two runs must share before their areas can be compared."""

    start_min: float
    end_min: float
    unit: str | None
    wavelength_nm: float | None
    channel: str

    @classmethod
    def of(cls, measurement: Measurement) -> "Recording":
        trace, settings = measurement.trace, measurement.settings
        start = max(float(trace.t_min[0]), -np.inf if settings.start_min is None else settings.start_min)
        end = min(float(trace.t_min[-1]), np.inf if settings.end_min is None else settings.end_min)
        return cls(start, end, trace.unit, settings.wavelength_nm, trace.name)

    def conflict(self, reference: "Recording") -> str | None:
        """Why this run cannot be held against the reference, if it cannot."""
        if self.unit and reference.unit and _spelling(self.unit) != _spelling(reference.unit):
            return f"its signal is in {self.unit} and the reference's in {reference.unit}; export both in one unit"
        if self.wavelength_nm and reference.wavelength_nm and self.wavelength_nm != reference.wavelength_nm:
            return f"it was measured at {self.wavelength_nm:g} nm and the reference at {reference.wavelength_nm:g} nm"
        apart = max(abs(self.start_min - reference.start_min), abs(self.end_min - reference.end_min))
        if apart > _LENGTH_TOLERANCE * (reference.end_min - reference.start_min):
            return (
                f"it runs from {self.start_min:.1f} to {self.end_min:.1f} min and the reference from "
                f"{reference.start_min:.1f} to {reference.end_min:.1f} min; if the method is the same, "
                "set a start and an end that both cover"
            )
        return None

    def doubts(self, reference: "Recording") -> list[str]:
        """Differences that may be only in the labels."""
        if bool(self.unit) != bool(reference.unit):
            return [f"Only one of batch and reference states a unit; both were taken as {self.unit or reference.unit}."]
        if _spelling(self.channel) != _spelling(reference.channel):
            return [
                f"The channel is {self.channel!r} and the reference's {reference.channel!r}; check that they agree."
            ]
        return []


def _spelling(label: str) -> str:
    return "".join(unicodedata.normalize("NFKC", label).casefold().replace("μ", "u").split())


@dataclass(frozen=True, eq=False)
class Profile:
    """`apex_min` holds the peaks' times, rising; `left_min` and `right_min` their half-widths at 10 % height."""

    t_min: Floats
    signal: Floats
    baseline: Floats
    apex_min: Floats
    left_min: Floats
    right_min: Floats

    @classmethod
    def of(cls, measurement: Measurement, t_min: Floats) -> "Profile":
        peaks, usual = positive_peaks(measurement), _TENTH_PER_HALF * peak_width(measurement)
        guesses = [_TENTH_PER_HALF * peak.w50_min if peak.w50_min else usual for peak in peaks]
        return cls(
            t_min,
            _resampled(measurement, t_min),
            np.interp(t_min, measurement.trace.t_min, measurement.baseline),
            np.array([peak.t_r_min for peak in peaks]),
            np.array([peak.a_min or guess for peak, guess in zip(peaks, guesses, strict=True)]),
            np.array([peak.b_min or guess for peak, guess in zip(peaks, guesses, strict=True)]),
        )

    @property
    def step_min(self) -> float:
        return float(self.t_min[1] - self.t_min[0])

    @property
    def widths_min(self) -> Floats:
        """Each peak's width at half height, were it Gaussian."""
        return (self.left_min + self.right_min) / (2 * _TENTH_PER_HALF)

    def at(self, t_min: Floats) -> Floats:
        return np.interp(t_min, self.t_min, self.signal, left=0, right=0)

    def areas(self, start_min: Floats, end_min: Floats) -> Floats:
        running = running_area(self.t_min, self.signal)
        return np.interp(end_min, self.t_min, running) - np.interp(start_min, self.t_min, running)


def positive_peaks(measurement: Measurement) -> list[Peak]:
    return [peak for peak in measurement.peaks if peak.height > 0 and peak.area > 0]


def peak_width(measurement: Measurement) -> float:
    """The usual width at half height, from the taller half of the peaks."""
    peaks = sorted(positive_peaks(measurement), key=lambda peak: -peak.height)
    return float(np.median([peak.w50_min or peak.area / peak.height for peak in peaks[: len(peaks) // 2 + 1]]))


def grid(recording: Recording, width_min: float) -> Floats:
    points = POINTS_PER_WIDTH * (recording.end_min - recording.start_min) / width_min
    return np.linspace(recording.start_min, recording.end_min, int(np.clip(points, 200, _MOST_POINTS)))


def running_area(t_min: Floats, signal: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(np.diff(t_min) * (signal[1:] + signal[:-1]) / 2)])


def cosine(first: Floats, second: Floats) -> float:
    lengths = float(np.linalg.norm(first) * np.linalg.norm(second))
    return float(np.clip(first @ second / lengths, -1, 1)) if lengths else 0.0


def _resampled(measurement: Measurement, t_min: Floats) -> Floats:
    """The mean over each step of the grid, which keeps areas whatever the spacing of the trace."""
    trace, step = measurement.trace, t_min[1] - t_min[0]
    running = running_area(trace.t_min, trace.signal - measurement.baseline)
    edges = np.append(t_min - step / 2, t_min[-1] + step / 2)
    return np.asarray(np.diff(np.interp(edges, trace.t_min, running)) / step)
