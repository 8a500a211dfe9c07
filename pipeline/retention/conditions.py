"""How a run is made, and what was seen of one solute in it."""

from dataclasses import dataclass

from .programme import Programme


@dataclass(frozen=True)
class Section:
    """One column in the flow path. With no length it is as long as when it was fitted."""

    name: str
    length_mm: float | None = None


@dataclass(frozen=True)
class Conditions:
    """What is left as None is as it was in the fitted runs. `columns` are in the order of flow.

    `t0_min` is the marker's time, so it includes the extra-column time `t_ext_min`.
    """

    phi: Programme | None = None
    temperature: Programme | None = None
    ph: float | None = None
    flow_ml_min: float | None = None
    x_acn: float | None = None
    x_meoh: float | None = None
    columns: tuple[Section, ...] = ()
    dwell_min: float | None = None
    t0_min: float | None = None
    t_ext_min: float | None = None


@dataclass(frozen=True)
class Observation:
    """One solute in one run. `a_min` and `b_min` are its half-widths at 10 % height."""

    run: str
    solute: str
    conditions: Conditions
    t_r_min: float
    a_min: float | None = None
    b_min: float | None = None
    area: float | None = None
