"""The model of a column as it was when new: from each method's first runs, or carried over from a column like it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import InputError
from ..retention.conditions import Observation
from ..retention.fit import fit
from ..retention.model import ColumnModel
from ..retention.shape_fit import fit_half_widths, with_areas
from .carry_over import resized, with_batch_difference, with_dead_time
from .history import History
from .sound_runs import Ruled, SoundRuns
from .wear import Wear

_RUNS_PER_METHOD = 4
_STILL_NEW = 0.01  # in ln k: the wear since a method's first run within which later ones are replicates of it
_WORN = 0.02  # in ln k: beyond this, a programme's correction needs the solutes' real slopes
_OWN_SCOUTING = 3  # methods, from which a column's own model is better than one carried over


@dataclass(frozen=True)
class NewColumn:
    """`strays` has the files and solutes whose times the fit refused."""

    model: ColumnModel | None = None
    files: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    strays: dict[str, set[str]] = field(default_factory=dict)
    carried: bool = False


def new_column(history: History, every: Sequence[SoundRuns], like: ColumnModel | None) -> NewColumn:
    """The column's own model if it was scouted well enough; else `like`, carried over; else none."""
    methods = {replace(runs.series.conditions, t_ext_min=None, dwell_min=None) for runs in every}
    notes = []
    if len(methods) >= (_OWN_SCOUTING if like else 2):
        try:
            return _own(history, every)
        except (InputError, np.linalg.LinAlgError) as error:
            notes.append(f"no retention model could be fitted to this column's runs: {error}")
    if like:
        try:
            new = _carried_over(history, every, replace(like, ageing=None))
            return replace(new, notes=(*notes, *new.notes))
        except (InputError, np.linalg.LinAlgError) as error:
            notes.append(f"the model of {history.column.like} could not be carried over: {error}")
    return NewColumn(notes=tuple(notes))


def _own(history: History, every: Sequence[SoundRuns]) -> NewColumn:
    observations, worn = _as_if_new([runs.on(runs.readings.scale) for runs in every], history.now)
    result = fit(observations)
    if worn > _WORN and any(runs.series.is_programmed for runs in every):
        column = result.model.column()
        observations, _ = _as_if_new([runs.on(column) for runs in every if runs.can_be_predicted(column)], history.now)
        result = fit(observations)
    strays: dict[str, set[str]] = {}
    for outlier in result.outliers:
        strays.setdefault(outlier.run, set()).add(outlier.solute)
    files = tuple(dict.fromkeys(seen.run for seen in observations if seen.solute not in strays.get(seen.run, ())))
    notes = [*result.notes, *(f"{solute.solute}: {note}" for solute in result.solutes for note in solute.notes)]
    return NewColumn(result.model.column(), files, tuple(notes), strays)


def _as_if_new(every: Sequence[Ruled], now: int) -> tuple[list[Observation], float]:
    """Each method's first runs, less the wear that other methods showed by then; and the largest such wear."""
    wear, most = Wear([ruled.drift() for ruled in every], now), 0.0
    observations: list[Observation] = []
    for ruled in every:
        rows, uses = ruled.runs.rows[:_RUNS_PER_METHOD].tolist(), ruled.runs.uses
        for row, use, shifts in zip(rows, uses, ruled.shifts, strict=False):
            if abs(wear.shared(use) - wear.shared(uses[0])) <= _STILL_NEW:
                worn = wear.at(use, ruled.names)
                factors = ruled.ruler.times(shifts - worn) / ruled.ruler.times(shifts)
                observations += ruled.runs.observe(row, dict(zip(ruled.names, factors.tolist(), strict=True)))
                most = max(most, float(np.abs(worn).max()))
    return observations, most


def _carried_over(history: History, every: Sequence[SoundRuns], like: ColumnModel) -> NewColumn:
    column, source = resized(like, history.column.length_mm), history.column.like or "another column"
    notes = [f"the retention model is carried over from {source}; run the standard under three methods to fit its own"]
    if unknown := sorted({name for runs in every for name in runs.series.mixture.solutes} - set(like.names)):
        notes.append(f"that model does not have {', '.join(unknown)}")
    every = [runs for runs in every if runs.can_be_predicted(column)]
    if not every:
        return NewColumn(column, (), (*notes, "no run on this column has yet checked that model"), carried=True)
    column = with_dead_time(column, every[0])
    ruled = [runs.on(column) for runs in every]
    observations = [seen for seen in _as_if_new(ruled, history.now)[0] if seen.solute in like.names]
    column = with_batch_difference(column, ruled, history.now)
    column = with_areas(replace(column, half_widths=fit_half_widths(column, observations)), observations)
    return NewColumn(column, tuple(dict.fromkeys(seen.run for seen in observations)), tuple(notes), carried=True)
