import json

import numpy as np
import pytest
import scipy.sparse as sp

from cureda.errors import InputError
from cureda.io import Upload
from tests.io.binary_samples import COLS, ROWS, VALUES, biom_hdf5

LINEAGES = [["k__Bacteria", "g__Blautia", "s__obeum"], ["k__Archaea", "g__uncultured", "s__"]]
SITES = ["gut", "skin", "gut"]


def as_json(**changes):
    content = {
        "rows": [{"id": i, "metadata": {"taxonomy": ranks}} for i, ranks in zip(ROWS, LINEAGES, strict=True)],
        "columns": [{"id": i, "metadata": {"site": site}} for i, site in zip(COLS, SITES, strict=True)],
        "type": "OTU table",
        "matrix_type": "sparse",
        "shape": [2, 3],
        "data": [[int(r), int(c), VALUES[r, c]] for r, c in np.argwhere(VALUES)],
    }
    return json.dumps(content | changes).encode()


def classic(top="# Constructed from biom file\n"):
    rows = zip(ROWS, VALUES.tolist(), LINEAGES, strict=True)
    lines = ["\t".join([label, *map(repr, row), "; ".join(ranks)]) for label, row, ranks in rows]
    return (top + "\n".join(["#OTU ID\ts1\ts2\ts3\ttaxonomy", *lines])).encode()


FILES = {
    "sparse": as_json(),
    "dense": as_json(matrix_type="dense", data=VALUES.tolist()),
    "hdf5": biom_hdf5(**{"observation/metadata/taxonomy": LINEAGES, "sample/metadata/site": SITES}),
    "classic": classic(),
    "bare": classic(""),
}


@pytest.mark.parametrize("name", FILES)
def test_every_form_gives_named_taxa(name, reproduced, check):
    table = reproduced(Upload("table", FILES[name]))
    check(table, VALUES, ROWS, COLS)
    assert (table.about.kind, table.noun("rows")) == ("genomics", "taxa")
    assert table.row_meta[table.about.label_column].tolist() == ["Blautia obeum", "Archaea"]
    assert sp.issparse(table.values) == (name in ("sparse", "hdf5"))
    assert name in ("classic", "bare") or table.col_meta["site"].tolist() == SITES


def test_qiime_artifact(read, zipped, check):
    files = {"id/VERSION": "QIIME 2\narchive: 5\n", "id/metadata.yaml": "uuid: id\ntype: FeatureTable\n"}
    check(read(zipped(files | {"id/data/feature-table.biom": FILES["hdf5"]}), "a.qza"), VALUES, ROWS, COLS)


def test_metadata_without_names_as_r_writes_it(read):
    rows = [{"id": i, "metadata": ranks} for i, ranks in zip(ROWS, LINEAGES, strict=True)]
    table = read(as_json(rows=rows, columns=[{"id": i, "metadata": ["x", i]} for i in COLS]))
    assert (table.row_meta["taxon name"][0], table.col_meta["metadata 2"].tolist()) == ("Blautia obeum", COLS)


def test_type_gives_the_noun(read):
    assert read(as_json(type="Pathway table")).about.feature_noun == "pathway"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"data": [[2, 0, 1]]}, "indices do not fit"),
        ({"data": [[0.5, 0, 1]]}, "indices do not fit"),
        ({"shape": [3, 2]}, "another shape"),
        ({"matrix_element_type": "unicode"}, "of text"),
    ],
)
def test_faults_are_named(changes, message, read):
    with pytest.raises(InputError, match=message):
        read(as_json(**changes))
