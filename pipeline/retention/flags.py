"""What an answer must be flagged for, and what each flag means to a chemist."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Mask
from .coefficients import FACTORS
from .conditions import Conditions
from .coverage import THIRD_SOLVENT, TOLERANCES, moving_phi, third_solvent_beyond
from .setup import Setup
from .solver import Passage

# Across a peak's width, a change of φ that is faster than both of these makes "the width at the exit" meaningless.
STEEP_PER_MIN, _STEEP_PER_DEAD_TIME = 0.1, 0.15

_CAUTIONS = {
    "widths_assumed": "No peak widths were fitted, so widths, resolution and purity rest on an assumed plate number; "
    "add a_min and b_min to the runs.",
    "widths_extrapolated_flow": "Peak widths were not measured at this flow.",
    "widths_on_step": "The width is unreliable for {who}, leaving the column as a step arrives; move the step.",
    "dwell_assumed_zero": "The dwell time is unknown and was taken as 0; give dwell_min, in any fitted gradients too.",
    "dead_time_assumed": "The dead time was assumed; add t0_min to the runs and fit again to rely on these times.",
}


def cautions(peaks: Iterable[tuple[str, Iterable[str]]]) -> list[str]:
    """A sentence for each kind of flag, from pairs of a solute and its flags."""
    every: set[str] = set()
    flagged: dict[str, dict[str, None]] = {}
    for solute, flags in peaks:
        every.add(solute)
        for flag in flags:
            flagged.setdefault(flag, {})[solute] = None
    return [_caution(flag, "every solute" if every == set(who) else ", ".join(who)) for flag, who in flagged.items()]


def _caution(flag: str, who: str) -> str:
    if flag.startswith("extrapolated_"):
        return f"The model is extrapolated in {flag.removeprefix('extrapolated_')} for {who}; confirm by a run."
    if flag.endswith("_not_modelled"):
        return f"The fitted runs do not state {flag.removesuffix('_not_modelled')}, so its effect is left out."
    return _CAUTIONS[flag].format(who=who)


def steepest_ramp(t0_min: ArrayLike) -> Floats:
    """In φ a minute. A short, fast column has narrow peaks, and so takes a steeper ramp."""
    return np.asarray(np.maximum(STEEP_PER_MIN, _STEEP_PER_DEAD_TIME / np.asarray(t0_min)))


def flags_of(
    setup: Setup, passage: Passage, conditions: Conditions, a_min: Floats, b_min: Floats
) -> tuple[tuple[str, ...], ...]:
    flags: list[dict[str, None]] = [{} for _ in passage.t_r_min]
    on_step = _on_step(setup, passage.t_r_min - a_min, passage.t_r_min + b_min)
    for place, stage in enumerate(setup.stages):
        column, met = stage.column, _conditions_met(setup, passage, place)
        shared = _run_flags(setup, place, conditions)
        for index, solute in enumerate(column.solutes):
            for factor, (low, high) in {**column.ranges, **solute.ranges}.items():
                if factor in met:
                    values, slack = met[factor][:, index], TOLERANCES[factor]
                    if values.min() < low - slack or values.max() > high + slack:
                        flags[index][f"extrapolated_{factor}"] = None
            flags[index].update(dict.fromkeys(shared + ["widths_on_step"] * bool(on_step[index])))
    return tuple(tuple(own) for own in flags)


def _on_step(setup: Setup, first_min: Floats, last_min: Floats) -> Mask:
    arrivals = np.array(setup.phi.times_min) + setup.dwell_min + setup.t0_min
    steep = np.abs(np.diff(setup.phi.values)) > steepest_ramp(setup.t0_min) * np.diff(arrivals) + 1e-9
    return np.asarray((steep & (last_min[:, None] > arrivals[:-1]) & (first_min[:, None] < arrivals[1:])).any(axis=1))


def _conditions_met(setup: Setup, passage: Passage, place: int) -> dict[str, Floats]:
    """For each factor, values (any number, solute) that span what moved each band through this column."""
    phi_out = passage.phi_out[:, place]
    phi_in = passage.phi_out[:, place - 1] if place else setup.phi.values[0]
    met = {name: np.full((1, len(phi_out)), value) for name, value in setup.start.items()}
    met["phi"] = np.array([moving_phi(phi_in, phi_out, passage.k_in[:, place], passage.k_out[:, place]), phi_out])
    met["temperature"] = np.vstack([met["temperature"], passage.temperature_out[:, place]])
    for name, programme, delay in (("phi", setup.phi, setup.dwell_min), ("temperature", setup.temperature, 0.0)):
        for time, value in zip(programme.times_min, programme.values, strict=True):
            passed = (time + delay < passage.t_r_min - setup.t0_min) & (value > met[name][-1])  # a programme that falls
            met[name] = np.vstack([np.where(passed, value, met[name][-1]), met[name]])
    return met


def _run_flags(setup: Setup, place: int, conditions: Conditions) -> list[str]:
    stage = setup.stages[place]
    column, widths = stage.column, stage.column.half_widths
    unknown = [name for name in FACTORS if conditions.programme(name) and name not in column.ranges]
    flags = [f"{name}_not_modelled" for name in unknown]
    if third_solvent_beyond(column, setup.x_acn, setup.x_meoh):
        flags.append(f"extrapolated_{THIRD_SOLVENT}")
    if widths.assumed_plates:
        flags.append("widths_assumed")
    elif not 0.98 * widths.flow_range[0] <= stage.flow_ratio <= 1.02 * widths.flow_range[1]:
        flags.append("widths_extrapolated_flow")
    if column.dead_time_source != "measured" and conditions.t0_min is None:
        flags.append("dead_time_assumed")
    unstated = conditions.dwell_min is None and setup.stages[0].column.dwell_min is None
    if column.dwell_assumed or (unstated and not setup.phi.is_constant):
        flags.append("dwell_assumed_zero")
    return flags
