"""Stop lists: those of Stopwords ISO, as amended in amendments.toml.

Saved recipes name these lists, so a list never changes once it is released.
"""

import tomllib
from functools import cache
from importlib.resources import files

from cureda.errors import InputError
from cureda.language.spelling import lowered, plain

# The Malay list of Stopwords ISO is the vocabulary of business news, so Malay starts from the Indonesian.
_CODES = {
    "afrikaans": "af", "arabic": "ar", "armenian": "hy", "basque": "eu", "bengali": "bn", "breton": "br",
    "bulgarian": "bg", "catalan": "ca", "chinese": "zh", "croatian": "hr", "czech": "cs", "danish": "da",
    "dutch": "nl", "english": "en", "esperanto": "eo", "estonian": "et", "finnish": "fi", "french": "fr",
    "galician": "gl", "german": "de", "greek": "el", "gujarati": "gu", "hausa": "ha", "hebrew": "he",
    "hindi": "hi", "hungarian": "hu", "indonesian": "id", "irish": "ga", "italian": "it", "japanese": "ja",
    "korean": "ko", "kurdish": "ku", "latin": "la", "latvian": "lv", "lithuanian": "lt", "malay": "id",
    "marathi": "mr", "norwegian": "no", "persian": "fa", "polish": "pl", "portuguese": "pt",
    "romanian": "ro", "russian": "ru", "sesotho": "st", "slovak": "sk", "slovenian": "sl", "somali": "so",
    "spanish": "es", "swahili": "sw", "swedish": "sv", "tagalog": "tl", "thai": "th", "turkish": "tr",
    "ukrainian": "uk", "urdu": "ur", "vietnamese": "vi", "yoruba": "yo", "zulu": "zu",
}  # fmt: skip

LANGUAGES = tuple(_CODES)
"""The languages that have a stop list, by their English names in lower case."""


@cache
def _amendments() -> dict[str, dict[str, str]]:
    return tomllib.loads(files("cureda.language").joinpath("amendments.toml").read_text(encoding="utf-8"))


@cache
def stop_words(language: str) -> frozenset[str]:
    """The function words of one of `LANGUAGES`, in lower case and in their plainest spelling.

    >>> "upon" in stop_words("english"), "interest" in stop_words("english"), "und" in stop_words("german")
    (True, False, True)
    """
    if language not in _CODES:
        raise InputError(f"There is no stop list for {language!r}. Choose one of {', '.join(LANGUAGES)}.")
    amended = _amendments().get(language, {})
    words = set(amended.get("add", "").split())
    # The English list of Stopwords ISO is mostly content words, and its Urdu list is garbled.
    if language not in ("english", "urdu"):
        import stopwordsiso

        words |= stopwordsiso.stopwords(_CODES[language]) - set(amended.get("keep", "").split())
    return frozenset(plain(lowered(word)) for word in words if any(map(str.isalpha, word)))


def is_stop_word(label: str, language: str) -> bool:
    """Whether a label is on a language's stop list, in whatever case and with whatever apostrophe."""
    return plain(lowered(label, language)) in stop_words(language)
