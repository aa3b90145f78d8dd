"""Settings of the whole process, for a command that owns it and soon ends. None alters a result."""

import atexit
import contextlib
import ctypes
import gc
import os
import sys

_MALLOC_OPTIONS = {-1: 2**27, -3: 2**25, -8: 1}
"""glibc's M_TRIM_THRESHOLD, M_MMAP_THRESHOLD and M_ARENA_MAX."""


def tune() -> None:
    """To be called before NumPy is imported."""
    # OpenBLAS's idle threads would spin on the cores that the next sparse product needs. This gives them
    # 2²² cycles. With fewer, `refined` would have to wake them for each of its many small products.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "22")
    # The collector would search the libraries' objects again and again, and once more at the exit.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    if sys.platform == "linux":
        # Keep some freed arrays for the next ones, since the system must wipe every page that it hands out.
        with contextlib.suppress(AttributeError, OSError):
            for option, value in _MALLOC_OPTIONS.items():
                ctypes.CDLL(None).mallopt(option, value)
