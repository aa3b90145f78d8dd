"""Cut text into words.

A corpus is first cut at its spaces, which is quick. Only the distinct chunks then go through the rules.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cureda._support.progress import report
from cureda.language.spelling import HAN, JOINERS, KANA, lowered

PAUSE = ""
"""Stands among words for a number or a punctuation mark, which no phrase crosses."""

_BATCH_CHARACTERS = 2**24
_ELIDING = ("french", "italian", "catalan")
_ELIDED = re.compile(
    r"^(?:(?:[cdjlmnstv]|qu|ch|gl|un|(?:jus|lors|puis|quoi|quel)qu|(?:a|da|de|ne|su|co|que)ll|quest|senz"
    r"|tutt|anch|com|cos|dov|nessun)')+"
)
_CONTRACTION = re.compile(r"(?:'(?:s|re|ve|ll|d|m))+$")
_NUMBER = re.compile(r"[\d_]+(?:st|nd|rd|th|am|pm|e|er|ème)?")
_HIRAGANA = "\u3041-\u309f"
_BY_SCRIPT = re.compile(rf"([{HAN}]+)|([{_HIRAGANA}]+)|[\u30a1-\u30ff]+|[^{HAN}\u3041-\u30ff]+")
_EAST_ASIAN = re.compile(f"[{HAN}{KANA}]")


@cache
def _token() -> re.Pattern[str]:
    """Matches a word as group 1, or else punctuation other than a single hyphen."""
    # Python does not count combining marks as letters, which would cut up words in Hindi or Arabic.
    marks = "".join(c for c in map(chr, range(0x300, 0xABEE)) if unicodedata.category(c) in ("Mn", "Mc"))
    inner = rf"[{marks}]|[_{JOINERS}](?=[^\W_]|[{marks}])|'(?=[^\W\d_])|(?<=l)·(?=l)"
    return re.compile(rf"([^\W_]+(?:(?:{inner})[^\W_]*)*)|^-|-$|--|[^\w\s\u200b-]")


@dataclass(frozen=True)
class Chunks:
    """A corpus as the runs of characters between its spaces."""

    distinct: list[str]
    sequence: NDArray[np.int32]
    """Every chunk in turn, as its place in `distinct`."""
    starts: NDArray[np.int64]
    """Where each document starts in `sequence`, and then where the last one ends."""

    @classmethod
    def of(cls, texts: Sequence[str]) -> "Chunks":
        places: defaultdict[str, int] = defaultdict(count().__next__)
        sequence, lengths = [np.empty(0, np.int32)], [np.zeros(1, np.int64)]
        batches = np.cumsum([len(text) for text in texts]) // _BATCH_CHARACTERS
        edges = [0, *(np.flatnonzero(np.diff(batches)) + 1).tolist(), len(texts)]
        for start, stop in pairwise(edges):
            report("Counting terms", start, len(texts))
            # The end of a paragraph is a pause, even after a heading with no full stop.
            batch = [text.replace("\n\n", " . ").encode(errors="replace") for text in texts[start:stop]]
            split = pc.utf8_split_whitespace(pa.array(batch, pa.large_string()))
            coded = split.flatten().dictionary_encode()
            known = np.array([places[chunk] for chunk in coded.dictionary.to_pylist()], np.int32)
            sequence.append(known[coded.indices.to_numpy()])
            lengths.append(split.value_lengths().to_numpy())
        return cls(list(places), np.concatenate(sequence), np.cumsum(np.concatenate(lengths)))

    def sample(self, size: int) -> list[str]:
        """Chunks from all over the corpus, in proportion to their use."""
        total = len(self.sequence)
        places = np.random.default_rng(0).integers(total, size=size) if total > size else slice(None)
        return [self.distinct[place] for place in self.sequence[places].tolist()]


class WordCutter:
    """The rules of one language, or with None those that harm no language. `others` are also present."""

    def __init__(self, language: str | None, others: Collection[str] = ()) -> None:
        self._language = language
        self._elides = language is None or any(name in _ELIDING for name in (language, *others))
        self._drops_hiragana = "japanese" in others

    def __call__(self, chunk: str) -> list[str]:
        chunk = lowered(chunk, self._language)
        if chunk.isascii() and chunk.isalpha():
            return [chunk]
        words = []
        for word in _token().findall(chunk):
            if _EAST_ASIAN.search(word):
                words += self._segmented(word)
            else:
                words.append(self._trimmed(word))
        return words

    def _trimmed(self, word: str) -> str:
        if "'" in word:
            # In Turkish an apostrophe parts a name from its ending: İstanbul'da.
            word = word.partition("'")[0] if self._language == "turkish" else _CONTRACTION.sub("", word)
            word = _ELIDED.sub("", word) if self._elides else word
        return PAUSE if _NUMBER.fullmatch(word) else word

    def _segmented(self, run: str) -> list[str]:
        words = []
        for piece in _BY_SCRIPT.finditer(run):
            if piece[1] and self._language != "japanese":
                import rjieba

                words += rjieba.cut(piece[1])
            else:  # Runs of hiragana are mostly particles and endings.
                words.append(PAUSE if piece[2] and self._drops_hiragana else self._trimmed(piece[0]))
        return words
