"""The science: arrays and frozen dataclasses in and out.

The names in `__all__` are the public interface. They load on first use, so that a command which needs none of them
does not pay for SciPy and numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .errors import InputError
    from .run import Run, Spectra, Trace
    from .signal.measure import measure
    from .signal.peak import Measurement, Peak
    from .signal.settings import PeakSettings

_HOMES = {
    "InputError": "errors",
    "Measurement": "signal.peak",
    "Peak": "signal.peak",
    "PeakSettings": "signal.settings",
    "Run": "run",
    "Spectra": "run",
    "Trace": "run",
    "measure": "signal.measure",
}

__all__ = ["InputError", "Measurement", "Peak", "PeakSettings", "Run", "Spectra", "Trace", "measure"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
