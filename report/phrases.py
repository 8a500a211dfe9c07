"""Entries of a lab's status in words, for the terminal and the report alike."""

from typing import Any


def conditions_in_words(conditions: dict[str, Any]) -> str:
    """Such as `30.5 % organic, 1 mL/min, on c18-0042 (150 mm); 14.2 min`."""
    parts = []
    for key, factor, unit in (("phi", 100, "% organic"), ("temperature", 1, "°C")):
        setting = conditions[key]
        if isinstance(setting, str):
            nodes = (node.split(":") for node in setting.split())
            parts.append(" → ".join(f"{factor * float(value):g} at {time} min" for time, value in nodes) + f" ({unit})")
        elif setting is not None:
            parts.append(f"{factor * setting:g} {unit}")
    if conditions["ph"] is not None:
        parts.append(f"pH {conditions['ph']:g}")
    if conditions["flow_ml_min"] is not None:
        parts.append(f"{conditions['flow_ml_min']:g} mL/min")
    columns = (
        column["name"] + (f" ({column['length_mm']:g} mm)" if column["length_mm"] else "")
        for column in conditions["columns"]
    )
    return f"{', '.join(parts)}, on {' then '.join(columns)}; {conditions['time_min']:.1f} min"


def life_in_words(column: dict[str, Any]) -> str:
    if column["injections_left"] is None:
        return "past a limit" if column["state"] == "fail" else "no trend"
    low, middle, high = column["injections_left"]
    return f"{middle} ({low} to {high})" if high else "none"


CAUSES = {
    "flow": "Flow",
    "eluent": "Eluent or temperature",
    "phase_loss": "Loss of phase",
    "efficiency": "Loss of efficiency",
    "injection": "Injection",
    "unknown": "Cause unknown",
}
LIMITS = {
    "max_delta_log_k": "Shift in log k",
    "min_plates_ratio": "Plates, over new",
    "max_tailing": "Tailing",
    "min_resolution": "Resolution",
    "max_rsd_percent": "RSD of area (%)",
}


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def sentence(text: str) -> str:
    """With a full stop, and a capital where it starts with a plain word, which no file's name is."""
    first = text.split(" ", 1)[0].rstrip(",")
    start = text[0].upper() if first in _OPENING_WORDS else text[:1]
    return start + text[1:] + ("" if text.endswith((".", "?", "!")) else ".")


_OPENING_WORDS = {
    "a",
    "an",
    "cannot",
    "extra",
    "it",
    "its",
    "line",
    "no",
    "peak",
    "similarity",
    "the",
    "there",
    "under",
}
