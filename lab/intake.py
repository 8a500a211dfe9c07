"""Reading and measuring files. This runs in workers, and never touches the store."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..parsers import read
from ..parsers.registry import parse
from ..parsers.source import Source, load
from ..pipeline.errors import IncompleteFile, InputError
from ..pipeline.run import Run, Trace
from ..pipeline.signal.measure import measure
from ..pipeline.spectra.purity import flag_impure
from .curves import pack
from .files import Outcome
from .inbox import stamp_of
from .measurements import Measured, Summary
from .plan import Job, Recipes
from .sequence import Label

_BAR = {"bar": 1.0, "mpa": 10.0, "kpa": 0.01, "psi": 0.0689476, "kgfcm2": 0.980665}


def take_in(jobs: Sequence[Job], recipes: Recipes) -> list[Outcome]:
    """An outcome for every job: no file stops another."""
    blanks: dict[Path, Run] = {}
    return [_attempt(job, recipes, blanks) for job in jobs]


def _attempt(job: Job, recipes: Recipes, blanks: dict[Path, Run]) -> Outcome:
    done = Outcome(job.arrival, job.attempt, "processed")
    source = None
    try:
        source = load(job.arrival.path)
        outcome = replace(done, measured=_measure(source, job, recipes, blanks))
    except Exception as error:
        outcome = _failure(done, error, loaded=source is not None)
    stamp = stamp_of(job.arrival.path)
    if stamp != job.arrival.stamp:
        reason = "it is still being written" if stamp else "it could not be reached when its turn came"
        return replace(done, state="waiting", reason=reason, try_again=True)
    return outcome


def _failure(outcome: Outcome, error: Exception, loaded: bool) -> Outcome:
    for cause in (error, error.__context__):
        if isinstance(cause, MemoryError):
            return replace(outcome, state="waiting", reason="there was not enough memory for it", try_again=True)
        if isinstance(cause, OSError) and not loaded:
            reason = f"it cannot be read for now ({cause.strerror}); another program may have it open"
            return replace(outcome, state="waiting", reason=reason, try_again=True)
    if isinstance(error, InputError):
        own_file = error.file in (None, str(outcome.arrival.path))
        reason = str(InputError(error.cause, None if own_file else error.file, error.place))
        return replace(outcome, state="waiting" if isinstance(error, IncompleteFile) else "refused", reason=reason)
    return replace(outcome, state="refused", reason=f"Elute failed on it ({type(error).__name__}: {error})")


def _measure(source: Source, job: Job, recipes: Recipes, blanks: dict[Path, Run]) -> Measured | None:
    """None where only the file's date has changed."""
    options = recipes.settings.inputs.read_options
    run = parse(source, options)
    header = Label(run.instrument, run.column, run.method, run.sample, acquired=run.acquired)
    recipe = recipes.for_run(job.arrival.file, job.row, header)
    if job.known == (source.sha256, recipe.text):
        return None
    if recipe.blank and recipe.blank not in blanks:
        blanks[recipe.blank] = read(recipe.blank, options)
    is_the_blank = recipe.blank is not None and recipe.blank.resolve() == job.arrival.path
    measurement = measure(run, recipe.peaks, blanks[recipe.blank] if recipe.blank and not is_the_blank else None)
    if run.spectra:
        measurement = flag_impure(measurement, run.spectra)
    summary = Summary(
        sha256=source.sha256,
        recipe=recipe.text,
        format=run.format,
        channel=measurement.trace.name,
        unit=measurement.trace.unit,
        noise=measurement.noise,
        pressure_bar=_pressure_bar(run.pressure),
        peak_count=len(measurement.peaks),
        wavelengths_nm=None if measurement.wavelengths_nm is None else tuple(measurement.wavelengths_nm.tolist()),
        notes=tuple(dict.fromkeys((*run.notes, *measurement.notes))),
        header=header,
    )
    return Measured(summary, measurement.peaks, pack(measurement, run.spectra))


def _pressure_bar(pressure: Trace | None) -> float | None:
    factor = _BAR.get(re.sub(r"\W", "", (pressure.unit or "").casefold().replace("²", "2"))) if pressure else None
    return float(np.median(pressure.signal)) * factor if pressure and factor else None
