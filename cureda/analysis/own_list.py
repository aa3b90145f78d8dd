"""A list of features as people paste or save it."""

import re

from cureda.errors import InputError
from cureda.io.sources.decoding import to_utf8

LONGEST = 5000
_LARGEST_FILE = 2**20
_WEIGHT = re.compile(r"[+-]?\d*\.\d+([eE][+-]?\d+)?|-\d+")


def names_in(text: str) -> list[str]:
    """Parted by lines, commas, semicolons or tabs, or else by spaces. Weights beside them are dropped."""
    text = text.strip()
    parts = re.split(r"[\n\r,;\t]", text) if re.search(r"[\n\r,;\t]", text) else text.split()
    names = [name for part in parts if (name := part.strip().strip("\"'")) and not _WEIGHT.fullmatch(name)]
    if len(names := list(dict.fromkeys(names))) > LONGEST:
        raise InputError(
            f"The list has {len(names):,} names, and the limit is {LONGEST:,}. Give a shorter one."
        )
    return names


def names_in_file(content: bytes, name: str) -> list[str]:
    if len(content) > _LARGEST_FILE or b"\x00" in (text := to_utf8(content, name, None)[0]):
        raise InputError(
            f"{name} is not a short list in plain text. Save the names as .txt, one on each line."
        )
    return names_in(text.decode())
