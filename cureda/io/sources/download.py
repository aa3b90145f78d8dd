"""Download a file with progress and a time-out, so that it appears whole or not at all."""

import gzip
import http.client
import tempfile
import time
import urllib.error
import urllib.request
import zlib
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit

from cureda._support.progress import report
from cureda.errors import InputError
from cureda.io.sources.files import InputFile
from cureda.io.sources.settings import MEGABYTE, limits, setting_name
from cureda.version import __version__

_CHUNK_BYTES = 2**17
_BUSY = (429, 500, 502, 503, 504)
_PAUSES_S = (0.5, 2.0)
_BY_HAND = "or download the file yourself and give its path"


class NotFound(InputError):
    """The server has no such file."""


def _open(address: str) -> http.client.HTTPResponse:
    if urlsplit(address).scheme not in ("http", "https"):
        raise InputError(f"{address} is not a web address. Correct CUREDA_GEO_URL.")
    request = urllib.request.Request(address, headers={"User-Agent": f"cureda/{__version__}"})
    pauses = iter(_PAUSES_S)
    while True:
        try:
            response: http.client.HTTPResponse = urllib.request.urlopen(
                request, timeout=limits().download_timeout_s
            )
            return response
        except urllib.error.HTTPError as error:
            error.close()
            if error.code in (404, 410) or (error.code == 403 and address.endswith("/")):
                raise NotFound(f"There is nothing at {address}.") from error
            if error.code not in _BUSY or (pause := next(pauses, None)) is None:
                raise InputError(
                    f"The server answered {error.code} ({error.reason}) for {address}. Try later, {_BY_HAND}."
                ) from error
            time.sleep(pause)


def _chunks(address: str) -> Iterator[tuple[bytes, int | None]]:
    """The body in pieces, each with the size of the whole if the server gives it."""
    allowed, host = limits(), urlsplit(address).netloc
    try:
        with _open(address) as response:
            total, received = response.length, 0
            while chunk := response.read1(_CHUNK_BYTES):
                received += len(chunk)
                if max(received, total or 0) > allowed.max_download_mb * MEGABYTE:
                    raise InputError(
                        f"{address} is larger than {allowed.max_download_mb:,} MB. "
                        f"Raise {setting_name('max_download_mb')}."
                    )
                yield chunk, total
            if total is not None and received < total:
                raise http.client.IncompleteRead(b"")
    except (OSError, http.client.HTTPException) as error:
        cause = getattr(error, "reason", error)
        if isinstance(cause, TimeoutError):
            problem = f"{host} was silent for {allowed.download_timeout_s} s. Try again"
        elif isinstance(error, urllib.error.URLError):
            problem = f"Cannot reach {host} ({cause}): you may be offline. Check your connection"
        else:
            problem = f"The download from {host} broke off. Try again"
        raise InputError(f"{problem}, {_BY_HAND}: {address}") from error


def fetch_text(address: str) -> str:
    return b"".join(chunk for chunk, _ in _chunks(address)).decode(errors="replace")


def _check_gzip(path: Path, address: str) -> None:
    """A proxy's error page, or a cut with no length declared, must not reach the cache."""
    file = InputFile.from_path(path, address.rpartition("/")[2])
    try:
        with gzip.open(path) as stream:
            while stream.read(2**22):
                file.check_expansion(stream.tell())
            if not stream.tell():
                raise EOFError
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(
            f"What came from {address} is damaged or cut short. Try again, {_BY_HAND}."
        ) from error


def download(address: str, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(dir=path.parent, prefix=".partial-")
    except OSError as error:
        raise InputError(f"Cannot write to {path.parent}: {error.strerror}. Set CUREDA_CACHE_DIR.") from error
    with scratch as folder:
        partial = Path(folder, path.name)
        with partial.open("wb", buffering=0) as stream:
            for chunk, total in _chunks(address):
                try:
                    stream.write(chunk)
                except OSError as error:
                    raise InputError(
                        f"Cannot write to {path.parent}: {error.strerror}. Free some space."
                    ) from error
                report(f"Downloading {path.name}", stream.tell(), total)
        if path.suffix == ".gz":
            _check_gzip(partial, address)
        partial.replace(path)
