"""`elute peaks`: measure the peaks of runs."""

from dataclasses import asdict
from pathlib import Path

from ..parsers import read
from ..pipeline.signal.measure import measure
from . import options
from .output import print_json


def command(files: list[Path], json: options.Json = False) -> None:
    """Measure the peaks of runs."""
    results = [(file, measure(read(file))) for file in files]
    print_json([{"file": file, "noise": m.noise, "peaks": [asdict(p) for p in m.peaks]} for file, m in results])
