"""MATLAB's files, against SciPy's writer and against its reader on files from MATLAB itself."""

import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from cureda.errors import InputError
from cureda.io import ChoiceNeeded, Upload, read_table
from tests.io.binary_samples import COLS, ROWS, VALUES, matlab5, matlab73

WRITERS = pytest.mark.parametrize(
    "write", [matlab5, partial(matlab5, compressed=True), matlab73], ids=["v6", "v7", "v7.3"]
)


@WRITERS
@pytest.mark.parametrize("build", [np.array, sp.csc_array])
def test_labels_and_classes_beside_the_matrix(write, build, reproduced, check):
    data = write(
        {"A": build(VALUES), "genes": ["TP53", "MÝC"], "ids": COLS, "y": np.array([1, 2, 1]), "t": "x"}
    )
    table = reproduced(Upload("a.mat", data))
    check(table, VALUES, ["TP53", "MÝC"], COLS)
    assert sp.issparse(table.values) == (build is not np.array)
    assert (table.feature_axis, table.col_meta[table.about.group_column].tolist()) == ("rows", [1, 2, 1])


@WRITERS
def test_classes_tell_which_axis_has_the_samples(write, read, check):
    classes = ["ill", "well", "ill"]
    table = read(write({"set": {"fea": VALUES.T, "gnd": classes}, "folds": np.eye(2)}))
    check(table, VALUES.T, note="'set/fea'")
    assert (table.feature_axis, table.row_meta[table.about.group_column].tolist()) == ("cols", classes)


@WRITERS
def test_several_matrices_need_a_choice(write, read, check):
    data = write({"test": 2 * VALUES, "train": VALUES})
    with pytest.raises(ChoiceNeeded, match="'test' and 'train'"):
        read(data)
    check(read(data, array="train"), VALUES)


def test_square_matrix_takes_labels_only_by_their_names(read, check):
    square = VALUES[:, :2]
    check(read(matlab5({"A": square, "colNames": COLS[:2], "rowNames": ROWS})), square, ROWS, COLS[:2])
    check(read(matlab5({"A": square, "first": ROWS})), square, ["row 1", "row 2"], ["column 1", "column 2"])


def test_padded_character_matrix_and_terms_across(read, check):
    table = read(matlab5({"A": VALUES, "terms": np.array(["sea", "harbour", "ox"])}))
    check(table, VALUES, cols=["sea", "harbour", "ox"])
    assert (table.about.kind, table.feature_axis) == ("text", "cols")


def test_what_cannot_be_read_is_named(read, check):
    with pytest.raises(InputError, match=r"cannot read 'z'.*table2array"):
        read(matlab5({"z": VALUES * 1j}))
    check(read(matlab5({"z": VALUES * 1j, "A": VALUES})), VALUES, note="cannot read 'z'")


def test_compressed_variable_obeys_the_limits(read, monkeypatch):
    monkeypatch.setenv("CUREDA_FREE_EXPANSION_MB", "1")
    with pytest.raises(InputError, match="expands too far"):
        read(matlab5({"A": np.zeros((1000, 1000))}, compressed=True))


@pytest.mark.parametrize("name", ["testmatrix", "testsparse", "testmulti", "logical_sparse", "big_endian"])
def test_files_from_matlab_read_as_scipy_reads_them(name, check):
    folder = Path(scipy.io.__file__).parent / "matlab" / "tests" / "data"
    paths = [path for path in folder.glob(f"{name}[._]*") if "_4." not in path.name]
    if not paths:
        pytest.skip("this SciPy comes without its test data")
    for path in paths:
        table = read_table(path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            theirs = scipy.io.loadmat(path)[table.about.reading["array"]]
        check(table, theirs.toarray() if sp.issparse(theirs) else theirs)
