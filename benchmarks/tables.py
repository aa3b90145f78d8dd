"""The tables that the benchmarks run on."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

import cureda
from cureda.matrix import Floats

REFERENCE_DATA = Path(os.environ.get("CUREDA_REFERENCE_DATA", Path(__file__).parents[2] / "shared" / "data"))
"""Other people's data, which the project does not carry. What needs it is skipped where it is absent."""


def bundled(name: str) -> Floats:
    """Prepared as in the papers, so that the figures do not move when the proposed steps improve."""
    table = cureda.load_dataset(name)
    steps = "min-label-length:5,unit-rows" if table.matrix.is_sparse else "center-rows"
    return np.ascontiguousarray(cureda.prepare(table, steps).matrix.toarray())


def reference(name: str) -> cureda.Table | None:
    path = REFERENCE_DATA / f"{name}.csv.gz"
    if path.exists():
        return cureda.read_table(path)
    print(f"\nSkipped {name}: {path.name} is not in the folder that CUREDA_REFERENCE_DATA names.")
    return None


def microarray(probes: int = 22_283, samples: int = 107) -> Floats:
    """A synthetic table of GSE10072's shape: heavy-tailed patterns of falling strength in noise, centred."""
    rng = np.random.default_rng(0)
    strengths = 1 / np.arange(1, 41) ** 0.8
    values = (rng.standard_t(4, (probes, 40)) * strengths) @ rng.standard_normal((40, samples))
    values += rng.standard_normal(values.shape) * rng.lognormal(-1, 0.4, (probes, 1))
    return np.asarray(values - values.mean(axis=1, keepdims=True))


def zipf_corpus(documents: int = 65_033, terms: int = 92_133, words: int = 6_050_000) -> Any:
    """Counts of Enron's shape, with about 5 M nonzeros: Zipf's law, and 100 topics of Zipf-like sizes."""
    rng = np.random.default_rng(0)

    def zipf(size: int, count: int) -> Any:
        weights = 1 / np.arange(1, size + 1)
        return rng.choice(size, count, p=weights / weights.sum())

    lengths = rng.lognormal(0, 0.7, documents)
    rows, cols = rng.choice(documents, words, p=lengths / lengths.sum()), zipf(terms, words)
    topical = rng.random(words) < 0.3
    cols[topical] = (cols[topical] + 911 * (1 + zipf(100, documents)[rows[topical]])) % terms
    return sp.csr_array(
        (np.ones(words), (rows.astype(np.int32), cols.astype(np.int32))), shape=(documents, terms)
    )
