"""A program that takes the text out of PDFs, so that a damaged one takes down this process and no other.

PDFium is native code that sets no bound on what it unpacks, and two threads may not use it at once. For each
PDF, standard input has a line with its size and the bytes of memory allowed, and then its content. The
answer is a line of JSON for each page, and then `null` or {"fault": …}. This file is run by its path and
imports nothing of cureda, so as to start quickly.
"""

import faulthandler
import json
import sys
from collections.abc import Iterator
from contextlib import closing, suppress

_SECONDS_PER_PAGE = 30


def _limit_memory(allowed: int) -> None:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):  # The limit is already lower, or the system has none.
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_DATA, (allowed, resource.getrlimit(resource.RLIMIT_DATA)[1]))


def _pages(data: bytes) -> Iterator[str]:
    import pypdfium2

    with closing(pypdfium2.PdfDocument(data)) as document:
        for page in document:
            with closing(page), closing(page.get_textpage()) as text:
                yield text.get_text_range()


def main() -> None:
    while request := sys.stdin.buffer.readline():
        size, allowed = map(int, request.split())
        _limit_memory(allowed)
        data = sys.stdin.buffer.read(size)
        faulthandler.dump_traceback_later(_SECONDS_PER_PAGE, exit=True)
        try:
            for text in _pages(data):
                print(json.dumps(text), flush=True)
                faulthandler.dump_traceback_later(_SECONDS_PER_PAGE, exit=True)
            print("null", flush=True)
        except Exception as error:
            print(json.dumps({"fault": str(error) or type(error).__name__}), flush=True)
        faulthandler.cancel_dump_traceback_later()


if __name__ == "__main__":
    main()
