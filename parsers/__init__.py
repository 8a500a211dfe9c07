"""Bytes on disk to a `Run` or a table. The names in `__all__` are the public interface."""

from .options import ReadOptions
from .registry import read

__all__ = ["ReadOptions", "read"]
