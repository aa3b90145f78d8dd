"""Progress reports from long work to whoever is listening.

A listener cancels the work by raising: the exception travels up from the `report` call.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

T = TypeVar("T")

Listener = Callable[[str, int, int | None], None]
"""Called with (what is being done, units done, units in all or None if unknown)."""

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listen(listener: Listener | None) -> Iterator[None]:
    """Send this thread's reports to `listener` (None for silence) within the block."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(task: str, done: int = 0, total: int | None = None) -> None:
    listener = _listener.get()
    if listener is not None:
        listener(task, done, total)


def track(items: Iterable[T], task: str, total: int | None) -> Iterator[T]:
    """Yield the items, reporting after each has been dealt with."""
    report(task, 0, total)
    for done, item in enumerate(items, start=1):
        yield item
        report(task, done, total)


@contextmanager
def as_one_step(task: str, done: int, total: int) -> Iterator[None]:
    """Inner work reports as this step, so that the bar is steady and the work can still be cancelled."""
    outside = copy_context()
    report(task, done, total)
    with listen(lambda *_: outside.run(report, task, done, total)):
        yield
