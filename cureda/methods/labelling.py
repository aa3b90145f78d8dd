"""The samples' groups, in a form that can be part of a cache key."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd

from cureda._support.parameters import one_of
from cureda._support.wording import listed
from cureda.errors import InputError
from cureda.matrix import Indices
from cureda.table import Table, counted_items

MOST_GROUPS = 200


@dataclass(frozen=True)
class Labelling:
    """Each sample's group. Two are equal only if they put every sample in the same group."""

    names: tuple[str, ...]
    _codes: bytes = field(repr=False)

    @classmethod
    def from_codes(cls, codes: Any, names: Sequence[object] | None = None) -> Self:
        """`codes` index `names`, and are negative for the samples without a group."""
        numbers = np.maximum(np.asarray(codes, dtype=np.intp), -1)
        given = range(int(numbers.max(initial=-1)) + 1) if names is None else names
        return cls(tuple(map(str, given)), numbers.tobytes())

    @property
    def codes(self) -> Indices:
        return np.frombuffer(self._codes, dtype=np.intp)

    @property
    def sizes(self) -> Indices:
        return np.bincount(self.codes + 1, minlength=len(self.names) + 1)[1:]

    def take(self, samples: Indices) -> Self:
        return self.from_codes(self.codes[samples], self.names)

    def usable(self, noun: str = "samples") -> tuple[Self, list[str]]:
        """Without the groups of one sample, which show no spread; and notes on who is left out."""
        sizes, codes = self.sizes, self.codes
        if (kept := np.count_nonzero(sizes > 1)) < 2:
            raise InputError(
                f"Telling groups apart needs at least two groups of two or more {noun}, and there "
                f"{'is one' if kept else 'are none'}. Give labels that several {noun} share."
            )
        if kept > MOST_GROUPS:
            raise InputError(
                f"There are {kept:,} groups, and the limit is {MOST_GROUPS}. "
                "Merge some. If the labels are measurements, cut them into a few ranges."
            )
        notes = []
        if missing := np.count_nonzero(codes < 0):
            notes.append(f"No group is known for {missing:,} of the {len(codes):,} {noun}.")
        if single := [name for name, size in zip(self.names, sizes, strict=True) if size == 1]:
            notes.append(f"Groups with a single member were left out: {listed(single, 5)}.")
        return self.from_codes(np.where(np.append(sizes > 1, False)[codes], codes, -1), self.names), notes


def labelling_of(table: Table, groups: Any) -> Labelling:
    """From an annotation's name, or a label for each sample. None, NaN and "" mean no group."""
    axis = table.sample_axis
    samples = table.labels(axis)
    if isinstance(groups, str):
        if table.meta(axis).columns.empty:
            raise InputError(
                f"groups={groups!r} names an annotation, and the {table.noun(axis)} have none. "
                f"Give one label for each {table.noun(axis, 1)}, or add a sample sheet with annotate(…)."
            )
        known = [str(name) for name in table.meta(axis).columns]
        groups = table.meta(axis).iloc[:, known.index(one_of(groups, known, "annotation"))].array
    elif isinstance(groups, Mapping | pd.Series):
        groups = _aligned(pd.Series(groups), samples)
    found = groups if isinstance(groups, Labelling) else _from_labels(groups)
    if len(found.codes) != len(samples):
        turned = len(found.codes) == table.matrix.size_of(table.feature_axis)
        raise InputError(
            f"groups has {len(found.codes):,} labels, and the table has "
            f"{counted_items(table, axis, len(samples))}, in its {axis.replace('cols', 'columns')}. "
            + ("Transpose the table." if turned else "Give one label for each, with None for no group.")
        )
    return found


def _aligned(labels: pd.Series, samples: Sequence[str]) -> Any:
    """By name if the index names the samples, and otherwise by position."""
    index = pd.Index([str(name) for name in labels.index])
    if isinstance(labels.index, pd.RangeIndex) or not index.is_unique:
        return labels.array
    named = index.isin(list(samples))
    if named.all() or (named.any() and not pd.api.types.is_integer_dtype(labels.index)):
        return labels.set_axis(index).astype(object).reindex(list(samples)).array
    return labels.array


def _from_labels(labels: Any) -> Labelling:
    values = np.asarray(labels, dtype=object)
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        raise InputError("groups must be one label for each sample, or the name of a sample annotation.")
    codes, distinct = pd.factorize(values)
    texts = [str(int(v)) if isinstance(v, float) and v.is_integer() else str(v).strip() for v in distinct]
    names = sorted(set(texts) - {""})
    return Labelling.from_codes(np.append(pd.Index(names).get_indexer(texts), -1)[codes], names)
