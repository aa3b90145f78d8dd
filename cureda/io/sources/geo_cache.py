"""Where GEO keeps things, and the copies of them that are kept here."""

import hashlib
import re
from collections.abc import Callable
from pathlib import Path

from cureda.io.sources.download import download
from cureda.io.sources.files import InputFile
from cureda.io.sources.settings import cache_folder, geo_address

_FOLDERS = {"GSE": "series", "GDS": "datasets", "GPL": "platforms"}


def address_of(accession: str, rest: str) -> str:
    """An address in GEO's tree of files."""
    thousand = re.sub(r"[0-9]{1,3}$", "nnn", accession)
    return f"{geo_address()}{_FOLDERS[accession[:3]]}/{thousand}/{accession}/{rest}"


def cache_path(name: str) -> Path:
    """Each server has a folder, so that a mirror's files are never taken for GEO's."""
    return cache_folder() / "geo" / hashlib.sha256(geo_address().encode()).hexdigest()[:8] / name


def cached(name: str, address: str, is_whole: Callable[[Path], bool] | None = None) -> InputFile:
    path = cache_path(name)
    if not path.exists():
        download(address, path, is_whole)
    return InputFile.from_path(path)


def cached_page(name: str, address: str, must_hold: str) -> str:
    """A listing. One that lacks `must_hold` is a page of errors, or a test for robots."""
    file = cached(name, address, lambda path: must_hold.encode() in path.read_bytes())
    return file.read().decode(errors="replace")
