import numpy as np
import pytest
import scipy.sparse as sp

from cureda.errors import InputError
from cureda.io import Upload

HEADER = """% A comment, with 'a quote
@RELATION 'leaves of: trees'

@attribute name string
@ATTRIBUTE 'leaf width' REAL
@attribute\tmass\tinteger % grams
@attribute site{'north side', south}
@attribute kind {0, 1}
@data
"""
DENSE = """'O\\'Neil',1.5,0,'north side',0
% left out
"b, c" , ? , 7 , south , 1 % a remark
d 0 2e3 south 1, {0.5}
"""
SPARSE = """{0 'O\\'Neil', 1 1.5}
{0 "b, c",1 ?,2 7,3 south,4 1}
{0 d, 2 2e3, 3 south, 4 1}, {0.5}
"""


@pytest.mark.parametrize("body", [DENSE, SPARSE], ids=["dense", "sparse"])
def test_dense_and_sparse_agree(body, reproduced, check):
    table = reproduced(Upload("a.txt", (HEADER + body).encode()))
    check(
        table, [[1.5, 0], [np.nan, 7], [0, 2000]], ["O'Neil", "b, c", "d"], ["leaf width", "mass"], "weights"
    )
    assert table.row_meta.to_dict("list") == {"site": ["north side", "south", "south"], "kind": [0, 1, 1]}
    assert (table.feature_axis, table.about.group_column) == ("cols", "kind")
    assert sp.issparse(table.values) == (body is SPARSE)


def arff(attributes, body):
    return "@relation r\n" + "".join(f"@attribute {line}\n" for line in attributes) + f"@data\n{body}\n"


def test_binary_attributes_are_values_and_omitted_ones_their_first_level(read, check):
    table = read(arff(["u {0,1}", "v {1,0}", "w {0,1}", "class {0,1}"], "{0 1,3 1}\n{1 0}\n{}"))
    check(table, [[1, 1, 0], [0, 0, 0], [0, 1, 0]], cols=["u", "v", "w"])
    assert table.row_meta["class"].tolist() == [1, 0, 0]


def test_numeric_id_and_class_are_not_values(read, check):
    table = read(arff(["ID numeric", "u numeric", "v numeric", "class numeric"], "7,1,2,0\n9,3,4,1"))
    check(table, [[1, 2], [3, 4]], ["7", "9"], ["u", "v"])


@pytest.mark.parametrize(
    "body", ["'red fox\\nruns',a\n'blue owl flies',b", "{0 'red fox\\nruns'}\n{0 'blue owl flies',1 b}"]
)
def test_strings_of_prose_are_documents(body, read):
    table = read(arff(["said string", "topic {a,b}"], body))
    assert list(table.texts) == ["red fox\nruns", "blue owl flies"]
    assert table.row_meta["topic"].tolist() == ["a", "b"]


def test_names_beside_numbers_are_not_documents(read, check):
    table = read(arff(["who string", "u real", "v real"], "'Miss Ann Lee',1,2\n'Mr Tom van Dam',3,4"))
    check(table, [[1, 2], [3, 4]], ["Miss Ann Lee", "Mr Tom van Dam"])


@pytest.mark.parametrize(
    ("attributes", "body", "message"),
    [
        (["u real", "v real"], "1,2\n3", "line 6, has 1 value for 2"),
        (["u real", "v real"], "1,2\n3,x", "line 6.*'x' is not a number"),
        (["u real", "v real"], "{0 1}\n{2 1}", "line 6, should pair positions from 0 to 1"),
        (["u real", "v real"], "{0 1}\n{1 x}", "line 6, has 'x'"),
        (["u real", "v real"], "{0 1, 1 2", "never closed"),
        (["u real", "v relational"], "1,2", "'relational'"),
        (["u {a,b}", "v {a,b}"], "a,b", "NominalToBinary"),
        (["u real"], "", "no rows"),
    ],
)
def test_faults_are_named(attributes, body, message, read):
    with pytest.raises(InputError, match=message):
        read(arff(attributes, body))
