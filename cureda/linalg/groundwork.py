"""What is computed once for a table, whatever the number of vectors or the method."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

from cureda.matrix import Matrix

Result = TypeVar("Result")


class Memo:
    """The results that were used last. Threads may share one: a race only computes a value twice."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._results: OrderedDict[Hashable, Any] = OrderedDict()

    def get(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        with _LOCK:
            if key in self._results:
                self._results.move_to_end(key)
                return cast("Result", self._results[key])
        result = compute()
        with _LOCK:
            result = self._results.setdefault(key, result)
            if len(self._results) > self._most:
                self._results.popitem(last=False)
        return result

    def values(self) -> list[Any]:
        with _LOCK:
            return list(self._results.values())


_LOCK = threading.Lock()  # Not an attribute, so that a workspace can be pickled.


class Groundwork:
    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self._parts = Memo(16)

    def once(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        """`compute` must depend on the table and the key alone."""
        return self._parts.get(key, compute)

    @property
    def nbytes(self) -> int:
        return sum(getattr(part, "nbytes", 0) for part in self._parts.values())
