"""Published tables of runs to try Elute on. Each file begins with its citation."""

from pathlib import Path

from ..pipeline.errors import InputError, suggestion

TABLES = {
    "benzodiazepines": "nine solutes in seven mixtures of methanol, acetonitrile and THF (Vanbel and others, 1996)",
    "sulfonamides": "five solutes in two temperature ramps and one segmented programme (Wiese, 2012)",
}


def published_table(name: str) -> Path:
    """The path of a table that `elute fit` reads."""
    if name not in TABLES:
        raise InputError(f'there is no published table "{name}"; {suggestion(name, TABLES)}')
    return Path(__file__).with_name(f"{name}.csv")
