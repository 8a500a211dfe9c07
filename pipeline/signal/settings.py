"""Where a chemist overrules the automatic integration."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from ..errors import InputError, suggestion

BaselineMethod = Literal["auto", "linear", "arpls", "asls", "snip", "none"]
OverlapMethod = Literal["deconvolve", "skim", "drop"]


@dataclass(frozen=True)
class PeakSettings:
    """The same keys serve `elute peaks` and `[methods.NAME.peaks]` in `elute.toml`.

    Only peaks whose apex lies from `start_min` to `end_min` are reported. `min_height` is in the trace's unit and
    `min_area` in that unit × min. With `negative`, peaks below the baseline are reported too.
    """

    channel: str | None = None
    wavelength_nm: float | None = None
    start_min: float | None = None
    end_min: float | None = None
    min_height: float | None = None
    min_area: float | None = None
    baseline: BaselineMethod = "auto"
    overlap: OverlapMethod = "deconvolve"
    negative: bool = False

    def __post_init__(self) -> None:
        for key in ("wavelength_nm", "start_min", "end_min", "min_height", "min_area"):
            value = getattr(self, key)
            if value is not None and not math.isfinite(value):
                raise InputError(f"{key} is {value}; give a number, or leave it out")
            if value is not None and value < 0 and not key.endswith("_min"):
                raise InputError(f"{key} is {value:g}; it cannot be negative")
        if self.start_min is not None and self.end_min is not None and self.start_min >= self.end_min:
            raise InputError(f"start_min is {self.start_min:g}; it must come before end_min, {self.end_min:g}")
        if self.channel is not None and self.wavelength_nm is not None:
            raise InputError("both a channel and a wavelength are chosen; give one of them")
        for key, known in (("baseline", get_args(BaselineMethod)), ("overlap", get_args(OverlapMethod))):
            if (method := getattr(self, key)) not in known:
                raise InputError(f"there is no {key} method {method!r}; {suggestion(str(method), known)}")
