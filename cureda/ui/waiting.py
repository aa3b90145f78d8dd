"""Show the progress of long work, with a button that cancels it."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from cureda._support import progress
from cureda.ui import library
from cureda.ui.text import escape

_SECONDS_BETWEEN_UPDATES = 0.15


class _Display:
    """A card that floats over the page. The style sheet fades it in late, so quick work shows nothing."""

    def __init__(self, slot: Any, on_cancel: Callable[[], None]) -> None:
        self._slot = slot
        self._on_cancel = on_cancel
        self._bar: Any = None
        self._task = ""
        self._updated = 0.0

    def __call__(self, task: str, done: int, total: int | None) -> None:
        if total is None and (latest := library.first_study.latest):  # This run waits for that work.
            task, done, total = latest
        if task == self._task and time.monotonic() - self._updated < _SECONDS_BETWEEN_UPDATES:
            return
        if self._bar is None:
            card = self._slot.container(key="progress", horizontal=True, vertical_alignment="center")
            self._bar = card.container().empty()
            card.button("Cancel", key="cancel", on_click=self._on_cancel)
        self._task, self._updated = task, time.monotonic()
        share = min(done / total, 1.0) if total else 0.0
        # After a click, Streamlit ends this run by raising from here, which is what stops the work.
        self._bar.progress(share, escape(f"{task}… {share:.0%}" if total else f"{task}…"))


@contextmanager
def showing_progress(on_cancel: Callable[[], None]) -> Iterator[None]:
    slot = st.container(key="progress_slot").empty()
    with progress.listen(_Display(slot, on_cancel)):
        yield
    slot.empty()
