"""What cureda knows of languages: their stop words, how to tell them apart, and how words are spelled."""

from cureda.language.detection import detect_language, detect_languages, share_of_stop_words
from cureda.language.finding import FORMS, term_pattern
from cureda.language.stop_lists import LANGUAGES, is_stop_word, stop_words

__all__ = [
    "FORMS",
    "LANGUAGES",
    "detect_language",
    "detect_languages",
    "is_stop_word",
    "share_of_stop_words",
    "stop_words",
    "term_pattern",
]
