"""`elute peaks`: measure the peaks of runs."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ..parsers import read
from ..parsers.options import ReadOptions
from ..pipeline.errors import InputError
from ..pipeline.signal.peak import Measurement
from ..pipeline.signal.settings import BaselineMethod, OverlapMethod, PeakSettings
from ..report.numbers import cell
from ..report.peak_figures import integration_figure
from . import options
from .output import print_json, print_table, progress, say

HEADINGS = (
    "#",
    "tR (min)",
    "Height",
    "Area",
    "Area %",
    "w50 (min)",
    "Plates",
    "Tailing",
    "Rs",
    "S/N",
    "Method",
    "Flags",
)


def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Runs, in any format that Elute reads.")],
    channel: Annotated[str | None, typer.Option(metavar="NAME", help="A channel's name, or its number from 1.")] = None,
    wavelength: Annotated[float | None, typer.Option(metavar="NM", help="Measure spectra at this wavelength.")] = None,
    start: Annotated[float | None, typer.Option(metavar="MIN", help="Leave out peaks before this time.")] = None,
    end: Annotated[float | None, typer.Option(metavar="MIN", help="Leave out peaks after this time.")] = None,
    min_height: Annotated[float | None, typer.Option(metavar="H", help="Leave out lower peaks.")] = None,
    min_area: Annotated[float | None, typer.Option(metavar="A", help="Leave out smaller peaks (signal × min).")] = None,
    baseline: Annotated[BaselineMethod, typer.Option(help="How the baseline is drawn.")] = "auto",
    overlap: Annotated[OverlapMethod, typer.Option(help="How overlapped peaks are parted.")] = "deconvolve",
    negative: Annotated[bool, typer.Option("--negative", help="Measure peaks below the baseline too.")] = False,
    blank: Annotated[Path | None, typer.Option(metavar="FILE", help="A blank run to subtract.")] = None,
    time_unit: options.TimeUnit = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    plot: options.Plot = None,
    json: options.Json = False,
) -> None:
    """Measure the peaks of runs. Nothing needs setting; the options overrule what Elute would choose."""
    from ..pipeline.signal.measure import measure  # here, so that --help does not wait for SciPy and numba

    settings = PeakSettings(channel, wavelength, start, end, min_height, min_area, baseline, overlap, negative)
    reading = ReadOptions(time_unit, date_order, decimal, encoding)
    blank_run = read(blank, reading) if blank else None
    results = []
    with progress("Measuring") as advance:
        for done, file in enumerate(files, 1):
            run = read(file, reading)
            try:
                measurement = measure(run, settings, blank_run)
            except InputError as error:
                raise error.at(file) from None
            results.append((file, measurement, (*run.notes, *measurement.notes)))
            advance(done, len(files))
    if plot:
        integration_figure([(file.name, measurement) for file, measurement, _ in results]).save(plot)
    for file, measurement, notes in results:
        for note in notes:
            say(f"{file}: {note}")
        if not json:
            _show(file, measurement)
    if json:
        print_json([_as_json(*result) for result in results])


def _as_json(file: Path, measurement: Measurement, notes: tuple[str, ...]) -> dict[str, object]:
    return {
        "file": file,
        "channel": measurement.trace.name,
        "unit": measurement.trace.unit,
        "noise": measurement.noise,
        "notes": notes,
        "wavelengths_nm": measurement.wavelengths_nm,
        "peaks": [asdict(peak) for peak in measurement.peaks],
    }


def _show(file: Path, measurement: Measurement) -> None:
    trace, peaks = measurement.trace, measurement.peaks
    unit = f" {trace.unit}" if trace.unit else ""
    title = f"{file}: {trace.name}, noise {cell(measurement.noise, 2)}{unit}, "
    if not peaks:
        print(f"{title}no peaks\n")
        return
    total = sum(abs(peak.area) for peak in peaks)
    rows = [
        (
            number,
            f"{peak.t_r_min:.3f}",
            peak.height,
            peak.area,
            f"{100 * abs(peak.area) / total:.2f}",
            cell(peak.w50_min, 3),
            *(_fixed(*figure) for figure in ((peak.plates, 0), (peak.tailing, 2), (peak.resolution, 2), (peak.snr, 0))),
            peak.integration,
            peak.flags,
        )
        for number, peak in enumerate(peaks, 1)
    ]
    print_table(HEADINGS, rows, f"{title}{len(peaks)} peak{'s' * (len(peaks) > 1)}, areas in{unit or ' signal'} × min")


def _fixed(value: float | None, decimals: int) -> str | None:
    return None if value is None else f"{value:.{decimals}f}"
