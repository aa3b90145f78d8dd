"""Refuse work that would not fit, before the memory is taken."""

from cureda._support.limits import free_bytes
from cureda.errors import TooLargeError

_ALWAYS_FITS = 64 * 2**20


def format_bytes(count: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:,.0f} TB"


def available_memory() -> int:
    return free_bytes()


def require_memory(needed: float, what: str, alternative: str) -> None:
    """Raise an error that offers `alternative` unless `needed` bytes are free."""
    if needed > _ALWAYS_FITS and needed > (free := available_memory()):
        raise TooLargeError(
            f"{what} needs about {format_bytes(needed)} of memory, "
            f"and {format_bytes(free)} is free. {alternative}"
        )
