"""Notes and progress, which go to standard error."""

import re
import shutil
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from cureda._support import progress

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_BAR = 20


def printable(text: str) -> str:
    """Text from a file must not move the cursor or break a line."""
    return _CONTROL.sub(" ", text)


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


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


@contextmanager
def showing_progress(quiet: bool = False) -> Iterator[None]:
    if sys.stderr.isatty():
        line = ProgressLine(is_terminal=True, delay=0.0, interval=0.05)
    else:
        line = ProgressLine(is_terminal=False, delay=3.0, interval=3.0)
    try:
        with progress.listen(None if quiet else line):
            yield
    finally:
        line.clear()
