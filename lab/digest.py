"""Short digests, by which a lab tells that something need not be done again."""

import hashlib
import re
from importlib.metadata import version

VERSION = version("elute")


def digest(*parts: object) -> str:
    """Of plain values and dataclasses of them, and of Elute's version, since a new one may compute otherwise."""
    return hashlib.sha256(repr((VERSION, parts)).encode()).hexdigest()[:32]


def short_name(name: str, identity: object = None) -> str:
    """A user's name made fit for a file or an address on any system. Names that differ stay different."""
    plain = re.sub(r"[^a-z0-9_-]+", "-", name.lower()).strip("-")[:40]
    if plain == name and identity is None and not re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", name):
        return name
    return f"{plain or 'x'}-{hashlib.sha256(repr((name, str(identity))).encode()).hexdigest()[:8]}"
