"""Judging batches of simulated extracts: time against their number, and what the verdict catches."""

import sys
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from elute.pipeline import measure
from elute.pipeline.fingerprint.comparison import compare_batch
from elute.pipeline.fingerprint.reference import Reference, build_reference
from elute.pipeline.fingerprint.scores import score_fingerprint

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.extracts import Herb

FEW, MANY, TARGET = 20, 200, 1.3
HERBS = 10
CUSTOMARY_COSINE = 0.90


def seconds_a_batch(herb: Herb, reference: Reference, count: int) -> dict[str, float]:
    """CPU time, so that other work on the machine matters little."""
    traces = [herb.trace(seed) for seed in range(count)]
    start = time.process_time()
    runs = [measure(trace) for trace in traces]
    measured = time.process_time()
    for run in runs:
        score_fingerprint(run)
        compare_batch(run, reference)
    judged = time.process_time()
    build_reference(runs)
    spans = np.diff([start, measured, judged, time.process_time()]) / count
    return dict(zip(("measuring", "scoring and judging", "building a reference"), map(float, spans), strict=True))


def scaling() -> bool:
    herb = Herb.random(0)
    reference = build_reference([herb.batch(1000 + seed) for seed in range(10)])
    few, many = (seconds_a_batch(herb, reference, count) for count in (FEW, MANY))
    for step in few:
        times = f"{1000 * few[step]:.1f} ms a batch at {FEW}, {1000 * many[step]:.1f} ms at {MANY}"
        print(f"{step}: {times}; ratio {many[step] / few[step]:.2f} (target: at most {TARGET})")
    return all(many[step] / few[step] <= TARGET for step in few)


def cases(herb: Herb, seed: int) -> dict[str, Sequence[Herb]]:
    return {
        "genuine": [herb] * 20,
        "middling peak lost": [herb.scaled(0, herb.lone_peak())],
        "foreign peak, 1 % of the area": [herb.plus(herb.widest_gap(), herb.heights.sum() / 100)],
        "half strength": [herb.scaled(0.5)],
        "another species": [Herb.random(1000 + seed)],
    }


def detection() -> None:
    tried: Counter[str] = Counter()
    failed: Counter[str] = Counter()
    by_cosine: Counter[str] = Counter()
    for seed in range(HERBS):
        herb = Herb.random(seed)
        reference = build_reference([herb.batch(100 * seed + number) for number in range(10)])
        for name, recipes in cases(herb, seed).items():
            for number, recipe in enumerate(recipes, 10):
                batch = compare_batch(recipe.batch(100 * seed + number), reference)
                tried[name] += 1
                failed[name] += batch.verdict == "fail"
                by_cosine[name] += (batch.similarity or 0) < CUSTOMARY_COSINE
    for name, count in tried.items():
        print(f"{name}: of {count}, Elute fails {failed[name]} and the customary cosine {by_cosine[name]}")


if __name__ == "__main__":
    linear = scaling()
    detection()
    sys.exit(not linear)
