"""GCTX, the Connectivity Map's form of GCT in HDF5."""

from dataclasses import replace
from typing import Any

import pandas as pd

from cureda.io.assembly import GENES, assemble, frame_of, guess_nature
from cureda.io.formats.hdf5 import is_group, load, load_table, open_hdf5, strings, top_names
from cureda.io.job import Job
from cureda.io.sources.files import InputFile
from cureda.table import Table

_NULLS = ("-666", "-666.0")


def recognises(file: InputFile) -> bool:
    return {"DATA", "META"} <= top_names(file).get("0", set())


def _axis(group: Any) -> tuple[list[str], pd.DataFrame]:
    """cmapR pads its texts with spaces."""
    fields = {name: item for name, item in group.items() if not is_group(item) and item.ndim == 1}
    cells = {name: [cell.strip() for cell in strings(load(item))] for name, item in fields.items()}
    labels = cells.pop("id")
    return labels, frame_of(
        (name, ["" if c in _NULLS else c for c in column]) for name, column in cells.items()
    )


def read(job: Job) -> Table:
    with open_hdf5(job.file) as root:
        values = load_table(root["0/DATA/0/matrix"], job.name).T  # It is stored a sample to a row.
        (rows, row_meta), (cols, col_meta) = _axis(root["0/META/ROW"]), _axis(root["0/META/COL"])
    nature = replace(GENES, feature_noun=guess_nature("", rows, (), GENES).feature_noun)
    return assemble(job, values, nature, rows, cols, row_meta, col_meta)
