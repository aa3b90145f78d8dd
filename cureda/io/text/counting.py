"""The options that decide how the terms of raw text are counted."""

from dataclasses import dataclass

from cureda.io.declaring import NONE, option


@dataclass(frozen=True, kw_only=True)
class TextOptions:
    stop_words: tuple[str, ...] | None = option(
        "Stop words",
        "Words to leave out of raw text. english stands for the usual English list, and none for no words.",
        "list", "english", NONE,
    )  # fmt: skip
    min_length: int | None = option("Shortest term", "The fewest letters in a term of raw text.", "integer")
    min_documents: int | None = option(
        "Fewest documents", "In how many documents a term of raw text must occur.", "integer"
    )
