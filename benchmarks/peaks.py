"""Peak measurement beside MOCCA2 and hplc-py, if they are installed, and its time against points and peaks.

All runs are simulated. Times are CPU times, so that other work on the machine matters little.
"""

import sys
import time
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from elute.pipeline import Trace, measure

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.chromatograms import Solute, overlapped_pairs

RUNS = 6
FASTER_THAN_MOCCA2 = 10
GROWTH = 12  # times as long, at most, for ten times the work

Table = list[tuple[float, float]]  # retention time and area


def with_elute(trace: Trace) -> Table:
    return [(peak.t_r_min, peak.area) for peak in measure(trace).peaks]


def with_mocca2(model: str, min_r2: float, trace: Trace) -> Table:
    from mocca2 import Chromatogram
    from mocca2.classes import Data2D

    run = Chromatogram(Data2D(trace.t_min, np.array([254.0]), trace.signal[None, :].copy()))
    run.correct_baseline().find_peaks(min_height=1, min_rel_height=0.001)
    run.deconvolve_peaks(model=model, min_r2=min_r2, relaxe_concs=False, max_comps=2)
    step = trace.t_min[1] - trace.t_min[0]
    return [(trace.t_min[part.elution_time], step * part.integral) for part in run.all_components()]


def with_hplc_py(trace: Trace) -> Table:
    import pandas as pd
    from hplc.quant import Chromatogram

    run = Chromatogram(pd.DataFrame({"time": trace.t_min, "signal": trace.signal}))
    table = run.fit_peaks(verbose=False)
    return list(zip(table["retention_time"], table["area"] * (trace.t_min[1] - trace.t_min[0]), strict=True))


# name: package to install, module, tool, runs, tries at each
TOOLS = {
    "Elute": ("elute", "elute", with_elute, RUNS, 5),
    "MOCCA2, quickest model": ("mocca2", "mocca2", partial(with_mocca2, "BiGaussian", 0.99), RUNS, 2),
    "MOCCA2, tailing model": ("mocca2", "mocca2", partial(with_mocca2, "FraserSuzuki", 0.999), RUNS, 1),
    "hplc-py": ("hplc-py", "hplc", with_hplc_py, 1, 1),
}


def timed(tool: Callable[[Trace], Table], trace: Trace, repeats: int) -> tuple[float, Table]:
    """The least of several tries."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        table = tool(trace)
        seconds.append(time.process_time() - start)
    return min(seconds), table


def area_errors(table: Table, solutes: Sequence[Solute]) -> list[float]:
    """In per cent, of the solutes that were found within a width at half height."""
    nearest = [(solute, min(table, key=lambda row: abs(row[0] - solute.t_r))) for solute in solutes if table]
    return [100 * abs(area / true.area - 1) for true, (t_r, area) in nearest if abs(t_r - true.t_r) < true.w50]


def compare_tools() -> bool:
    runs, seconds = [overlapped_pairs(seed) for seed in range(RUNS)], {}
    print(f"{RUNS} runs of {runs[0][0].t_min.size} points, each with 6 overlapped pairs")
    holds = True
    for name, (package, module, tool, count, tries) in TOOLS.items():
        if not find_spec(module):
            print(f"  {name}: not compared, as it is not installed (pip install {package})")
            continue
        tool(overlapped_pairs(0, pairs=1, minutes=6)[0])  # imports and compiles
        times, tables = zip(*(timed(tool, trace, tries) for trace, _ in runs[:count]), strict=True)
        errors = [error for table, run in zip(tables, runs, strict=False) for error in area_errors(table, run[1])]
        seconds[name] = times
        ratio = sum(times) / sum(seconds["Elute"][:count])
        print(
            f"  {name}: {1000 * np.mean(times):.1f} ms a run, {len(errors)} of {12 * count} peaks found, "
            f"area error {np.percentile(errors, 90):.2f} % at the 90th percentile"
            + f"; Elute is {ratio:.0f} times as fast" * (name != "Elute")
            + f" (target {FASTER_THAN_MOCCA2})" * (package == "mocca2"),
            flush=True,
        )
        holds &= package != "mocca2" or ratio >= FASTER_THAN_MOCCA2
    return holds


def compare_sizes() -> bool:
    cases = {
        "points (12,000 to 120,000, with 12 peaks)": ({}, {"hertz": 100}),
        "peaks (12 to 120, in 120,000 points)": ({"minutes": 200}, {"minutes": 200, "pairs": 60}),
        "points and peaks": ({}, {"minutes": 200, "pairs": 60}),
    }
    ratios = []
    for name, sizes in cases.items():
        small, large = (timed(with_elute, overlapped_pairs(0, **size)[0], 7)[0] for size in sizes)
        ratios.append(large / small)
        print(f"Ten times the {name}: {ratios[-1]:.1f} times as long (target at most {GROWTH})")
    return max(ratios) <= GROWTH


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    sys.exit(not all([compare_tools(), compare_sizes()]))
