"""Bytes on disk to a `Run` or a table. The names in `__all__` are the public interface."""
