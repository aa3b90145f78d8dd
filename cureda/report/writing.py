"""Write a file whole or not at all."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from cureda.errors import InputError


@contextmanager
def _by_way_of_a_draft(target: Path) -> Iterator[IO[bytes]]:
    draft = target.with_name(f".cureda-{secrets.token_hex(6)}.part")
    stream = draft.open("xb")
    try:
        with stream:
            yield stream
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def whole_file(path: Path) -> Iterator[IO[bytes]]:
    """A stream that replaces `path` only if the block ends without an error or an interrupt."""
    try:
        # A pipe or a device is written to, and must never be replaced.
        is_special = path.exists() and not path.is_file()
        with path.open("wb") if is_special else _by_way_of_a_draft(path.resolve()) as stream:
            yield stream
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error
