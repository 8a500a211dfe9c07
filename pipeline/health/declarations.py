"""What a lab declares about its equipment and standards. The fields are the keys of `elute.toml`."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Instrument:
    dwell_ml: float | None = None
    extra_column_ml: float = 0.0


@dataclass(frozen=True)
class Column:
    """One physical column. `like` names another of the same phase, whose model this one starts from."""

    length_mm: float | None = None
    diameter_mm: float | None = None
    particle_um: float | None = None
    like: str | None = None


@dataclass(frozen=True)
class Method:
    """`phi` and `temperature` are a number or a programme."""

    phi: float | str | None = None
    temperature: float | str | None = None
    ph: float | None = None
    flow_ml_min: float | None = None


@dataclass(frozen=True)
class Mixture:
    """A standard, known by the retention times of its peaks under one method."""

    method: str
    peaks: Mapping[str, float]
    marker: str | None = None


@dataclass(frozen=True)
class Limits:
    """A column's end of life."""

    min_plates_ratio: float = 0.6
    max_tailing: float = 2.0
    max_delta_log_k: float = 0.1
    min_resolution: float = 1.5
