"""What a console can show, and the notes and progress that go to standard error."""

import codecs
import io
import re
import shutil
import sys
import time
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from cureda._support import progress

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_BAR = 20
_PLAINLY = "cureda-plainly"
_SIGNS = {
    "‖": "||", "−": "-", "–": "-", "—": "-", "×": "x", "·": "*", "±": "+/-", "≤": "<=", "≥": ">=", "≈": "~",
    "≠": "!=", "→": "->", "←": "<-", "↑": "up", "↓": "down", "√": "sqrt ", "∞": "inf", "²": "^2", "³": "^3",
    "⁺": "^+", "⁻": "^-", "ᵀ": "^T", "‘": "'", "’": "'", "“": '"', "”": '"', "•": "*", "ß": "ss", "æ": "ae",
    "ø": "o", "ł": "l", "λ": "lambda",
}  # fmt: skip
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_progress_is_elsewhere = ContextVar("progress_is_elsewhere", default=False)


def _plain(character: str) -> str:
    """In ASCII. What has no plain spelling is escaped, so that two labels do not come to look alike."""
    if character in _SIGNS:
        return _SIGNS[character]
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize()
    if unicodedata.combining(character):
        return ""
    parts = unicodedata.normalize("NFKD", character)
    if parts != character and "\\" not in (spelt := "".join(map(_plain, parts))):
        return spelt
    return character.encode("ascii", "backslashreplace").decode()


def _spell_plainly(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_plain, error.object[error.start : error.end])), error.end


codecs.register_error(_PLAINLY, _spell_plainly)


def fit_streams() -> None:
    """Have signs that the console's encoding lacks spelt out: ‖A − CUR‖ as ||A - CUR||."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_PLAINLY)


def printable(text: str) -> str:
    """As it will show, so that columns can be aligned. Text from a file must not move the cursor."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return _CONTROL.sub(" ", text).encode(encoding, _PLAINLY).decode(encoding)


def write_data(text: str) -> None:
    """Write CSV or JSON to standard output in UTF-8, whatever the console's encoding, so no label changes."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    sys.stdout.write(text)


def say(text: str) -> None:
    print(_CONTROL.sub(" ", text), file=sys.stderr, flush=True)


def notes(sentences: Iterable[str], prefix: str = "Note") -> None:
    for sentence in dict.fromkeys(sentences):
        say(f"{prefix}: {sentence}")


class ProgressLine:
    """One line that rewrites itself on a terminal, or an occasional plain line in a log."""

    def __init__(self, *, is_terminal: bool, delay: float, interval: float) -> None:
        self._is_terminal, self._interval = is_terminal, interval
        self._due = time.monotonic() + delay
        self._width = 0

    def __call__(self, task: str, done: int, total: int | None) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + self._interval
        share = min(done / total, 1.0) if total else None
        if not self._is_terminal:
            say(f"{task}…" if share is None else f"{task}: {share:.0%}")
            return
        bar = "" if share is None else f"[{'#' * int(share * _BAR):<{_BAR}}] {share:4.0%} "
        line = printable(f"{bar}{task}…")[: shutil.get_terminal_size().columns - 1]
        print(f"\r{line:<{self._width}}", end="", file=sys.stderr, flush=True)
        self._width = len(line)

    def clear(self) -> None:
        if self._width:
            print(f"\r{'':<{self._width}}\r", end="", file=sys.stderr, flush=True)
            self._width = 0


def leave_progress_to_listener() -> None:
    """For the rest of this thread, whose progress shows in the browser."""
    _progress_is_elsewhere.set(True)


@contextmanager
def showing_progress(quiet: bool = False) -> Iterator[None]:
    if _progress_is_elsewhere.get():
        yield
        return
    if sys.stderr.isatty():
        line = ProgressLine(is_terminal=True, delay=0.0, interval=0.05)
    else:
        line = ProgressLine(is_terminal=False, delay=3.0, interval=3.0)
    try:
        with progress.listen(None if quiet else line):
            yield
    finally:
        line.clear()
