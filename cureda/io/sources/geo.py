"""Fetch a GEO series or dataset, with its platform's annotation, by its accession."""

import hashlib
import re
from pathlib import Path

import pandas as pd

from cureda.errors import InputError
from cureda.io.formats.geo_text import platform_of, series_samples
from cureda.io.job import Job
from cureda.io.options import ChoiceNeeded, ReadOptions
from cureda.io.sources.download import NotFound, download, fetch_text
from cureda.io.sources.files import InputFile
from cureda.io.sources.settings import cache_folder, geo_address

_FOLDERS = {"GSE": "series", "GDS": "datasets", "GPL": "platforms"}


class Accession(str):
    """A GEO accession that is never taken for the name of a file."""


def is_accession(text: object) -> bool:
    """Whether `text` names a GEO series or dataset.

    >>> is_accession("GSE10072"), is_accession("GSE10072.txt")
    (True, False)
    """
    return isinstance(text, str) and bool(re.fullmatch(r"(GSE|GDS)[0-9]{1,9}", text.strip().upper()))


def _address(accession: str, rest: str) -> str:
    thousand = re.sub(r"[0-9]{1,3}$", "nnn", accession)
    return f"{geo_address()}{_FOLDERS[accession[:3]]}/{thousand}/{accession}/{rest}"


def _cache() -> Path:
    """A folder for each server, so that a mirror's files are never taken for GEO's."""
    return cache_folder() / "geo" / hashlib.sha256(geo_address().encode()).hexdigest()[:8]


def _cached(accession: str, folder: str, name: str) -> InputFile:
    path = _cache() / name
    if not path.exists():
        download(_address(accession, f"{folder}/{name}"), path)
    return InputFile.from_path(path)


def _matrix_files(accession: str) -> dict[str, str]:
    """A series' matrix files by platform, with "" for the only one. Kept, so that the cache works offline."""
    listing = _cache() / f"{accession}.listing"
    pattern = re.compile(rf"{accession}(?:-(GPL[0-9]+))?_series_matrix\.txt\.gz")
    if (_cache() / (only := f"{accession}_series_matrix.txt.gz")).exists():
        return {"": only}
    if listing.exists() and (
        kept := {m[1] or "": m[0] for m in pattern.finditer(listing.read_text("utf-8"))}
    ):
        return kept
    try:
        page = fetch_text(_address(accession, "matrix/"))
    except NotFound:
        page = ""  # A mirror may serve files and not list them.
    files = {found[1] or "": found[0] for found in pattern.finditer(page)}
    if len(files) > 1:
        download(_address(accession, "matrix/"), listing)
    return files or {"": only}


def _series(accession: str, options: ReadOptions) -> Job:
    files = _matrix_files(accession)
    wanted = (options.platform or "").strip().upper()
    if "" in files or (len(files) == 1 and not wanted):
        job = Job(_cached(accession, "matrix", files.get("") or next(iter(files.values()))), options)
        if wanted and (platform := platform_of(job.file)) not in (None, wanted):
            raise ChoiceNeeded(f"{accession} has no platform {wanted}.", "platform", [str(platform)])
        return job
    if wanted not in files:
        problem = f"has no platform {wanted}" if wanted else "was measured on several platforms"
        raise ChoiceNeeded(f"{accession} {problem}.", "platform", list(files))
    job = Job(_cached(accession, "matrix", files[wanted]), options)
    job.settle("platform", wanted, list(files))
    return job


def fetch(accession: str, options: ReadOptions) -> Job:
    """Download what is not yet in the cache, and return the job of reading it."""
    try:
        if accession.startswith("GSE"):
            job = _series(accession, options)
        else:
            job = Job(_cached(accession, "soft", f"{accession}.soft.gz"), options)
    except NotFound as error:
        raise InputError(
            f"GEO has no table for {accession}. Check the accession. A series that is still private has none."
        ) from error
    job.settle("companions", options.companions is not False)
    platform = platform_of(job.file)
    if platform is not None and options.companions is not False:
        try:
            job.companions["platform"] = _cached(platform, "annot", f"{platform}.annot.gz")
        except NotFound:
            job.note(
                f"GEO has no annotation file for {platform}, so the probes have no gene symbols. "
                "Download the platform's table from its page on GEO, and give it as features."
            )
        except InputError as error:
            job.note(f"The probes have no gene symbols from {platform}. {error}")
    return job


def sample_files(accession: str) -> list[InputFile]:
    """The files that describe the samples of a series: its matrix for each platform."""
    accession = accession.strip().upper()
    if not accession.startswith("GSE"):
        raise InputError(f"{accession} is a dataset. For a sample sheet, give its series (GSE…).")
    try:
        return [_cached(accession, "matrix", name) for name in _matrix_files(accession).values()]
    except NotFound as error:
        raise InputError(f"GEO has no series {accession}. Check the accession.") from error


def sample_sheet(accession: str) -> pd.DataFrame:
    """A row for each sample of a series, on whatever platform."""
    return pd.concat([series_samples(Job(file)) for file in sample_files(accession)], ignore_index=True)
