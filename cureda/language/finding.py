"""Find a term in the text from which it was counted."""

import re
from unicodedata import normalize

from cureda.language.spelling import (
    APOSTROPHES,
    HAN,
    INVISIBLE,
    JOINERS,
    TWINS,
    UNSPACED_SCRIPTS,
    VOWEL_POINTS,
)

FORMS = "forms"
"""The annotation of terms that lists, with commas, the words counted under each stem."""

_UNSPACED = HAN + "".join(UNSPACED_SCRIPTS.values())
# Python does not count accents and the vowel signs of Indian scripts as letters.
_LETTER = rf"(?:(?![{_UNSPACED}])[^\W_]|[\u0300-\u036f\u0900-\u0963\u0981-\u0df3])"
_SKIPPED = f"[{INVISIBLE}{JOINERS}{VOWEL_POINTS}\u200b]*"
_LIGATURES = {"ffi": "ﬃ", "ffl": "ﬄ", "ff": "ﬀ", "fi": "ﬁ", "fl": "ﬂ"}


def _spellings(letters: str) -> str:
    if letters == " ":
        return r"[\W_]*"
    if letters == "'":
        return f"[{APOSTROPHES}]"
    twins = [twin for pair in TWINS.items() if letters in pair for twin in pair]
    ways = dict.fromkeys([letters, normalize("NFD", letters), _LIGATURES.get(letters, letters), *twins])
    return f"(?:{'|'.join(map(re.escape, ways))})" if len(ways) > 1 else re.escape(letters)


def term_pattern(term: str, forms: object = None) -> re.Pattern[str]:
    """Matches a word or phrase however it is typed. `forms` is the term's `FORMS` annotation, if any.

    >>> term_pattern("harbour", "harbour, harbours").search("Two Harbours").group()
    'Harbours'
    >>> term_pattern("港口").search("渡船离开了港口。").span()
    (5, 7)
    """
    ways = []
    for form in dict.fromkeys([term, *(forms.split(", ") if isinstance(forms, str) else [])]):
        start, end = (
            "" if re.match(f"[{_UNSPACED}]", letter) else edge
            for letter, edge in ((form[:1], f"(?<!{_LETTER})"), (form[-1:], f"(?!{_LETTER})"))
        )
        letters = re.findall("|".join([*_LIGATURES, "."]), " ".join(form.split()))
        ways.append(start + _SKIPPED.join(map(_spellings, letters)) + end)
    return re.compile("|".join(ways), re.IGNORECASE)
