"""Limits and addresses, each of which a CUREDA_* environment variable can change."""

import os
import sys
from dataclasses import dataclass, fields
from pathlib import Path

from cureda.errors import InputError

MEGABYTE = 2**20


@dataclass(frozen=True)
class Limits:
    """How much cureda will read. `max_upload_mb` is set by CUREDA_MAX_UPLOAD_MB, and so on."""

    max_upload_mb: int = 4096
    """The largest file that the app's uploader takes."""
    max_unpacked_mb: int = 32_768
    """The most that a compressed file or an archive may expand to."""
    max_expansion: int = 500
    """How many times its packed size a file may grow, once it is past `free_expansion_mb`."""
    free_expansion_mb: int = 256
    max_members: int = 1_000_000
    """The most files in a folder or an archive."""
    max_axis_length: int = 50_000_000
    """The most rows, and the most columns, that a file may declare."""
    max_download_mb: int = 8192
    download_timeout_s: int = 30
    """How long a server may stay silent."""
    max_wait_s: int = 60
    """How long to wait in all when a server asks for a pause."""


def setting_name(limit: str) -> str:
    return f"CUREDA_{limit.upper()}"


def limits() -> Limits:
    """The limits in force, read from the environment on each call."""
    given = {}
    for item in fields(Limits):
        if text := os.environ.get(setting_name(item.name), "").strip():
            if not text.isdecimal() or int(text) == 0:
                raise InputError(f"{setting_name(item.name)} must be a whole number above 0, not {text!r}.")
            given[item.name] = int(text)
    return Limits(**given)


def geo_address() -> str:
    return (os.environ.get("CUREDA_GEO_URL") or "https://ftp.ncbi.nlm.nih.gov/geo/").rstrip("/") + "/"


def geo_site_address() -> str:
    """GEO's web site. Whoever names a mirror means it, so it then stands in for the site too."""
    given = os.environ.get("CUREDA_GEO_SITE_URL") or os.environ.get("CUREDA_GEO_URL")
    return (given or "https://www.ncbi.nlm.nih.gov/geo/").rstrip("/") + "/"


def cache_folder() -> Path:
    """Where downloads are kept: CUREDA_CACHE_DIR, or the system's usual place for caches."""
    if given := os.environ.get("CUREDA_CACHE_DIR"):
        return Path(given).expanduser()
    variable, usual = {
        "win32": ("LOCALAPPDATA", "AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", ".cache"))
    return Path(os.environ.get(variable) or Path.home() / usual) / "cureda"
