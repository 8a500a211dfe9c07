"""Resolving simulated diode-array runs beside MOCCA2: CPU time, compounds counted, and errors of area.

MOCCA2 is used if it can be imported. Its fastest peak model is compared; `--model` chooses another.
"""

import argparse
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from elute.pipeline import Spectra
from elute.pipeline.spectra.resolve import resolve

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.diode_array import overlapping_clusters, record

TARGET = 5
Resolver = Callable[[Spectra], list[tuple[float, float]]]  # each compound's retention time and area


@dataclass(frozen=True)
class Score:
    """Errors are those of the clusters that were counted rightly."""

    seconds: float
    counted: float
    median_pct: float
    ninetieth_pct: float

    def __str__(self) -> str:
        errors = f"area error {self.median_pct:.2f} % (median), {self.ninetieth_pct:.2f} % (90th percentile)"
        return f"{self.seconds:.2f} s a run, {self.counted:.0%} of clusters counted rightly, {errors}"


def by_elute(spectra: Spectra) -> list[tuple[float, float]]:
    return [(part.t_r_min, part.area or 0.0) for part in resolve(spectra).components]


def by_mocca(model: str, spectra: Spectra) -> list[tuple[float, float]]:
    """With its default share of variance to explain, and its default number of compounds in a peak."""
    from mocca2 import Chromatogram
    from mocca2.classes import Data2D

    t = spectra.t_min
    with warnings.catch_warnings(action="ignore"):
        run = Chromatogram(Data2D(t, spectra.wavelengths_nm, spectra.absorbance.T.copy()))
        run.correct_baseline().find_peaks(min_height=2).deconvolve_peaks(model, 0.995, False, 4)
    return sorted((t[c.elution_time], c.integral * c.spectrum.max() * (t[1] - t[0])) for c in run.all_components())


def scored(resolver: Resolver, runs: int, **kind: object) -> Score:
    seconds, counted, errors = 0.0, [], []
    for seed in range(runs):
        clusters = overlapping_clusters(seed, **kind)
        spectra = record([one for cluster in clusters for one in cluster], minutes=10, drift=8, seed=seed)
        start = time.process_time()
        found = resolver(spectra)
        seconds += time.process_time() - start
        for cluster in clusters:
            areas = [area for t_r, area in found if abs(t_r - cluster[0].t_r) < 1]
            counted.append(len(areas) == len(cluster))
            if counted[-1]:
                errors += [100 * abs(area / one.area - 1) for area, one in zip(areas, cluster, strict=True)]
    return Score(seconds / runs, float(np.mean(counted)), *np.percentile(errors or [np.inf], [50, 90]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="BiGaussian", choices=["BiGaussian", "FraserSuzuki", "Bemg"])
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    scored(by_elute, 1)  # loads the compiled kernels
    print(f"Elute, 30 runs: {scored(by_elute, 30)}")
    print(f"  neighbours of unlike width and tail: {scored(by_elute, 15, unlike=0.12)}")
    print(f"  and of a shape outside the model: {scored(by_elute, 15, unlike=0.12, shapes=['log-normal'])}")
    if find_spec("mocca2") is None:
        print("MOCCA2 is not installed, so nothing was compared; pip install mocca2")
        return 0
    ours, theirs = (scored(resolver, options.runs) for resolver in (by_elute, partial(by_mocca, options.model)))
    print(f"Elute, {options.runs} runs: {ours}\nMOCCA2 ({options.model}), the same runs: {theirs}")
    speed, accuracy = theirs.seconds / ours.seconds, theirs.ninetieth_pct / ours.ninetieth_pct
    print(f"times as fast: {speed:.1f} (target: at least {TARGET})")
    print(f"times smaller area errors: {accuracy:.1f} (target: above 1)")
    return int(speed < TARGET or accuracy <= 1)


if __name__ == "__main__":
    sys.exit(main())
