"""How much a file may hold. Two hours at 80 Hz and 400 wavelengths is 576,000 points and 230 million values."""

from ..pipeline.errors import InputError

MAX_BYTES = 16 * 2**30
MAX_POINTS = 50_000_000
MAX_VALUES = 1_000_000_000
MAX_TABLE_BYTES = 256 * 2**20
# Measured data packs by 3 to 30 times. Up to FREE_BYTES, a file may unpack by any factor.
MAX_PACKING = 200
FREE_BYTES = 64 * 2**20


def check_bytes(size: int, limit: int | None = None) -> None:
    limit = limit or MAX_BYTES
    if size > limit:
        raise InputError(f"it holds {size / 2**20:,.0f} MiB, and the limit is {limit / 2**20:,.0f} MiB")


def check_shape(points: int, channels: int = 1) -> None:
    if points > MAX_POINTS:
        raise InputError(f"it has {points:,} points in time, and the limit is {MAX_POINTS:,}")
    if points * channels > MAX_VALUES:
        raise InputError(f"it has {points * channels:,} values, and the limit is {MAX_VALUES:,}")


def unpacked_limit(packed: int) -> int:
    return min(MAX_BYTES, max(FREE_BYTES, MAX_PACKING * packed))


def check_unpacked(size: int, packed: int) -> None:
    if size > (limit := unpacked_limit(packed)):
        raise InputError(f"it unpacks to more than {limit / 2**20:,.0f} MiB, the limit for a file of its size")
