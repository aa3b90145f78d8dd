"""One visitor's data and settings. Widgets only mirror what is here."""

from __future__ import annotations

import gc
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cureda.analysis import Origin, Recipe, Source
from cureda.analysis.recipe import SETTINGS
from cureda.errors import InputError
from cureda.interpret.names import annotation_names
from cureda.io import Upload
from cureda.report.recipe_files import holds_recipe, read_recipe
from cureda.ui import library

_TIED_TO_DATA = (
    "prepare", "label", "group", "threshold", "pin", "exclude", "pin_samples", "exclude_samples",
    "sides", "n_rows", "n_cols", "resamples", "held_out",
)  # fmt: skip
_LEAVE_PICKS_ALONE = {
    "methods", "trials", "resamples", "held_out", "label", "group", "threshold", "norm", "ratio", "bound",
    "leverage", "dimensions", "ordering", "z_scores",
}  # fmt: skip


@dataclass(frozen=True)
class Request:
    """Data to read on the next run."""

    origin: Origin
    recipe: Recipe | None = None
    """A saved recipe to apply to it."""
    is_rereading: bool = False
    """Whether it is the same data with other options or annotations, so that all settings stay."""


@dataclass(frozen=True)
class Failure:
    request: Request
    error: InputError


@dataclass
class Visit:
    source: Source
    recipe: Recipe
    own: Source | None = None
    """The latest data that the visitor brought, to come back to from an example."""
    request: Request | None = None
    failure: Failure | None = None
    waiting_recipe: Recipe | None = None
    """A recipe whose data is still to be uploaded."""
    messages: list[str] = field(default_factory=list)
    """Shown until the next change."""
    warnings: list[str] = field(default_factory=list)
    """How the data differs from that of the recipe that was loaded."""
    detail: int | None = None
    """The feature whose drawer is open."""
    clicks: int = 0
    """Part of the key of each clickable table and chart. Raising it clears their selections."""
    uploads: int = 0
    """Likewise for the uploaders."""
    is_paused: bool = False
    _settled: Recipe | None = None
    _recipes: dict[str, Recipe] = field(default_factory=dict)

    is_open = True

    # Settings

    def change(self, **settings: Any) -> None:
        self.messages, self.is_paused = [], False
        if settings.keys() - _LEAVE_PICKS_ALONE:
            # These checks are slow, so they are not repeated for other picks unless asked for again.
            settings = {"resamples": 0, "held_out": False} | settings
        if "prepare" in settings:
            self.detail = None
        try:
            self.recipe = replace(self.recipe, **settings)
        except InputError as error:
            self.messages = [str(error)]

    def settle(self) -> None:
        """The page is drawn, so these are the settings to go back to."""
        self._settled = self.recipe

    @property
    def can_undo(self) -> bool:
        return self._settled is not None and self._settled != self.recipe

    def undo(self) -> None:
        self.recipe = self._settled or self.recipe

    def cancel(self) -> None:
        if self.request is not None:
            self.request, self.messages = None, ["Cancelled. The earlier data is still open."]
        elif self.can_undo:
            self.undo()
            self.messages = ["Cancelled. The earlier settings are back."]
        else:
            self.is_paused, self.detail = True, None

    def open_detail(self, feature: int) -> None:
        self.detail = feature

    def close_detail(self) -> None:
        self.detail = None
        self.clicks += 1

    # Data

    def ask_for(self, request: Request) -> None:
        self.request, self.failure, self.messages, self.is_paused = request, None, [], False

    def reread(self, **changes: Any) -> None:
        self.ask_for(Request(replace(self.source.origin, **changes), is_rereading=True))

    def attach(self, role: str, sheet: Upload | None) -> None:
        """Join a sheet as "samples" or "features", in place of any earlier one."""
        no_key: dict[str, Any] = {f"{role}_key": None}
        self.reread(reading=replace(self.source.origin.reading, **no_key), **{role: sheet})

    def receive(self, files: Sequence[Upload]) -> None:
        """Uploaded files: data, a recipe or bundle, or both."""
        recipe, data = self.waiting_recipe, []
        for file in files:
            if holds_recipe(file.data):
                recipe = read_recipe(file.data)
            else:
                data.append(file)
        if data:
            self.ask_for(Request(Origin.of_uploads(data, recipe), recipe))
        elif recipe is not None:
            self.follow(recipe)

    def follow(self, recipe: Recipe) -> None:
        """Apply a recipe to the data that it names, or else to the visitor's own."""
        own = self.own or (None if self.source.origin.is_bundled else self.source)
        if recipe.source is not None:
            has_sheets = own is not None and own.origin.data == recipe.source
            origin = own.origin if own is not None and has_sheets else Origin(recipe.source)
        elif own is not None and not own.origin.is_bundled:
            origin = own.origin
        else:
            names = ", ".join(item.name for item in recipe.inputs[:4]) or "a file of your own"
            self.waiting_recipe = recipe
            self.messages = [f"This recipe was made from {names}. Upload the data, and it will be applied."]
            return
        self.ask_for(Request(replace(origin, reading=recipe.reading), recipe))

    def fulfil_request(self) -> None:
        """Read what was asked for. If that fails, the data and the settings stay as they were."""
        request = self.request
        if request is None:
            return
        try:
            is_read = self.own is not None and self.own.origin == request.origin
            source = self.own if self.own is not None and is_read else library.read(request.origin)
            recipe = self._recipe_for(source, request)
            warnings = source.differences(request.recipe) if request.recipe else []
        except (InputError, MemoryError) as error:
            # A fresh error, since the original's traceback would keep the half-read table alive.
            self.request, self.failure = None, Failure(request, _without_traceback(error))
            return
        if self.request is not request:  # Cancelled or replaced by a later run, while this one was reading.
            return
        self.request = None
        if request.recipe is not None:
            self.waiting_recipe = None
        self._open(source, self._fitted(recipe, source), warnings)

    def switch_to(self, source: Source) -> None:
        """Go to data that has been read already, with the settings that it last had."""
        self.failure, self.messages, self.is_paused = None, [], False
        self._open(source, self._recipe_for(source, Request(source.origin)), [])

    def _open(self, source: Source, recipe: Recipe, warnings: list[str]) -> None:
        self._recipes[self._name_of(self.source)] = self.recipe
        opening = library.given_opening()
        is_own = not library.is_plain_example(source.origin) and not (opening and opening[0] is source)
        replaces_own = is_own and self.own is not None and self.own is not source
        self.own = source if is_own else self.own
        self.source, self.recipe, self.warnings = source, recipe, warnings
        self.detail, self._settled = None, None
        if replaces_own:
            gc.collect()  # Results refer to one another, so the old table would linger.

    def _name_of(self, source: Source) -> str:
        return "own" if source is self.own else f"shared {source.origin.name}"

    def _recipe_for(self, source: Source, request: Request) -> Recipe:
        if request.recipe is not None:
            return request.recipe
        if request.is_rereading:
            follows_advice = self.recipe.prepare == self.source.recommended_steps
            return replace(self.recipe, prepare=source.recommended_steps) if follows_advice else self.recipe
        is_known = source is self.own or library.is_plain_example(source.origin)
        opening = library.given_opening()
        earlier = (
            self._recipes.get(self._name_of(source))
            if is_known or (opening and opening[0] is source)
            else None
        )
        tied = earlier or library.default_recipe(source)
        settings = {name: getattr(tied if name in _TIED_TO_DATA else self.recipe, name) for name in SETTINGS}
        k = source.recommended_k if self.recipe.k == self.source.recommended_k else self.recipe.k
        return replace(Recipe(**settings), k=k, resamples=0, held_out=False)

    def _fitted(self, recipe: Recipe, source: Source) -> Recipe:
        fitted, faults = fit(recipe, source)
        self.messages = self.messages + faults
        return fitted


def fit(recipe: Recipe, source: Source) -> tuple[Recipe, list[str]]:
    """Drop a label or group column that the table lacks, and say so."""
    usable = {
        "label": annotation_names(source.table, source.table.feature_axis),
        "group": source.annotated(recipe).group_columns,
    }
    lacking = [name for name, columns in usable.items() if getattr(recipe, name) not in (None, "", *columns)]
    faults = [
        f"This table has no {name} column {getattr(recipe, name)!r:.80}, so that was left out."
        for name in lacking
    ]
    changes: dict[str, Any] = dict.fromkeys(lacking)
    return replace(recipe, k_max=max(recipe.k, recipe.k_max), **changes), faults


def _without_traceback(error: InputError | MemoryError) -> InputError:
    if isinstance(error, InputError):
        return type(error)(*error.args)
    return InputError("Memory ran out. Open the file from disk instead, with: cureda app FILE --on-disk")
