"""What measuring a trace gives."""

from dataclasses import dataclass

from ..arrays import Floats
from ..run import Trace
from .settings import PeakSettings


@dataclass(frozen=True)
class Peak:
    """One peak, above the baseline. What could not be measured is None, and a flag says why."""

    t_r_min: float
    height: float
    area: float
    start_min: float
    end_min: float
    a_min: float | None = None
    b_min: float | None = None
    w50_min: float | None = None
    plates: float | None = None
    tailing: float | None = None
    resolution: float | None = None
    peak_to_valley: float | None = None
    snr: float | None = None
    prominence: float | None = None
    prominent_area: float | None = None
    tangent_area: float | None = None
    integration: str = "baseline"
    flags: tuple[str, ...] = ()
    spectrum: tuple[float, ...] | None = None


@dataclass(frozen=True, eq=False)
class Measurement:
    """The trace that was measured, its baseline at the same times, the noise (a standard deviation) and the peaks.

    `wavelengths_nm` is the axis of each peak's spectrum. `notes` says what a reader of the numbers should know.
    """

    trace: Trace
    baseline: Floats
    noise: float
    peaks: tuple[Peak, ...]
    settings: PeakSettings
    wavelengths_nm: Floats | None = None
    notes: tuple[str, ...] = ()
