"""Cut one text into documents: its lines, paragraphs, pages or messages."""

import re
from itertools import pairwise

from cureda.io.text.mail import messages

_ENDS_SENTENCE = re.compile(r"[.!?…:。！？।؟][\"'”’»«“)\]_* ]{0,4}$")
_WIDTHS = range(25, 141)
"""The line lengths at which people and programs wrap text."""


def _width(lines: list[str]) -> int:
    lengths = sorted(map(len, lines))
    return lengths[len(lengths) * 19 // 20] if lengths else 0


def _share(facts: list[bool]) -> float:
    return sum(facts) / (len(facts) or 1)


def _ends_sentence(line: str) -> bool:
    return _ENDS_SENTENCE.search(line[-8:]) is not None


def _blocks(text: str) -> tuple[list[list[str]], bool]:
    """The lines of each paragraph, and whether blank lines part them. If not, indents or short lines do."""
    lines = [line.rstrip() for line in text.split("\n")]
    blocks = [block.split("\n") for block in re.split("\n\n+", "\n".join(lines).strip("\n")) if block]
    if len(blocks) != 1:
        return blocks, True
    lines, width = blocks[0], _width(blocks[0])
    blocks = [lines[:1]]
    for above, line in pairwise(lines):
        indented = line[0].isspace() and not above[0].isspace()
        if indented or (_ends_sentence(above) and len(above) + len(line.split()[0]) < 0.85 * width):
            blocks.append([])
        blocks[-1].append(line)
    return blocks, False


def is_wrapped(text: str) -> bool:
    """Whether lines end where the margin is, so that a paragraph and not a line is a unit."""
    blocks, by_blank_lines = _blocks(text)
    inner = [pair for block in blocks for pair in pairwise(block)]
    width = _width([line for block in blocks for line in block])
    if len(blocks) < 2 or len(inner) < len(blocks) / 4 or width > _WIDTHS[-1]:
        return False
    stopped = _share([_ends_sentence(line) for line, _ in inner])
    full = _share([len(line) + len(below.split()[0]) >= 0.85 * width for line, below in inner])
    closed = _share([_ends_sentence(block[-1]) for block in blocks])
    if not by_blank_lines:
        return stopped < 0.4 and full > 0.9 and width in _WIDTHS and len(inner) >= 2 * len(blocks)
    return stopped < 0.6 and (closed > stopped + 0.3 or (full > 0.9 and width in _WIDTHS))


def cut_into(unit: str, text: str) -> dict[str, str]:
    """The documents that hold anything, by label."""
    if unit == "paragraph":
        parts = ["\n".join(line.strip() for line in block) for block in _blocks(text)[0]]
    else:
        parts = messages(text) if unit == "message" else text.split("\f" if unit == "page" else "\n")
    return {f"{unit} {number}": part.strip() for number, part in enumerate(parts, 1) if part.strip()}
