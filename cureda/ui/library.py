"""The sources that all visitors share: the bundled datasets, and the one named on the command line.

An upload never comes here. It belongs to its visit, and goes when that ends.
"""

import threading

from streamlit import config

from cureda.analysis import Origin, Recipe, Source, Study
from cureda.datasets import DATASETS
from cureda.io import Limits, limits

_bundled: dict[str, Source] = {}
_locks = {name: threading.Lock() for name in DATASETS}
_opening: list[tuple[Source, Recipe]] = []


def bundled(name: str) -> Source:
    with _locks[name]:
        if name not in _bundled:
            _bundled[name] = Source.read(Origin(name))
        return _bundled[name]


def is_plain_example(origin: Origin) -> bool:
    return origin.is_bundled and origin == Origin(origin.name)


def read(origin: Origin) -> Source:
    return bundled(origin.name) if is_plain_example(origin) else Source.read(origin)


def default_recipe(source: Source) -> Recipe:
    return Recipe(prepare=source.recommended_steps, k=source.recommended_k)


def set_opening(source: Source, recipe: Recipe) -> None:
    _opening[:] = [(source, recipe)]
    if is_plain_example(source.origin):
        _bundled[source.origin.name] = source


def given_opening() -> tuple[Source, Recipe] | None:
    return _opening[0] if _opening else None


def opening() -> tuple[Source, Recipe]:
    """What a visitor sees first."""
    if given := given_opening():
        return given
    source = bundled(next(iter(DATASETS)))
    return source, default_recipe(source)


def apply_upload_limit() -> None:
    """config.toml holds the usual limit, and CUREDA_MAX_UPLOAD_MB can change it."""
    if (allowed := limits().max_upload_mb) != Limits().max_upload_mb:
        config.set_option("server.maxUploadSize", allowed)


def compute_default() -> None:
    """Have the first page ready. A file of the user's waits for a visitor, who can watch and cancel."""
    if not given_opening():
        Study(*opening()).curves  # noqa: B018
