"""A table as it was read, with where it came from and the work already done on it."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from cureda.analysis.cache import ByteCache
from cureda.analysis.recipe import Input, Recipe
from cureda.datasets import DATASETS, load_dataset
from cureda.errors import InputError
from cureda.interpret.grouping import default_group, group_columns
from cureda.io import Accession, ReadOptions, Upload, annotate, checksums, is_accession, read_table
from cureda.preparation import Proposal, propose
from cureda.table import Table

PREPARED_BUDGET = 128 * 2**20
"""Bytes of prepared tables and SVDs that a source keeps, beyond which only the latest stays."""


@dataclass(frozen=True)
class Origin:
    """Where to get a table. Only a `Path` is ever opened, so text from a visitor cannot name a file."""

    data: str | Path | tuple[Upload, ...]
    """A bundled dataset's name, a GEO accession, a path, or uploaded files."""
    reading: ReadOptions = field(default_factory=ReadOptions)
    samples: Path | Upload | None = None
    features: Path | Upload | None = None

    def __post_init__(self) -> None:
        if isinstance(self.data, str) and not self.is_bundled and not is_accession(self.data):
            raise InputError(
                f"{self.data!r:.80} is neither a GEO accession, such as GSE10072, nor a bundled dataset "
                f"({', '.join(DATASETS)})."
            )

    @classmethod
    def of_uploads(cls, files: Sequence[Upload], recipe: Recipe | None = None) -> Origin:
        """With a recipe, the files that it names as a sample sheet or a feature file serve as those."""
        if recipe is None:
            return cls(tuple(files))
        roles = {item.name: item.role for item in recipe.inputs if item.role != "table"}
        sheets = {roles[file.name]: file for file in files if file.name in roles}
        data = tuple(file for file in files if file.name not in roles)
        return cls(data, recipe.reading, **sheets) if data else cls(tuple(files), recipe.reading)

    @property
    def is_bundled(self) -> bool:
        return isinstance(self.data, str) and self.data in DATASETS

    @property
    def name(self) -> str:
        if isinstance(self.data, tuple):
            return ", ".join(file.name for file in self.data)
        return self.data if isinstance(self.data, str) else self.data.name

    @property
    def for_reader(self) -> str | Path | tuple[Upload, ...]:
        # A visitor's text must not open a file that happens to be named like it.
        return Accession(self.data) if isinstance(self.data, str) else self.data

    def read(self) -> Source:
        options = self.reading.to_dict()
        if not self.is_bundled:
            return Source(
                self, read_table(self.for_reader, samples=self.samples, features=self.features, **options)
            )
        keys = {name: options.pop(name) for name in ("samples_key", "features_key") if name in options}
        if options:
            raise InputError(
                f"{self.data} is bundled, so it takes no reading option. Drop {', '.join(options)}."
            )
        table = load_dataset(self.name)
        return Source(self, annotate(table, samples=self.samples, features=self.features, **keys))


@dataclass(frozen=True, eq=False)
class Source:
    """Results are cached on the source itself, so they cannot outlive it or be taken for another's."""

    origin: Origin
    table: Table
    prepared: ByteCache = field(default_factory=lambda: ByteCache(PREPARED_BUDGET), init=False, repr=False)

    @cached_property
    def proposals(self) -> list[Proposal]:
        return list(propose(self.table))

    @cached_property
    def group_columns(self) -> list[str]:
        return group_columns(self.table)

    @cached_property
    def default_group(self) -> str | None:
        return default_group(self.table, self.group_columns)

    @property
    def recommended_steps(self) -> tuple[str, ...]:
        own = self.table.about.recommended_steps
        return tuple(proposal.step for proposal in self.proposals) if own is None else own

    @property
    def recommended_k(self) -> int:
        """Lower for a small table, since at its rank every method is exact and none stands out."""
        return min(Recipe.k, max(2, min(self.table.shape) // 2))

    @cached_property
    def inputs(self) -> tuple[Input, ...]:
        origin = self.origin
        if origin.is_bundled:
            found = [Input("table", origin.name, _digest(self.table))]
        else:
            sums = checksums(origin.for_reader, **origin.reading.to_dict())
            found = [Input("table", name, digest) for name, digest in sums.items()]
        for role, sheet in (("samples", origin.samples), ("features", origin.features)):
            if sheet is not None:
                content = sheet.data if isinstance(sheet, Upload) else sheet.read_bytes()
                found.append(Input(role, sheet.name, hashlib.sha256(content).hexdigest()))
        return tuple(found)

    def stamp(self, recipe: Recipe) -> Recipe:
        """The recipe with this source's name, checksums and reading options."""
        name = self.origin.data if isinstance(self.origin.data, str) else None
        return replace(recipe, source=name, inputs=self.inputs, reading=self.origin.reading)

    def differences(self, recipe: Recipe) -> list[str]:
        """A warning for each way in which this is not the data that the recipe was made from."""
        if not recipe.inputs:
            return []
        warnings = []
        for role, words in (("table", "data"), ("samples", "sample sheet"), ("features", "feature file")):
            then, now = (
                [item for item in side if item.role == role] for side in (recipe.inputs, self.inputs)
            )
            names = ", ".join(item.name for item in then[:3])
            if then and not now:
                warnings.append(f"The recipe was made with the {words} {names}, which is not given.")
            elif then and {item.sha256 for item in then} != {item.sha256 for item in now}:
                warnings.append(
                    f"The {words} differs from what the recipe was made with ({names}): the checksums do not "
                    "match, so the results may differ."
                )
        return warnings


def _digest(table: Table) -> str:
    """Of a bundled table's labels and content, in single precision since some are computed."""
    digest = hashlib.sha256("\n".join([*table.row_labels, *table.col_labels]).encode())
    for _, block in table.matrix.map_rows(lambda _: np.asarray, "Computing the checksum"):
        digest.update(np.ascontiguousarray(block, dtype="<f4").tobytes())
    return digest.hexdigest()
