"""A term in the sentences that it came from."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from cureda.language import term_pattern

_REACH = 70
_SENTENCE_LENGTHS = (30, 320)
_USES_READ = 40
_SENTENCE_END = re.compile(r"""[.!?…]+["'”’»)\]]*\s+(?=["'“‘«¿¡(\[]*\w)|[。！？]+[”」』]?\s*|\n\s*\n\s*""")
_ABBREVIATION = re.compile(
    r"(?:\b[^\W\d]|\b(?:Mr|Mrs|Ms|Dr|St|Jr|Sr|No|Gen|Col|Capt|Lt|Gov|Sen|Rep|Prof|Hon|Messrs|Fig|vs|al|cf))\.\s*$"
)


@dataclass(frozen=True)
class Passage:
    document: int
    before: str
    term: str
    after: str

    @property
    def text(self) -> str:
        return self.before + self.term + self.after


def _passage(document: int, *parts: str) -> Passage:
    return Passage(document, *(re.sub(r"\s+", " ", part) for part in parts))


def passages(
    texts: Sequence[str], term: str, documents: Iterable[int], limit: int = 8, forms: str | None = None
) -> list[Passage]:
    """The first use of `term`, as a whole word in any case, in each of `documents` that has it."""
    pattern = term_pattern(term, forms)
    found: list[Passage] = []
    for document in documents:
        text = texts[document]
        if match := pattern.search(text):
            before = text[max(0, match.start() - _REACH) : match.start()]
            after = text[match.end() : match.end() + _REACH]
            if match.start() > _REACH:
                before = "…" + re.sub(r"^\S*\s", "", before)
            if match.end() + _REACH < len(text):
                after = re.sub(r"\s\S*$", "", after) + "…"
            found.append(_passage(document, before, match[0], after))
        if len(found) == limit:
            break
    return found


def _sentence_around(text: str, use: re.Match[str], document: int) -> Passage | None:
    """None if the sentence is too long to quote."""
    longest = _SENTENCE_LENGTHS[1]
    first, last = max(0, use.start() - longest), min(len(text), use.end() + longest)
    start, end = 0 if first == 0 else None, len(text) if last == len(text) else None
    for stop in _SENTENCE_END.finditer(text, first, last):
        goes_on = text[stop.end() : stop.end() + 1].islower() and not text[first:last].islower()
        if stop[0].count("\n") < 2 and (
            goes_on or _ABBREVIATION.search(text[max(0, stop.start() - 8) : stop.end()])
        ):
            continue
        if stop.end() <= use.start():
            start = stop.end()
        elif stop.start() >= use.end():
            end = stop.end()
            break
    if start is None or end is None or end - start > longest:
        return None
    return _passage(document, text[start : use.start()].lstrip(), use[0], text[use.end() : end].rstrip())


def _is_readable(sentence: str) -> bool:
    """Not a heading, a fragment or a row of figures."""
    letters = sum(map(str.isalpha, sentence))
    is_long = len(sentence.encode()) >= _SENTENCE_LENGTHS[0]
    return is_long and letters > 0.7 * len(sentence) and sum(map(str.isupper, sentence)) < 0.2 * letters


def telling_sentence(
    texts: Sequence[str],
    term: str,
    documents: Sequence[int],
    companions: Sequence[str],
    forms: str | None = None,
) -> Passage | None:
    """From the first of `documents` to have one, the whole sentence with `term` and the most of its companions.

    Where there are no such sentences, as in text without punctuation, it is the words around the term.
    """
    pattern = term_pattern(term, forms)
    others = [word.lower() for word in companions]

    def merit(sentence: Passage) -> tuple[bool, int, int]:
        text = sentence.text
        is_finished = text.rstrip("\"'”’»)」")[-1] in ".!?。！？"
        return is_finished, sum(word in text.lower() for word in others), -abs(len(text) - 130)

    for document in documents:
        text = texts[document]
        uses = islice(pattern.finditer(text), _USES_READ)
        sentences = filter(None, (_sentence_around(text, use, document) for use in uses))
        if readable := [sentence for sentence in sentences if _is_readable(sentence.text)]:
            return max(readable, key=merit)
    return next(iter(passages(texts, term, documents, 1, forms)), None)
