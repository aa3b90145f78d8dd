"""Documents as plain text: one to a file, with folders as groups, or one to a line."""

import re
from collections import Counter
from collections.abc import Sequence

from cureda._support.progress import track
from cureda._support.wording import counted, listed
from cureda.io.assembly import frame_of
from cureda.io.grid.dialect import guess_dialect
from cureda.io.grid.numbers import is_number
from cureda.io.job import Job
from cureda.io.options import ChoiceNeeded, ReadOptions
from cureda.io.sources.decoding import plain_line_ends, to_utf8
from cureda.io.sources.files import InputFile
from cureda.io.text.vectorize import count_terms
from cureda.table import Table

_SAMPLED_FILES = 15
_ABOUT_THE_COLLECTION = re.compile(r"(?i)readme|licen[cs]e|copying|citation")


def _is_wordy(text: str) -> bool:
    """Whether text is mostly words, with little of the digits and separators of a table."""
    text = text[:4000]
    digits, letters = sum(map(str.isdigit, text)), sum(map(str.isalpha, text))
    lines = [line for line in text.split("\n") if line.strip()]
    ends_in_number = sum(bool(re.search(r"[\t,; ]-?[0-9.]+\s*$", line)) for line in lines)
    return letters > 2 * digits and not (len(lines) > 1 and ends_in_number >= max(len(lines) * 0.6, 2))


def _may_be_document(file: InputFile) -> bool:
    return file.suffix in ("", ".txt", ".text", ".md", ".rst", ".eml") or file.suffix[1:].isdigit()


def gather_documents(files: Sequence[InputFile]) -> list[InputFile]:
    documents = [file for file in files if _may_be_document(file)]
    top = min((file.name.count("/") for file in documents), default=0)
    documents = [
        f for f in documents if f.name.count("/") > top or not _ABOUT_THE_COLLECTION.fullmatch(f.stem)
    ]
    sampled = [file.head_text for file in documents[:: len(documents) // _SAMPLED_FILES + 1] if file.size]
    enough = len(documents) > max(1, len(files) // 2 - 1)
    return documents if enough and sum(map(_is_wordy, sampled)) > 0.6 * len(sampled) else []


def _decode(job: Job, file: InputFile, encodings: Counter[str]) -> str:
    data = file.read()
    try:
        # A collection may mix encodings, so the option applies only to files that are not UTF-8.
        text, encoding = to_utf8(data, file.name)
    except ChoiceNeeded:
        if job.options.encoding is None:
            raise
        encoding = None
    if job.options.encoding is not None and not (encoding or "").startswith("utf"):
        text, encoding = to_utf8(data, file.name, job.options.encoding)
    encodings[encoding or "a mixture of UTF-8 and cp1252"] += 1
    return plain_line_ends(text).decode()


def read_documents(job: Job) -> Table:
    texts, paths, binary = [], [], []
    encodings: Counter[str] = Counter()
    for file in track(job.files, "Reading documents", len(job.files)):
        if file.suffix != ".txt" and file.size and not file.head_text.strip() and file.head.strip():
            binary.append(file.name)
            continue
        texts.append(_decode(job, file, encodings))
        name = file.stem if file.suffix.strip(".0123456789") else file.base_name
        paths.append([*filter(None, file.folder.split("/")), name])
    job.settle("encoding", job.options.encoding)
    for encoding, count in encodings.items():
        if encoding != "utf-8":
            job.note(f"Decoded {counted(count, 'file')} as {encoding}.")
    if binary:
        job.note(f"Left out {counted(len(binary), 'file')} with no text: {listed(binary, 3)}.")
    while paths and all(len(path) > 1 and path[0] == paths[0][0] for path in paths):
        paths = [path[1:] for path in paths]
    columns = []
    if (depth := max(map(len, paths), default=1) - 1) > 0:
        columns.append(("group", ["/".join(path[:-1]) for path in paths]))
        job.note("Each document's folder is its group.")
    for level in range(depth if depth > 1 else 0):
        columns.append(
            (f"folder {level + 1}", [path[level] if level < len(path) - 1 else "" for path in paths])
        )
    labels = [path[-1] for path in paths]
    if len(set(labels)) < len(labels):
        labels = ["/".join(path) for path in paths]
    return count_terms(job, texts, labels, frame_of(columns))


def is_prose(file: InputFile) -> bool:
    """Whether a file is lines of prose, which no separator cuts into a table."""
    text = file.head_text[: 2**14]
    lines = [line for line in text.split("\n")[:400] if line.strip() and line[0] != "#"][:40]
    if file.suffix in (".csv", ".tsv") or len(lines) < 2 or not _is_wordy(text):
        return False
    if sum(len(line.split()) for line in lines) < 3 * len(lines) or len(lines[0].split()) < 2:
        return False
    words = [word for line in lines[1:] for word in line.split()]
    if sum(map(is_number, words)) > len(words) / 5:
        return False
    dialect = guess_dialect(text, ReadOptions())
    if dialect is None or dialect.separator == " ":
        return True
    # In prose a comma is followed by a space, and in a table it hardly ever is.
    return dialect.separator in ",;" and text.count(f"{dialect.separator} ") > 0.9 * text.count(
        dialect.separator
    )


def read_lines(job: Job) -> Table:
    lines = {number: line.strip() for number, line in enumerate(job.utf8().decode().split("\n"), 1)}
    lines = {number: line for number, line in lines.items() if line}
    job.note(f"Each line of {job.name} was read as a document.")
    return count_terms(job, list(lines.values()), [f"line {number}" for number in lines])
