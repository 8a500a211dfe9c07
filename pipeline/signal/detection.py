"""Finding peaks and dips of any width, before there is a baseline."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass

from ..arrays import Floats
from .curvature import Lobe, Scale, lobes, scales

LEAST_FEET = 0.06  # a lobe with a weaker flank is a step or a corner of the baseline
DOMINANCE = 0.77  # a dip bends more sharply than its flanks; a valley between peaks does not
RIPPLE = 0.02  # of a peak's height: anything smaller on its top is noise


@dataclass(frozen=True)
class Candidate:
    """A bump in the signal, in samples. `sigma` and `height` are those of a Gaussian that bends as it does.

    `left` and `right` are its inflections, and it has died away by `start` and `end`.
    """

    apex: float
    sigma: float
    height: float
    left: float
    right: float
    start: float
    end: float
    lobe: Lobe
    blur: float


@dataclass(frozen=True)
class Bumps:
    """What bends down and what bends up, in order. Not all of either are peaks: that takes a baseline to tell."""

    down: list[Candidate]
    up: list[Candidate]

    @property
    def peaks(self) -> list[Candidate]:
        return [bump for bump in self.down if bump.lobe.feet > LEAST_FEET]

    @property
    def dips(self) -> list[Candidate]:
        return [bump for bump in self.up if bump.lobe.feet > 3 * LEAST_FEET and bump.lobe.flank < DOMINANCE]

    def inverted(self) -> "Bumps":
        return Bumps(self.up, self.down)


def find_bumps(signal: Floats, count: float) -> Bumps:
    """Follows each lobe of curvature from the finest scale that shows it to the scale of its own width."""
    bumps = Bumps([], [])
    for scale in scales(signal, count):
        _follow(bumps.down, scale, 1)
        _follow(bumps.up, scale, -1)
    return bumps


def _follow(known: list[Candidate], scale: Scale, sign: int) -> None:
    apexes = [candidate.apex for candidate in known]
    for lobe in reversed(lobes(scale, sign)):
        margin = scale.blur / 2
        first, last = bisect_left(apexes, lobe.left - margin), bisect_right(apexes, lobe.right + margin)
        inside = known[first:last]
        if len(inside) == 1 and lobe.right - lobe.left < 2.7 * scale.blur:
            continue
        known[first:last] = _reconcile(_candidate(lobe, scale.blur), inside)
        apexes[first:last] = [candidate.apex for candidate in known[first:last]]
    known.sort(key=lambda candidate: candidate.apex)


def _reconcile(new: Candidate, inside: list[Candidate]) -> list[Candidate]:
    """What a lobe means, given what finer scales found inside it."""
    inside = [old for old in inside if old.height > RIPPLE * new.height or old.sigma > new.sigma / 3]
    if not inside:
        return [new]
    if len(inside) == 1 and new.blur < 2.5 * inside[0].blur:
        return [new] if new.lobe.strength > inside[0].lobe.strength else inside
    beneath = new.height > 2 * sum(old.height for old in inside) and new.sigma > 3 * max(old.sigma for old in inside)
    return [*inside, new] if beneath else inside


def _candidate(lobe: Lobe, blur: float) -> Candidate:
    seen = max((lobe.right - lobe.left) / 2, 0.5)
    sigma = max(seen**2 - blur**2, (0.5 * seen) ** 2) ** 0.5
    height = lobe.strength * seen**3 / (sigma * blur**2)
    start, end = min(lobe.start, lobe.apex - 4 * sigma), max(lobe.end, lobe.apex + 5 * sigma)
    return Candidate(lobe.apex, sigma, height, lobe.left, lobe.right, start, end, lobe, blur)
