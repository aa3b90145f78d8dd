"""The options that decide how the terms of raw text are counted."""

from dataclasses import dataclass
from typing import Any

from cureda.io.declaring import NONE, option
from cureda.io.text.stop_files import with_files_read
from cureda.language import LANGUAGES

FORMAT_1: dict[str, Any] = {"text_rules": "1"}
"""The options with which a recipe of format 1 counts the terms that it counted."""


@dataclass(frozen=True, kw_only=True)
class TextOptions:
    document_unit: str | None = option(
        "One document is a", "What makes a document in a single file of text.", "text",
        "line", "paragraph", "page", "message", closed=True,
    )  # fmt: skip
    language: str | None = option(
        "Language", "The language of raw text, which decides its stop list and stems.", "text",
        *LANGUAGES, NONE, closed=True,
    )  # fmt: skip
    stop_words: tuple[str, ...] | None = option(
        "Stop words",
        "Words to leave out of raw text. A language, such as german, stands for its list, and none for no "
        "words.",
        "list", "english", NONE,
    )  # fmt: skip
    min_length: int | None = option("Shortest term", "The fewest letters in a term of raw text.", "integer")
    min_documents: int | None = option(
        "Fewest documents", "In how many documents a term of raw text must occur.", "integer"
    )
    stem: bool | None = option(
        "Merge word forms", "Whether to count the words of one stem together, under the commonest.", "flag"
    )
    phrases: bool | None = option(
        "Two-word phrases", "Whether to count recurring pairs of words as well as single words.", "flag"
    )
    strip_markup: bool | None = option(
        "Strip markup", "Whether to remove web addresses, HTML and mail headers from raw text.", "flag"
    )
    text_rules: str | None = option(
        "Text rules", "1 splits and counts raw text exactly as release 1.0 did, and 2 is the present way.",
        "text", "2", "1", closed=True,
    )  # fmt: skip

    def __post_init__(self) -> None:
        """Replace a `Path` or an `Upload` among the stop words by its words. A string is never a file."""
        if self.stop_words is not None:
            object.__setattr__(self, "stop_words", with_files_read(self.stop_words))
