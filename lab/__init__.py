"""A lab's folder: `elute.toml`, `sequence.csv` and the store. The names in `__all__` are the public interface."""

from .folder import init_lab
from .peak_rows import export
from .state import status

__all__ = ["export", "init_lab", "status"]
