"""What a search answers. These hold plain values only, so they can be stored and drawn without the model."""

from dataclasses import asdict, dataclass
from typing import Any

from ..retention.conditions import Conditions

Json = dict[str, Any]


def conditions_json(conditions: Conditions) -> Json:
    """A factor that the model knows nothing of is None."""
    phi, temperature = (p.setting if p else None for p in (conditions.phi, conditions.temperature))
    rest = {key: getattr(conditions, key) for key in ("ph", "flow_ml_min", "x_acn", "x_meoh", "dwell_min")}
    return {"phi": phi, "temperature": temperature, **rest, "columns": [asdict(one) for one in conditions.columns]}


@dataclass(frozen=True)
class PredictedPeak:
    """`resolution` is from the closer neighbour. `t_r_sd_min` is None on the Pareto front."""

    solute: str
    t_r_min: float
    t_r_sd_min: float | None
    a_min: float
    b_min: float
    area: float
    resolution: float
    purity: float
    flags: tuple[str, ...] = ()


@dataclass(frozen=True)
class PlannedRun:
    """`peaks` are in time order. `solutes` are the targets to be measured in this run."""

    conditions: Conditions
    peaks: tuple[PredictedPeak, ...]
    solutes: tuple[str, ...]
    time_min: float
    t0_min: float
    pressure_bar: float | None

    def to_json(self, peaks: bool = True) -> Json:
        return {
            **conditions_json(self.conditions),
            "time_min": self.time_min,
            "t0_min": self.t0_min,
            "pressure_bar": self.pressure_bar,
            "predicted": {peak.solute: peak.t_r_min for peak in self.peaks},
            "solutes": list(self.solutes),
            **({"peaks": [{**asdict(peak), "flags": list(peak.flags)} for peak in self.peaks]} if peaks else {}),
        }


@dataclass(frozen=True)
class Obstacle:
    """A key of the goal that is not met: what it asks for, and what is reached."""

    key: str
    asked: float
    reached: float
    message: str


@dataclass(frozen=True)
class Candidate:
    """One run, or a set of complementary runs, with its `value` on the criterion. `time_min` is that of all its runs.

    `resolution` is that of the `critical_pair`: the target that is least resolved, and its neighbour, in time order.
    """

    runs: tuple[PlannedRun, ...]
    value: float
    time_min: float
    resolution: float
    critical_pair: tuple[str, str]
    obstacles: tuple[Obstacle, ...] = ()

    @property
    def conditions(self) -> Conditions:
        """Of the first run, which is usually the only one."""
        return self.runs[0].conditions

    @property
    def feasible(self) -> bool:
        """Within the limits on time, pressure, length and k."""
        return all(obstacle.key == "required_resolution" for obstacle in self.obstacles)

    @property
    def met(self) -> bool:
        """Feasible, and with any resolution that the goal requires."""
        return not self.obstacles

    def to_json(self, peaks: bool = True) -> Json:
        """Complementary runs are listed under `runs`; the conditions and times beside it are those of the first."""
        return {
            **self.runs[0].to_json(peaks),
            "value": self.value,
            "time_min": self.time_min,
            "resolution": self.resolution,
            "critical_pair": list(self.critical_pair),
            "feasible": self.feasible,
            "met": self.met,
            "obstacles": [asdict(obstacle) for obstacle in self.obstacles],
            **({"runs": [run.to_json(peaks) for run in self.runs]} if len(self.runs) > 1 else {}),
        }


@dataclass(frozen=True)
class Robustness:
    """The `chance` that every target reaches `required_resolution`, under the errors named in `counted`.

    Nine runs in ten have a lowest resolution from `resolution_low` to `resolution_high`. `node_shift_loss` is the
    largest share of the resolution that is lost when one node of a programme moves by 0.01 min.
    """

    chance: float
    required_resolution: float
    resolution_low: float
    resolution_high: float
    node_shift_loss: float
    counted: tuple[str, ...]


@dataclass(frozen=True)
class MapAxis:
    """`best` is where the optimum lies. For a programme, the values are those at which it starts."""

    factor: str
    values: tuple[float, ...]
    best: float


@dataclass(frozen=True)
class ResolutionMap:
    """The lowest resolution and the run time, with a row for each `y` (one row if there is none).

    All else is as in the optimum's first run. None stands where no such mixture can be made.
    """

    x: MapAxis
    y: MapAxis | None
    resolution: tuple[tuple[float | None, ...], ...]
    time_min: tuple[tuple[float | None, ...], ...]


@dataclass(frozen=True)
class NextRun:
    """The run that would most reduce the model's doubt about the optimum's closest pairs, as a standard deviation."""

    conditions: Conditions
    time_min: float
    resolution_sd: float
    resolution_sd_after: float
    is_optimum: bool

    def to_json(self) -> Json:
        rest = {key: value for key, value in vars(self).items() if key != "conditions"}
        return {**conditions_json(self.conditions), **rest}


@dataclass(frozen=True)
class LimitingPurity:
    """Each target's best purity within the goal's limits, their product, and the optimum's percentage of that."""

    solutes: dict[str, float]
    product: float
    exploitation: float


@dataclass(frozen=True)
class Optimum:
    """If nothing meets the goal, `best` is the nearest miss, and its `obstacles` say what is in the way.

    `pareto` runs from the quickest to the best. `evaluated` and `seconds` count the search alone.
    """

    criterion: str
    best: Candidate
    pareto: tuple[Candidate, ...]
    robustness: Robustness
    resolution_map: ResolutionMap | None
    next_run: NextRun | None
    limiting_purity: LimitingPurity
    max_time_min: float
    notes: tuple[str, ...]
    exhaustive: bool
    evaluated: int
    seconds: float

    @property
    def met(self) -> bool:
        return self.best.met

    def to_json(self) -> Json:
        return {
            "criterion": self.criterion,
            "met": self.met,
            "best": self.best.to_json(),
            "pareto": [point.to_json(peaks=False) for point in self.pareto],
            "robustness": _listed(asdict(self.robustness)),
            "resolution_map": self.resolution_map and _listed(asdict(self.resolution_map)),
            "next_run": self.next_run and self.next_run.to_json(),
            "limiting_purity": asdict(self.limiting_purity),
            "notes": list(self.notes),
            "exhaustive": self.exhaustive,
            "evaluated": self.evaluated,
            "seconds": self.seconds,
        }


@dataclass(frozen=True)
class Advice:
    """The optimum beside the present method. `gain` and its 95 % `uncertainty` are in the criterion's own units.

    For a robust goal they are in the chance of reaching the resolution. With no present method they are None.
    """

    optimum: Optimum
    present: Candidate | None
    gain: float | None
    uncertainty: float | None
    change: bool
    summary: str

    def to_json(self) -> Json:
        return {
            "change": self.change,
            "summary": self.summary,
            "gain": self.gain,
            "uncertainty": self.uncertainty,
            "present": self.present and self.present.to_json(),
            **self.optimum.to_json(),
        }


def _listed(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _listed(inner) for key, inner in value.items()}
    return [_listed(inner) for inner in value] if isinstance(value, tuple) else value
