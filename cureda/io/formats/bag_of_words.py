"""The UCI bag-of-words format: docword.NAME.txt with vocab.NAME.txt."""

import re

from cureda._support.wording import listed
from cureda.errors import InputError
from cureda.io.assembly import DOCUMENTS, assemble
from cureda.io.formats.entries import LabelFile, check_entry_count, read_numbers, sparse_of
from cureda.io.job import Job
from cureda.io.sources.companions import Neighbours, find_companion, present
from cureda.io.sources.files import InputFile, check_shape
from cureda.table import Table

_HEADER = r"\s*" + r"([0-9]{1,18})[ \t]*\n\s*" * 3


def recognises(file: InputFile) -> bool:
    return re.match(_HEADER + r"[0-9]+[ \t]+[0-9]+[ \t]+[0-9.]+[ \t]*(\n|$)", file.head_text) is not None


def companions(file: InputFile, neighbours: Neighbours) -> dict[str, InputFile]:
    return present(terms=find_companion(file, neighbours, "vocab|vocabulary|terms|words"))


def read(job: Job) -> Table:
    data = job.utf8()
    if not (header := re.match(_HEADER.encode(), data)):
        raise InputError(
            f"{job.name} does not start with three lines that count its documents, terms and entries. "
            "Add them, or set the option format to delimited."
        )
    documents, terms, entries = map(int, header.groups())
    check_shape(job.name, (documents, terms), entries)
    rows, cols, counts = read_numbers(job, data, header.end(), 3)
    check_entry_count(job, len(counts), entries)
    values, labels = sparse_of(job, rows, cols, counts, (documents, terms)), None
    if vocabulary := job.companions.get("terms"):
        file = LabelFile(job, vocabulary, whole_lines=True)
        # Published copies have a stray last line. Many more would mean another corpus's vocabulary.
        if not file.fits(terms) and 0 < len(file.rows) - terms <= terms // 1000 + 1:
            spare = listed([row[0] for row in file.rows[terms:]], 3)
            job.note(f"Left out {spare} at the end of {file.name}, beyond the {terms:,} terms declared.")
            del file.rows[terms:]
        labels, _ = file.labels(job, terms)
        job.note(f"The terms are from {vocabulary.name}.")
    else:
        job.note("No vocab file came with the counts, so the terms are numbered.")
    return assemble(job, values, DOCUMENTS, None, labels)
