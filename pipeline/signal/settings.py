"""Where a chemist overrules the automatic integration."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PeakSettings:
    """The same keys serve `elute peaks` and `[methods.NAME.peaks]` in `elute.toml`."""

    channel: str | None = None
    wavelength_nm: float | None = None
