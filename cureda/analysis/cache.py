"""A cache that is bounded by bytes."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import pandas as pd

from cureda._support import progress

T = TypeVar("T")
_OVERHEAD = 2000
"""Charged for every value, so that tiny ones cannot pile up without end."""


def size_of(value: Any) -> int:
    """Roughly the memory that a result holds: its own `nbytes`, or that of its attributes."""
    if isinstance(value, pd.DataFrame):
        return _OVERHEAD + 16 * int(value.size)
    if hasattr(value, "nbytes"):
        return _OVERHEAD + int(value.nbytes)
    parts = list(getattr(value, "__dict__", {}).values())
    return _OVERHEAD + sum(size_of(part) for part in parts if hasattr(part, "ndim"))


class ByteCache:
    """Keeps the most recently used values that fit in `budget`, and always the last one.

    Threads that want the same value wait for the first, so that nothing is computed twice.
    """

    def __init__(self, budget: int) -> None:
        self.budget = budget
        self._values: OrderedDict[Hashable, Any] = OrderedDict()
        self._sizes: dict[Hashable, int] = {}
        self._in_progress: dict[Hashable, threading.Event] = {}
        self._lock = threading.Lock()

    @property
    def nbytes(self) -> int:
        with self._lock:
            return sum(self._sizes.values())

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        while True:
            with self._lock:
                if key in self._values:
                    value: T = self._values[key]
                    self._keep(key, value)
                    return value
                finished = self._in_progress.get(key)
                if finished is None:
                    finished = self._in_progress[key] = threading.Event()
                    break
            while not finished.wait(0.2):
                progress.report("Computing")  # Lets the one who waits cancel.
        try:
            value = compute()
            with self._lock:
                self._keep(key, value)
            return value
        finally:
            with self._lock:
                del self._in_progress[key]
            finished.set()

    def _keep(self, key: Hashable, value: Any) -> None:
        self._values[key] = value
        self._values.move_to_end(key)
        # Measured at every use, since a value that memoises grows.
        self._sizes[key] = size_of(value)
        excess = sum(self._sizes.values()) - self.budget
        while excess > 0 and len(self._values) > 1:
            excess -= self._sizes.pop(self._values.popitem(last=False)[0])
