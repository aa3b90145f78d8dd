"""The sources that all visitors share: the bundled datasets, and the one named on the command line.

An upload never comes here. It belongs to its visit, on a shelf of keeping.py.
"""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from cureda.analysis import Origin, Recipe, Source, Study
from cureda.analysis.scoreboard import curves
from cureda.datasets import DATASETS
from cureda.errors import InputError
from cureda.ui.background import Background


class Opening(NamedTuple):
    """What a visitor sees first."""

    source: Source
    recipe: Recipe
    warnings: Sequence[str] = ()


@dataclass
class Given:
    """The table of the command line, which is read while the server and the browser start."""

    name: str
    reading: Background[Opening]


given: Given | None = None
_bundled: dict[str, Source] = {}
_locks = {name: threading.Lock() for name in DATASETS}


def bundled(name: str) -> Source:
    with _locks[name]:
        if name not in _bundled:
            _bundled[name] = Source.read(Origin(name))
        return _bundled[name]


def is_plain_example(origin: Origin) -> bool:
    return origin.is_bundled and origin == Origin(origin.name)


def read(origin: Origin) -> Source:
    return bundled(origin.name) if is_plain_example(origin) else Source.read(origin)


def open_early(
    name: str, read_file: Callable[[], Opening], on_failure: Callable[[], None]
) -> Background[Opening]:
    """Start to read the table of the command line, and then to analyse it."""
    global given

    def work() -> Opening:
        opened = read_file()
        if is_plain_example(opened.source.origin):
            _bundled[opened.source.origin.name] = opened.source
        first_study.start()
        return opened

    given = Given(name, Background(work, on_failure))
    given.reading.start()
    return given.reading


def given_opening() -> Opening | None:
    """Waits until it is read."""
    return None if given is None else given.reading.result()


def opening() -> Opening:
    if opened := given_opening():
        return opened
    source = bundled(next(iter(DATASETS)))
    return Opening(source, source.proposed_recipe())


def _study_the_opening() -> None:
    source, recipe, _ = opening()
    with suppress(InputError, MemoryError):  # The page meets the same fault, and says so.
        curves(Study(source, recipe, cap=True))


first_study = Background(_study_the_opening)
"""Has the first page ready, or under way. The source keeps the results."""
