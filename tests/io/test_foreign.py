"""Formats that are not read are named, and the files that go with a matrix are used rightly."""

import numpy as np
import pytest
import scipy.io

from cureda.errors import InputError
from tests.io.binary_samples import saved

RCC = "<Header>\nFileVersion,1.7\n</Header>\n\nCodeClass,Name,Accession,Count\nEndogenous,A,N,5\n"
CLUTO = "3 4 5\n1 2.0 3 1.0\n2 1.0 4 5.0\n4 1.0\n"
RES = "Description\tAccession\ta\t\tb\n\tscan a\t\tscan b\n2\none\t1_at\t5\tP\t6\tP\ntwo\t2_at\t7\tA\t8\tP\n"
FOREIGN = {
    "RES": RES,
    "CLUTO": CLUTO,
    "NanoString RCC": RCC,
    "family": "^DATABASE = GeoMiame\n^SERIES = GSE1\n!Series_title = x\n^PLATFORM = GPL1\n",
    "MINiML": '<?xml version="1.0"?>\n<MINiML xmlns="x">\n',
    "Agilent": "TYPE\ttext\tinteger\nFEPARAMS\tProtocol_Name\tScan\nDATA\tGE1\t2\n",
    "GenePix": 'ATF\t1.0\n27\t43\n"Type=GenePix Results 3"\n',
    "MAF": "#2.4\nHugo_Symbol\tVariant_Classification\tTumor_Sample_Barcode\nTP53\tSilent\ta\n",
    "GTF": '#!build 1\n1\thavana\tgene\t11\t14\t.\t+\t.\tgene_id "G";\n',
    "FASTA": ">one\n" + "ACGT" * 15 + "\n",
    "mzTab": "MTD\tmzTab-version\t1.0\n",
    "web page": "<!DOCTYPE html>\n",
    "SPSS": b"$FL2@(#) SPSS DATA FILE" + bytes(60),
    "IDAT": b"IDAT\x03" + bytes(60),
    "MATLAB file of version 4": saved(lambda file: scipy.io.savemat(file, {"A": np.eye(2)}, format="4")),
    "no format": bytes(range(256)),
}


@pytest.mark.parametrize("name", FOREIGN)
def test_foreign_file_is_named(name, read):
    with pytest.raises(InputError, match=name):
        read(FOREIGN[name])


@pytest.mark.parametrize(
    ("files", "name"),
    [
        ({f"{number}.RCC": RCC for number in range(30)}, "RCC"),
        ({f"{number}.txt": FOREIGN["Agilent"] for number in range(3)}, "Agilent"),
        ({"a.mat": CLUTO, "a.mat.clabel": "sea\nfox\nowl\nash\n", "a.mat.rclass": "1\n1\n2\n"}, "CLUTO"),
    ],
)
def test_set_of_foreign_files_is_not_taken_for_documents(files, name, read):
    with pytest.raises(InputError, match=name):
        read(files)


def test_table_beside_foreign_files_is_read(read, check):
    check(read({"1.RCC": RCC, "2.RCC": RCC, "all.csv": "gene,a,b\nx,1,2\ny,3,4\n"}), [[1, 2], [3, 4]])


def test_advice_for_res_leads_to_the_right_table(read, check):
    rows = [line.split("\t") for line in RES.splitlines()]
    edited = "\n".join(",".join([row[1], *row[2::2]]) for row in (rows[0], *rows[3:]))
    check(read(edited), [[5, 6], [7, 8]], ["1_at", "2_at"], ["a", "b"])


def test_three_columns_of_whole_numbers_are_not_cluto(read, check):
    check(read("3 4 5\n1 2 3\n2 1 4\n"), [[3, 4, 5], [1, 2, 3], [2, 1, 4]])


MATRIX = "%%MatrixMarket matrix coordinate integer general\n2 3 2\n1 1 4\n2 3 5\n"


@pytest.mark.parametrize(
    ("name", "peaks"),
    [
        ("peaks.bed", "# id=run\n# reference=x\nchr1\t9\t60\nchr1\t90\t600\n"),
        ("peaks.bed", "track name=x\nchr1 9 60 a\nchr1 90 600 b\n"),
        ("peaks.csv", "chr,start,end\nchr1,9,60\nchr1,90,600\n"),
        ("features.tsv", "chr1:9-60\nchr1:90-600\n"),
    ],
)
def test_peaks_are_labelled_by_their_place(name, peaks, read, check):
    table = read({"matrix.mtx": MATRIX, name: peaks, "barcodes.tsv": "a\nb\nc\n"})
    check(table, rows=["chr1:9-60", "chr1:90-600"])
    assert table.about.feature_noun == "peak"


@pytest.mark.parametrize(
    "classes",
    [
        "%Clusters 2 sea,old town\n%Objects\n0 0\n1 1\n2 1\n",
        "%Clusters 2 sea,old town\n3 2\n1 1\n2 2\n",
        "d3\told town\nd1\tsea\nd2\told town\n",
        "sea\nold town\nold town\n",
    ],
)
def test_classes_beside_a_matrix_have_their_names(classes, read):
    table = read({"a.mtx": MATRIX, "a.terms": "x\ny\n", "a.docs": "d1\nd2\nd3\n", "a.classes": classes})
    assert table.col_meta["class"].tolist() == ["sea", "old town", "old town"]


def test_lda_c_has_no_classes(read, check):
    table = read("2 0:1 2:3\n1 1:5\n")
    check(table, [[1, 0, 3], [0, 5, 0]], note="LDA-C")
    assert table.about.group_column is None
