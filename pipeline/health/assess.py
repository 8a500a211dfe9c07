"""From a column's standards to its state today."""

from ..retention.model import ColumnModel
from .findings import Health, Standard
from .history import History


def assess(history: History, like: ColumnModel | None = None) -> Health:
    """`like` is the new-column model of another column of the same phase."""
    standards = tuple(Standard(run.file, (None,) * len(run.peaks)) for run in history.standards)
    return Health(history.name, history.use, standards=standards)
