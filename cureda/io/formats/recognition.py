"""The formats, in the order in which a file's content is tried against them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from cureda.errors import InputError
from cureda.io.formats import (
    arrays,
    arrow,
    bag_of_words,
    counts,
    delimited,
    gct,
    geo_text,
    h5ad,
    hdf5,
    matrix_market,
    records,
    svmlight,
    tenx,
    workbook,
)
from cureda.io.job import Job
from cureda.io.sources.companions import Neighbours
from cureda.io.sources.files import InputFile
from cureda.io.text import raw_text
from cureda.table import Table


@dataclass(frozen=True)
class Format:
    name: str
    read: Callable[[Job], Table]
    recognises: Callable[[InputFile], bool] = lambda file: False
    companions: Callable[[InputFile, Neighbours], dict[str, InputFile]] | None = None
    """Finds the files of labels and annotations that go with a file."""
    gathers: Callable[[Sequence[InputFile]], list[InputFile]] | None = None
    """For a format made of many files, picks those out. It gives none if they are not there."""
    general: bool = False
    """Whether a file in this format may just as well be something else, such as a sample sheet."""


FORMATS = {
    format.name: format
    for format in (
        Format("parquet", arrow.read, arrow.is_parquet, general=True),
        Format("feather", arrow.read, arrow.is_feather, general=True),
        Format("npy", arrays.read_npy, arrays.is_npy),
        Format("npz", arrays.read_npz, arrays.is_npz),
        Format("xlsx", workbook.read, workbook.recognises, general=True),
        Format("h5ad", h5ad.read, h5ad.recognises),
        Format("10x-h5", tenx.read, tenx.recognises),
        Format("loom", hdf5.read_loom, hdf5.is_loom),
        Format("hdf5", hdf5.read_plain, hdf5.is_hdf5, general=True),
        Format("series-matrix", geo_text.read_series_matrix, geo_text.is_series_matrix, geo_text.companions),
        Format("gds", geo_text.read_dataset, geo_text.is_dataset, geo_text.companions),
        Format("gct", gct.read, gct.recognises, gct.companions),
        Format("matrix-market", matrix_market.read, matrix_market.recognises, matrix_market.companions),
        Format("uci", bag_of_words.read, bag_of_words.recognises, bag_of_words.companions),
        Format("svmlight", svmlight.read, svmlight.recognises, svmlight.companions),
        Format("featurecounts", counts.read_feature_counts, counts.is_feature_counts, general=True),
        Format("json", records.read, records.recognises, general=True),
        Format("lines", raw_text.read_lines, raw_text.is_prose, general=True),
        Format("delimited", delimited.read, delimited.recognises, general=True),
        Format("documents", raw_text.read_documents, gathers=raw_text.gather_documents),
        Format("count-files", counts.read_samples, gathers=counts.gather_samples),
    )
}

ALIASES = {
    "csv": "delimited", "tsv": "delimited", "htseq": "delimited", "xls": "xlsx", "ods": "xlsx",
    "mtx": "matrix-market", "techtc": "svmlight", "jsonl": "json", "text": "documents",
}  # fmt: skip

_UNREADABLE = {
    rb"RD[XA][23]\n|[XA]\n\x00\x00\x00[\x02\x03]": "an R data file. Save the table from R with write.csv",
    rb"\x80[\x02-\x05]": "a Python pickle, and loading one could run code. Save the table as CSV or Parquet",
    rb"%PDF": "a PDF. Save its text as .txt, or its table as CSV",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive. Unpack it, or pack it as a zip",
    rb"MATLAB 5": "a MATLAB file. Save the table with writematrix",
    rb"BAM\x01|CRAM[\x02\x03]|@HD\tVN|@.+\n[ACGTN]{20,}\s+\+": "sequencing reads. Count them by gene first",
    rb"##fileformat=VCF": "a VCF file. Export a table of dosages, as plink --recode A does",
    rb"\[CEL\]|@\x00\x00\x00\x04\x00\x00\x00": "a raw CEL file. Use the series matrix of its study",
    rb"(?i)\s*<(!doctype html|html|\?xml)": "a web page or XML. Download the data itself, or save it as CSV",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the data with git lfs pull",
    rb"PK\x03\x04": "an Office document or an archive, not a table. Save it as .txt or CSV",
}


def _why_unreadable(file: InputFile) -> str | None:
    if geo_text.is_platform(file):
        return "a GEO platform, which describes probes and has no values. Give it with a series matrix"
    if geo_text.is_family(file):
        return "a GEO family file. Give the series matrix file, or just the accession"
    if gct.is_cls(file):
        return "a CLS file, which has classes and no values. Give it with its GCT file"
    return next((reason for start, reason in _UNREADABLE.items() if re.match(start, file.head)), None)


def recognise(file: InputFile) -> Format | None:
    found = next((format for format in FORMATS.values() if format.recognises(file)), None)
    loosely = found is not None and found.name in ("delimited", "lines")
    return None if loosely and _why_unreadable(file) else found


def require_format(file: InputFile) -> Format:
    if found := recognise(file):
        return found
    if not file.head.strip(b"\xef\xbb\xbf\xff\xfe"):
        raise InputError(f"{file.name} is empty. Give a file that holds a table.")
    reason = _why_unreadable(file) or "in no format that cureda reads. Save the table as CSV, xlsx or Parquet"
    raise InputError(f"{file.name} is {reason}.")
