"""One injection as the detector recorded it."""

from dataclasses import dataclass
from datetime import datetime

from .arrays import Floats


@dataclass(frozen=True)
class VendorPeak:
    """A row of the data system's own peak table: height in the trace's unit, area in that unit × min."""

    t_r_min: float
    height: float | None = None
    area: float | None = None
    name: str | None = None


@dataclass(frozen=True, eq=False)
class Trace:
    """One channel. Times rise strictly but need not be even, and every value is finite."""

    t_min: Floats
    signal: Floats
    name: str = "signal"
    unit: str | None = None
    vendor_peaks: tuple[VendorPeak, ...] | None = None


@dataclass(frozen=True, eq=False)
class Spectra:
    """A diode-array matrix: `absorbance` has a row for each time and a column for each wavelength, both rising."""

    t_min: Floats
    wavelengths_nm: Floats
    absorbance: Floats
    unit: str | None = None


@dataclass(frozen=True, eq=False)
class Run:
    """What one file holds: at least one trace, or spectra. The main detector channel comes first.

    `acquired` has a time zone only where the file gives one. `notes` says what the reader had to assume.
    """

    format: str
    traces: tuple[Trace, ...] = ()
    spectra: Spectra | None = None
    pressure: Trace | None = None
    sample: str | None = None
    acquired: datetime | None = None
    instrument: str | None = None
    column: str | None = None
    method: str | None = None
    notes: tuple[str, ...] = ()
