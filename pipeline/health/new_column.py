"""The model of a column as it was when new: from each method's first runs, or carried over from a column like it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import InputError
from ..retention.coefficients import FACTORS, LN10
from ..retention.conditions import Conditions, Observation, Section
from ..retention.fit import fit
from ..retention.model import ColumnModel, Model
from ..retention.predict import predict
from ..retention.programme import Programme
from ..retention.shape_fit import fit_half_widths, with_areas
from .ageing import Probe, fit_ageing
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
    methods = {replace(runs.series.conditions, t_ext_min=None, dwell_min=None) for runs in every}
    if like is not None and len(methods) < _OWN_SCOUTING:
        return _carried_over(history, every, replace(like, ageing=None))
    if len(methods) < 2:
        return NewColumn()
    try:
        new, worn = _fitted(history, [runs.on(runs.readings.scale) for runs in every])
        if new.model and worn and any(runs.series.is_programmed for runs in every):
            new, _ = _fitted(history, [runs.on(new.model) for runs in every if runs.can_be_predicted(new.model)])
    except InputError as error:
        new = _carried_over(history, every, replace(like, ageing=None)) if like else NewColumn()
        return replace(new, notes=(f"no retention model could be fitted to this column's runs: {error}", *new.notes))
    return new


def _fitted(history: History, every: Sequence[Ruled]) -> tuple[NewColumn, bool]:
    observations, worn = _as_if_new(history, every)
    result = fit(observations)
    strays: dict[str, set[str]] = {}
    for outlier in result.outliers:
        strays.setdefault(outlier.run, set()).add(outlier.solute)
    files = tuple(dict.fromkeys(seen.run for seen in observations if seen.solute not in strays.get(seen.run, ())))
    notes = [*result.notes, *(f"{solute.solute}: {note}" for solute in result.solutes for note in solute.notes)]
    return NewColumn(result.model.column(), files, tuple(notes), strays), worn


def _as_if_new(history: History, every: Sequence[Ruled]) -> tuple[list[Observation], bool]:
    """Each method's first runs, less the wear that other methods showed by then; and whether that was much."""
    wear, observations, most = Wear([ruled.drift() for ruled in every], history.now), [], 0.0
    for ruled in every:
        runs = ruled.runs
        for row, use, shifts in zip(runs.rows[:_RUNS_PER_METHOD].tolist(), runs.uses, ruled.shifts, strict=False):
            if abs(wear.shared(use) - wear.shared(runs.uses[0])) <= _STILL_NEW:
                worn, measured = (
                    wear.at(use, ruled.names),
                    dict(zip(runs.series.mixture.solutes, runs.readings.t_r_min[row], strict=True)),
                )
                factors = ruled.ruler.times(shifts - worn) / ruled.ruler.times(shifts)
                times = {
                    name: float(measured[name] * factor) for name, factor in zip(ruled.names, factors, strict=True)
                }
                observations += runs.observe(row, times)
                most = max(most, float(np.abs(worn).max()))
    return observations, most > _WORN


def _carried_over(history: History, every: Sequence[SoundRuns], like: ColumnModel) -> NewColumn:
    """Length and instrument enter through the dead time. The first runs then measure how this column differs."""
    column, source = _resized(like, history.column.length_mm), history.column.like or "another column"
    notes = [f"the retention model is carried over from {source}; run the standard under three methods to fit its own"]
    every = [runs for runs in every if runs.can_be_predicted(column)]
    if not every:
        return NewColumn(column, (), (*notes, "no run on this column has yet checked that model"), carried=True)
    column = _with_dead_time(column, every[0])
    ruled = [runs.on(column) for runs in every]
    observations, _ = _as_if_new(history, ruled)
    wear, probes = Wear([own.drift() for own in ruled], history.now), []
    for number, own in enumerate(ruled):
        drift, use = own.drift(), float(own.runs.uses[0])
        for name, worn in zip(own.names, wear.at(use, own.names), strict=True):
            if name in drift.own:
                shift = drift.common[0].at(use) + drift.own[name][0].at(use) - worn
                probes.append(Probe(number, name, shift / LN10, 0.0, 0.0))
    if not probes:
        return NewColumn(column, (), tuple(notes), carried=True)
    difference = fit_ageing(probes, (0.0, 0.0), terms=1)
    solutes = [
        replace(s, parameters={**s.parameters, "ln_k0": s.parameters.get("ln_k0", 0.0) + LN10 * shift})
        for s in column.solutes
        for shift in [difference.delta + difference.offsets.get(s.name, 0.0)]
    ]
    column = replace(column, solutes=tuple(solutes))
    column = with_areas(replace(column, half_widths=fit_half_widths(column, observations)), observations)
    return NewColumn(column, tuple(dict.fromkeys(seen.run for seen in observations)), tuple(notes), carried=True)


def _with_dead_time(column: ColumnModel, runs: SoundRuns) -> ColumnModel:
    conditions = runs.conditions(runs.rows[0])
    if runs.t0_min is None:
        return column
    flow_ratio = (
        (conditions.flow_ml_min or 1.0) / (column.flow_ml_min or 1.0)
        if conditions.flow_ml_min and column.flow_ml_min
        else 1.0
    )
    start = {name: own.values[0] for name in FACTORS if (own := conditions.programme(name))}
    dead = float(np.median(runs.t0_min[runs.rows[:_RUNS_PER_METHOD]])) - (conditions.t_ext_min or 0.0)
    return replace(column, dead_time_min=dead * flow_ratio / float(column.dead_time_trend.at(start)))


def _resized(like: ColumnModel, length_mm: float | None) -> ColumnModel:
    """The half-width plots hold at one length, so they are drawn again from what the other column predicts."""
    if not (length_mm and like.length_mm) or length_mm == like.length_mm:
        return like
    ratio, section = length_mm / like.length_mm, Section("", length_mm)
    pressure = like.pressure_bar and like.pressure_bar * ratio
    column = replace(like, length_mm=length_mm, dead_time_min=like.dead_time_min * ratio, pressure_bar=pressure)
    usual = {name: like.usual(name) if name in like.ranges else None for name in FACTORS}
    phi, temperature = (None if usual[n] is None else Programme.parse(like.usual(n)) for n in ("phi", "temperature"))
    conditions = Conditions(phi, temperature, usual["ph"], None, usual["x_acn"], usual["x_meoh"], (section,))
    if like.only_programmes:
        conditions = replace(conditions, **dict.fromkeys(like.only_programmes))
    peaks = predict(Model({"": like}), conditions, uncertainty=False)
    rows = zip(peaks.solutes, peaks.t_r_min.tolist(), peaks.a_min.tolist(), peaks.b_min.tolist(), strict=True)
    observations = [Observation("", name, conditions, *shape) for name, *shape in rows]
    return replace(column, half_widths=fit_half_widths(column, observations))
