"""Parquet's indexes, and folders of parts."""

import numpy as np
import pandas as pd
import pytest

from cureda.errors import InputError
from cureda.io import ChoiceNeeded, read_table

VALUES = np.arange(24.0).reshape(12, 2) ** 2
GENES = [f"g{number}" for number in range(12)]
FRAME = pd.DataFrame(VALUES, pd.Index(GENES, name="gene"), ["a", "b"])


@pytest.mark.parametrize("on_disk", [False, True])
@pytest.mark.parametrize(
    ("index", "rows", "annotations"),
    [
        (pd.RangeIndex(2001, 2025, 2, name="year"), [str(year) for year in range(2001, 2025, 2)], []),
        (pd.MultiIndex.from_arrays([GENES, [0.5, 7] * 6], names=["gene", "dose"]), GENES, ["dose"]),
        (pd.MultiIndex.from_arrays([[1, 2] * 6, GENES], names=["plate", "well"]), GENES, ["plate"]),
        (pd.MultiIndex.from_arrays([GENES, [3, 9] * 6]), GENES, ["column 2"]),
    ],
    ids=["range", "labels first", "labels second", "unnamed"],
)
def test_index_is_never_among_the_values(index, rows, annotations, on_disk, tmp_path, reproduced):
    FRAME.set_axis(index).to_parquet(tmp_path / "t.parquet")
    table = reproduced(tmp_path / "t.parquet", on_disk=on_disk)
    np.testing.assert_array_equal(table.matrix.toarray(), VALUES)
    assert list(table.row_labels) == rows
    assert list(table.row_meta) == annotations


def test_parts_are_joined_in_natural_order(tmp_path, reproduced, check):
    for number in range(12):
        part = FRAME.iloc[[number]]
        (part.astype(int) if number % 2 else part).to_parquet(tmp_path / f"part.{number}.parquet")
    (tmp_path / "_SUCCESS").touch()
    check(reproduced(tmp_path), VALUES, GENES, "ab")


def test_folders_of_a_partition_become_an_annotation(tmp_path, reproduced, check):
    FRAME.assign(batch=[1] * 6 + [2] * 6).to_parquet(tmp_path / "t", partition_cols=["batch"])
    table = reproduced(tmp_path / "t")
    check(table, VALUES, GENES, "ab")
    assert table.row_meta["batch"].tolist() == [1] * 6 + [2] * 6


def test_different_tables_are_not_joined(tmp_path):
    FRAME.to_parquet(tmp_path / "counts.parquet")
    FRAME.to_parquet(tmp_path / "scaled.parquet")
    with pytest.raises(ChoiceNeeded, match="several tables"):
        read_table(tmp_path)
    (tmp_path / "counts.parquet").rename(tmp_path / "part-0.parquet")
    (tmp_path / "scaled.parquet").unlink()
    FRAME.rename(columns={"b": "c"}).to_parquet(tmp_path / "part-1.parquet")
    with pytest.raises(InputError, match="only one of them has 'b' and 'c'"):
        read_table(tmp_path)
