"""Single-cell tables of any size, by Poisson resampling of Baron et al.'s 1,935 pancreas cells.

`python -m benchmarks.cells 29025 cells.h5ad` writes one.
"""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import scipy.sparse as sp

from benchmarks.tables import REFERENCE_DATA

SOURCE = REFERENCE_DATA / "panels" / "baron.npz"
FULL_SIZE = 29_025
"""Fifteen draws of every cell: 45 M nonzeros."""


@dataclass(frozen=True)
class Cells:
    counts: Any
    """Cells × genes, CSR in float32, as scanpy holds them."""
    genes: list[str]
    types: list[str]

    def log_normalized(self) -> Any:
        """log(1 + counts per 10,000), still in float32."""
        values = self.counts.copy()
        values.data *= np.repeat(1e4 / values.sum(axis=1), np.diff(values.indptr))
        np.log1p(values.data, out=values.data)
        return values

    def write_h5ad(self, path: Path) -> None:
        names = [f"cell{number}" for number in range(1, len(self.types) + 1)]
        categories, codes = np.unique(self.types, return_inverse=True)
        with h5py.File(path, "w") as root:
            _encoded(root, "anndata", "0.1.0")
            matrix = _encoded(root.create_group("X"), "csr_matrix", "0.1.0", shape=self.counts.shape)
            for part in ("data", "indices", "indptr"):
                matrix[part] = getattr(self.counts, part)
            _frame(root, "var", self.genes, [])
            column = _frame(root, "obs", names, ["cell_type"]).create_group("cell_type")
            _encoded(column, "categorical", "0.2.0", ordered=False)
            _encoded(column.create_dataset("codes", data=codes.astype(np.int8)), "array", "0.2.0")
            _texts(column, "categories", categories.tolist())


def _encoded(node: Any, kind: str, version: str, **attributes: Any) -> Any:
    node.attrs.update({"encoding-type": kind, "encoding-version": version, **attributes})
    return node


def _texts(group: Any, name: str, texts: list[str]) -> None:
    _encoded(group.create_dataset(name, data=texts, dtype=h5py.string_dtype()), "string-array", "0.2.0")


def _frame(root: Any, name: str, index: list[str], columns: list[str]) -> Any:
    group = _encoded(root.create_group(name), "dataframe", "0.2.0", _index="_index")
    group.attrs["column-order"] = np.array(columns, dtype=h5py.string_dtype())
    _texts(group, "_index", index)
    return group


def resampled_cells(count: int = FULL_SIZE, seed: int = 0) -> Cells:
    """The real cells take turns, and each count is drawn from a Poisson law with the real one as its mean."""
    with np.load(SOURCE) as source:
        real, genes, types = sp.csr_array(source["values"]), source["features"], source["groups"]
    rng, parts = np.random.default_rng(seed), []
    for start in range(0, count, len(types)):
        part = real[: min(count - start, len(types))].copy()
        part.data[:] = rng.poisson(part.data)
        part.eliminate_zeros()
        parts.append(part)
    return Cells(sp.vstack(parts, format="csr"), genes.tolist(), np.resize(types, count).tolist())


if __name__ == "__main__":
    resampled_cells(int(sys.argv[1])).write_h5ad(Path(sys.argv[2]))
