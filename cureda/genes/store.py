"""The bundled files of genes, read a column at a time when first wanted.

A gene is known by its row in genes.parquet, and −1 stands for none.
The files of ids pair a `key` with a `gene`.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, Literal

import numpy as np

from cureda._support.bundled import data_folder
from cureda.matrix import Indices

SOURCE = "NCBI Gene, September 2022, from Bioconductor's org.Hs.eg.db 3.16.0"

Fact = Literal["symbol", "name", "chromosome", "entrez"]


@cache
def stored_column(file: str, name: str) -> Any:
    import pyarrow.parquet as pq

    with pq.ParquetFile(data_folder() / "genes" / f"{file}.parquet") as stored:
        return stored.read([name], use_threads=False).column(0).combine_chunks()


def places_in(keys: Sequence[str], known: Any, *, any_case: bool = False) -> Indices:
    """Where each key first stands in the Arrow array `known`, or −1."""
    import pyarrow as pa
    import pyarrow.compute as pc

    # What is not ASCII is no id, and Arrow refuses broken Unicode.
    wanted, known = (
        pa.array([key if key.isascii() else "?" for key in keys], pa.string()),
        known.cast(pa.string()),
    )
    if any_case:
        wanted, known = pc.ascii_upper(wanted), pc.ascii_upper(known)
    # Hashing the few keys and scanning the many known is several times quicker than the reverse.
    hits = np.flatnonzero(pc.is_in(known, value_set=wanted).to_numpy(zero_copy_only=False))
    among_hits = pc.index_in(wanted, value_set=known.take(hits)).fill_null(-1).to_numpy()
    return np.asarray(np.append(hits, -1)[among_hits])


def genes_by_key(file: str, keys: Sequence[str]) -> Indices:
    places = places_in(keys, stored_column(file, "key"))
    return np.where(places >= 0, stored_column(file, "gene").to_numpy()[places], -1)


def gene_facts(genes: Indices, fact: Fact) -> list[str]:
    """One fact about each gene, empty for −1."""
    import pyarrow as pa

    if not (genes >= 0).any():
        return [""] * len(genes)
    chosen = stored_column("genes", fact).take(pa.array(genes, mask=genes < 0))
    return list(chosen.cast(pa.string()).fill_null("").to_pylist())
