"""From flags to a source and a recipe."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from cureda._support.wording import listed
from cureda.analysis import Origin, Recipe, Source
from cureda.analysis.recipe import SETTINGS
from cureda.cli import terminal
from cureda.datasets import DATASETS
from cureda.errors import InputError
from cureda.io import OPTIONS, ChoiceNeeded, ReadOptions, is_accession
from cureda.preparation import parse_steps
from cureda.report.recipe_files import read_recipe


@dataclass(frozen=True)
class Invocation:
    source: Source
    recipe: Recipe
    warnings: list[str]
    """How the data differs from what a given recipe was made with."""


def _saved_recipe(path: Path | None) -> Recipe:
    try:
        return Recipe() if path is None else read_recipe(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read the recipe {path}: {error.strerror}.") from error


def _data(file: str | None, saved: Recipe) -> str | Path:
    if file is None:
        if saved.source is not None:
            return saved.source
        made_from = [item.name for item in saved.inputs if item.role == "table"]
        example = f"The recipe was made from {listed(made_from, 3)}." if made_from else "Try golub."
        raise InputError(f"Give a FILE: a path, a GEO accession or a bundled dataset. {example}")
    name = file.lower().replace("_", "-")
    if name in DATASETS and not Path(file).is_file():
        return name
    return file.upper() if is_accession(file) and not Path(file).exists() else Path(file)


def _read(arguments: Namespace, saved: Recipe) -> Source:
    data = _data(arguments.file, saved)
    given = {name: value for name in OPTIONS if (value := getattr(arguments, f"read_{name}")) is not None}
    inherited = {} if data in DATASETS and data != saved.source else saved.reading.to_dict()
    try:
        return Source.read(
            Origin(data, ReadOptions(**inherited | given), arguments.samples, arguments.features)
        )
    except ChoiceNeeded as need:
        flag = "--" + need.option.replace("_", "-")
        raise InputError(f"{need.problem} Give {flag} with one of {listed(need.choices)}.") from need


def _recipe(arguments: Namespace, saved: Recipe) -> Recipe:
    given = {name: value for name in SETTINGS if (value := getattr(arguments, name, None)) is not None}
    if "prepare" in given:
        given["prepare"] = (
            () if given["prepare"] in ("none", "recommended") else parse_steps(given["prepare"])
        )
    recipe = replace(saved, **given)
    if "methods" in given and "method" not in given and recipe.method not in recipe.methods:
        return replace(recipe, method=recipe.methods[0])
    return recipe


@contextmanager
def open_job(arguments: Namespace) -> Iterator[Invocation]:
    """Check the settings, then read the table. Any cluster stays connected within the block."""
    saved = _saved_recipe(arguments.recipe)
    recipe = _recipe(arguments, saved)
    with ExitStack() as connection:
        with terminal.showing_progress(arguments.quiet):
            source = _read(arguments, saved)
            warnings = source.differences(saved)
            if arguments.scheduler is not None:
                from cureda.io.blocks import connect, on_cluster

                connection.enter_context(connect(arguments.scheduler))
                source = Source(source.origin, on_cluster(source.table))
            steps = getattr(arguments, "prepare", None)
            by_default = arguments.command == "app" and steps is None and arguments.recipe is None
            if steps == "recommended" or by_default:
                recipe = replace(recipe, prepare=source.recommended_steps)
            if arguments.recipe is None and getattr(arguments, "k", None) is None:
                recipe = replace(recipe, k=source.recommended_k)
        terminal.notes(warnings, "Warning")
        yield Invocation(source, recipe, warnings)
