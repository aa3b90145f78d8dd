"""A checked table with its one SVD, shared by every method and every k."""

from __future__ import annotations

import copy
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

from cureda._support import progress
from cureda._support.parameters import whole_number
from cureda.core.finite import checked_matrix
from cureda.errors import InputError
from cureda.linalg import Engine, parse_engine
from cureda.linalg.coordinates import Coordinates, coordinates
from cureda.linalg.exact import why_not_exact
from cureda.linalg.frame import Frame
from cureda.matrix import Axis, Floats
from cureda.table import as_table

Result = TypeVar("Result")

_MEMO_ENTRIES = 512


class Workspace:
    """One SVD for many calls: pass it to `cur` and `compare` in place of the data.

    It computes at least `vectors` singular vectors, and all of them if `complete` and within reach.
    Its attributes and methods are internal.

    Threads may share one: a race only computes the same value twice.
    `matrix` and `svd` are in multiples of `unit`, which is 1 unless the values are extreme.
    """

    def __init__(
        self,
        data: Any,
        *,
        svd: str | Engine = "auto",
        seed: int = 0,
        vectors: int = 31,
        complete: bool = False,
    ) -> None:
        self.engine = parse_engine(svd)
        self.seed = whole_number(seed, "seed", 0)
        self.table = as_table(data)
        self.shape = self.table.shape
        self.matrix, self.unit = checked_matrix(self.table)
        self._decompose(whole_number(vectors, "vectors", 1), complete)

    def _decompose(self, vectors: int, complete: bool) -> None:
        progress.report("Computing the SVD")
        self.svd = self.engine.run(self.matrix, vectors, self.seed, complete)
        self._memo: dict[Hashable, Any] = {}
        self._coordinates: Coordinates | None = None
        self._frame: Frame | None = None
        self._larger: Workspace | None = None

    def with_vectors(self, count: int) -> Workspace:
        """This workspace if it has that many vectors, or can have no more; otherwise a larger one."""
        if count <= max(len(self.svd.values), self.svd.wanted) or self.svd.knows_rank:
            return self
        if self._larger is None or self._larger.svd.wanted < min(count, *self.shape):
            larger = copy.copy(self)
            larger._decompose(count, False)
            self._larger = larger
        return self._larger

    def remember(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        """Memoise a small result."""
        memo = self._memo
        if key not in memo:
            if len(memo) >= _MEMO_ENTRIES:
                memo = self._memo = {}
            memo[key] = compute()
        return cast("Result", memo[key])

    def coordinates(self) -> Coordinates:
        if self._coordinates is None:
            self._coordinates = coordinates(self.svd)
        return self._coordinates

    def frame(self) -> Frame:
        if self._frame is None:
            self._frame = Frame(self.svd)
        return self._frame

    @property
    def nbytes(self) -> int:
        held = self._coordinates
        points = 0 if held is None else held.rows.nbytes + held.cols.nbytes
        return (
            self.matrix.nbytes + self.svd.nbytes + points + (self._larger.svd.nbytes if self._larger else 0)
        )

    @property
    def norm_fro(self) -> float:
        return self.matrix.norm_fro * self.unit

    @property
    def singular_values(self) -> Floats:
        """All that were computed. Those below the rank tolerance are zero."""
        return self.svd.values * self.unit

    @property
    def _is_exhausted(self) -> bool:
        """Whether asking the engine for more vectors would give none."""
        return self.svd.knows_rank or self.svd.rank < self.svd.wanted

    @property
    def max_k(self) -> int:
        """The largest k that needs no further SVD."""
        return self.svd.rank if self._is_exhausted else max(self.svd.rank - 1, 1)

    def check_k(self, k: int, name: str = "k") -> None:
        rank = self.svd.rank
        if k <= rank or not self._is_exhausted:
            return
        if not self.svd.knows_rank:
            raise InputError(
                f"{name} = {k} is more than the {rank} directions that svd={str(self.engine)!r} kept. "
                f"Lower its tolerance, or choose {name} from 1 to {rank}."
            )
        centred = any(step.startswith(("center", "zscore")) for step in self.table.steps)
        why = " (centring can lower the rank by one)" if centred and rank < min(self.shape) else ""
        raise InputError(
            f"{name} = {k} is above the numerical rank of this {self.shape[0]:,} × {self.shape[1]:,} table, "
            f"which is {rank}{why}. Choose {name} from 1 to {rank}."
        )

    def vectors(self, axis: Axis, count: int) -> Floats:
        return self.with_vectors(count).svd.vectors(axis, count)

    def why_not_all_vectors(self) -> str | None:
        if self.svd.knows_rank:
            return None
        obstacle = why_not_exact(self.matrix)
        reason = obstacle or f"svd={self.svd.engine!r} computes only the leading ones"
        fix = "" if obstacle else ", or svd='exact'"
        return (
            f"Leverage from all vectors needs a full SVD, but {reason}. "
            f"Use a number of vectors, as in leverage:10{fix}."
        )

    def leverage(self, axis: Axis, count: int | None) -> Floats:
        """Squared row norms of the leading `count` singular vectors, or of all for None."""
        if count is not None:
            return self.with_vectors(count).svd.leverage(axis, count)
        if reason := self.why_not_all_vectors():
            raise InputError(reason)
        return self.svd.leverage(axis, self.svd.rank)
