"""Tell which of a series' samples each column of a submitter's table is. Never by position."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import pandas as pd

from cureda.io.annotations.matching import match

_MOST_WORDS = 20
_KEY = "name in the table"

_Words = tuple[str, ...]


def _words(name: str) -> _Words:
    return tuple(re.findall(r"[^\W_]+\+?", name.casefold()))[:_MOST_WORDS]


def _runs(words: _Words) -> Iterator[_Words]:
    """Each run of words, the longest first, unless a number follows: "WT" is not in "WT 3"."""
    for length in range(len(words), 0, -1):
        for start in range(len(words) - length + 1):
            run, following = words[start : start + length], "".join(words[start + length :][:1])
            if not following.isdecimal() and not "".join(run).isdecimal():
                yield run


def _sole(rows: set[int]) -> int:
    return next(iter(rows)) if len(rows) == 1 else -1


def _by_accession(labels: Sequence[str], names: list[str]) -> list[int]:
    rows = {accession: row for row, accession in enumerate(names)}
    return [rows.get(found[0], -1) if (found := re.search(r"GSM[0-9]+", label)) else -1 for label in labels]


def _exactly(labels: Sequence[str], names: list[str]) -> list[int]:
    rows = match(labels, names).rows
    return [_sole(set(rows.get(label, ()))) for label in labels]


def _within_labels(labels: Sequence[str], names: list[str]) -> list[int]:
    """As "liver 1" is in "liver_1.counts"."""
    rows: dict[_Words, set[int]] = defaultdict(set)
    for row, name in enumerate(names):
        rows[_words(name)].add(row)
    return [next((_sole(rows[run]) for run in _runs(_words(label)) if run in rows), -1) for label in labels]


def _within_names(labels: Sequence[str], names: list[str]) -> list[int]:
    """As "S12" is in "Liver, treated [S12]"."""
    rows: dict[_Words, set[int]] = defaultdict(set)
    for row, name in enumerate(names):
        for run in _runs(_words(name)):
            rows[run].add(row)
    found = [_sole(rows.get(_words(label), set())) for label in labels]
    return found if len(set(found) - {-1}) == sum(row >= 0 for row in found) else [-1] * len(labels)


def keyed_by(sheet: pd.DataFrame, labels: Sequence[str]) -> pd.DataFrame:
    """The sheet with a first column of these labels, if most hold a sample's name or are part of one.

    It is unchanged if one of its columns has the labels already.
    """
    labels = list(dict.fromkeys(labels))
    texts = {
        str(title): ["" if pd.isna(cell) else str(cell) for cell in column]
        for title, column in sheet.items()
        if 2 * column.nunique() > len(sheet)
    }

    def matched(rows: list[int]) -> int:
        return sum(row >= 0 for row in rows)

    tried = labels[:: len(labels) // 500 + 1]
    direct = max((matched(_exactly(tried, names)) for names in texts.values()), default=0)
    ways = [(_by_accession, texts.get("geo_accession", []))]
    ways += [(way, names) for way in (_within_labels, _within_names) for names in texts.values()]
    way, names = max(ways, key=lambda pair: matched(pair[0](tried, pair[1])))
    if matched(way(tried, names)) <= max(direct, len(tried) / 2):
        return sheet
    rows = {label: row for label, row in zip(labels, way(labels, names), strict=True) if row >= 0}
    keyed = sheet.iloc[list(rows.values())].reset_index(drop=True)
    keyed.insert(0, _KEY, pd.Series(list(rows), dtype=object))
    return keyed
