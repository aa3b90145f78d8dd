"""Raw text to a sparse table of term counts."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import scipy.sparse as sp

from cureda._support.progress import track
from cureda._support.wording import counted, listed
from cureda.errors import InputError
from cureda.io.assembly import DOCUMENTS, assemble
from cureda.io.declaring import NONE
from cureda.io.job import Job
from cureda.table import Table

# Python does not count combining marks as letters, which would cut up words in Hindi or Arabic.
_MARKS = "\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u0900-\u0963\u0981-\u0df3\u0e31-\u0e4e"
_WORD = re.compile(rf"[^\W_]+(?:(?:[{_MARKS}]|'(?=[^\W\d_]))[^\W_]*)*")
_CONTRACTION = re.compile(r"'(?:s|re|ve|ll|d|m)$")
_MANY_DOCUMENTS = 20


def _stop_words(given: Sequence[str]) -> frozenset[str]:
    from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS

    words = {word.strip().lower() for word in given} - {NONE}
    if "english" not in words:
        return frozenset(words)
    verbs = "do does did is are was were has have had ca could would should wo must need ai"
    return frozenset((words - {"english"}) | ENGLISH_STOP_WORDS | {f"{verb}n't" for verb in verbs.split()})


def count_terms(
    job: Job, texts: list[str], labels: Sequence[str] | None, meta: pd.DataFrame | None = None
) -> Table:
    """A row for each document and a column for each term, in alphabetical order."""
    from sklearn.feature_extraction.text import CountVectorizer

    options = job.options
    stop_list = ("english",) if options.stop_words is None else options.stop_words
    shortest = 2 if options.min_length is None else options.min_length
    fewest = options.min_documents
    fewest = (2 if len(texts) >= _MANY_DOCUMENTS else 1) if fewest is None else fewest
    for option, value in (("stop_words", stop_list), ("min_length", shortest), ("min_documents", fewest)):
        job.settle(option, value)
    stop_words = _stop_words(stop_list)

    def terms_of(text: str) -> list[str]:
        words = _WORD.findall(
            unicodedata.normalize("NFKC", text).lower().replace("’", "'").replace("\xad", "")
        )
        words = [_CONTRACTION.sub("", word) if "'" in word else word for word in words]
        return [
            word for word in words if len(word) >= shortest and word not in stop_words and not word.isdigit()
        ]

    vectorizer = CountVectorizer(analyzer=terms_of, min_df=max(fewest, 1), dtype=np.float64)
    try:
        counts = vectorizer.fit_transform(track(texts, "Counting terms", len(texts)))
    except ValueError as error:
        if not re.search("vocabulary|no terms|min_df", str(error)):
            raise
        raise InputError(
            f"No term is left in the {counted(len(texts), 'document')} of {job.name}. Lower the options "
            f"min_length ({shortest}) and min_documents ({fewest}), or set stop_words to none."
        ) from error
    left_out = f", leaving out numbers and the stop words {listed(stop_list, 5)}" if stop_words else ""
    job.note(
        f"Counted lower-case terms of at least {counted(shortest, 'letter')} that occur in at least "
        f"{counted(fewest, 'document')}{left_out}."
    )
    table = assemble(
        job, sp.csr_array(counts), DOCUMENTS, labels, list(vectorizer.get_feature_names_out()), meta
    )
    if len(empty := np.flatnonzero(np.diff(counts.indptr) == 0)):
        names = listed([table.row_labels[row] for row in empty.tolist()], 3)
        job.note(f"No term is left in {counted(len(empty), 'document')}: {names}.")
    return replace(table, texts=texts if table.sample_axis == "rows" else None)
