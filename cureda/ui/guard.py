"""A message in place of any traceback."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from cureda.errors import InputError
from cureda.ui import text


@dataclass
class Outcome:
    failed: bool = False


def describe(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Memory ran out. Lower the largest k, or add the step that keeps the most variable features."
    if threading.main_thread().is_alive():  # Otherwise the server is stopping, and has cut the work short.
        logging.getLogger("cureda").error("Unexpected error", exc_info=error)
    return (
        "Something went wrong inside cureda. Your data and settings are kept, and the terminal that started "
        "cureda has the details."
    )


@contextmanager
def guarded() -> Iterator[Outcome]:
    """An error ends only this part of the page."""
    outcome = Outcome()
    try:
        yield outcome
    except Exception as error:
        outcome.failed = True
        text.problem(describe(error))
