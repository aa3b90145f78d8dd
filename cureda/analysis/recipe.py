"""Every setting of an analysis, and its form as recipe.json. docs/recipes.md defines the format."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from cureda.errors import InputError
from cureda.io import ReadOptions
from cureda.linalg import parse_engine
from cureda.methods import parse_method
from cureda.preparation import parse_steps
from cureda.version import __version__

FORMAT = 1
DEFAULT_METHODS = ("deim", "leverage:2", "leverage:10", "greedy")
ROLES = ("table", "samples", "features")


@dataclass(frozen=True)
class Input:
    """A file that went into an analysis. The name is a label, and is never opened."""

    role: str
    name: str
    sha256: str


@dataclass(frozen=True)
class Rule:
    """What a setting may be. None is allowed wherever it is the default."""

    kind: type
    choices: tuple[Any, ...] = ()
    least: int = 1
    most: int = 1_000_000

    def check(self, name: str, value: Any) -> Any:
        if self.kind is tuple:
            if isinstance(value, list | tuple) and all(isinstance(item, str) for item in value):
                return tuple(value)
            wanted = "a list of texts"
        elif self.choices:
            if type(value) is self.kind and value in self.choices:
                return value
            wanted = "one of " + ", ".join(map(str, self.choices))
        elif self.kind is int:
            if (
                hasattr(value, "__index__")
                and not isinstance(value, bool)
                and self.least <= value <= self.most
            ):
                return int(value)
            wanted = f"a whole number from {self.least} to {self.most:,}"
        elif self.kind is float:
            if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e308:
                return float(value)
            wanted = "a finite number"
        else:
            if isinstance(value, self.kind):
                return value
            wanted = "true or false" if self.kind is bool else "text"
        raise InputError(f"The setting {name} must be {wanted}, not {value!r:.80}.")


def _setting(default: Any, kind: type, *choices: Any, **limits: int) -> Any:
    return field(default=default, metadata={"rule": Rule(kind, choices, **limits)})


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """All that is needed, besides the data, to get the same picks, charts and report again.

    >>> Recipe(k=5, methods=("deim", "leverage:vectors=2")).methods
    ('deim', 'leverage:2')
    """

    source: str | None = None
    """A bundled dataset's name or a GEO accession. None for files."""
    inputs: tuple[Input, ...] = ()
    reading: ReadOptions = field(default_factory=ReadOptions)

    prepare: tuple[str, ...] = _setting((), tuple)
    k: int = _setting(10, int)
    k_max: int = _setting(30, int)
    methods: tuple[str, ...] = _setting(DEFAULT_METHODS, tuple)
    method: str = _setting("deim", str)
    svd: str = _setting("auto", str)
    seed: int = _setting(0, int, least=0, most=2**32 - 1)
    middle: str = _setting("orthogonal", str, "orthogonal", "interpolatory")
    sides: str = _setting("both", str, "both", "rows", "cols")
    n_rows: int | None = _setting(None, int)
    n_cols: int | None = _setting(None, int)
    trials: int = _setting(9, int, most=1000)
    best_of: int = _setting(1, int, most=1000)
    pin: tuple[str, ...] = _setting((), tuple)
    exclude: tuple[str, ...] = _setting((), tuple)
    pin_samples: tuple[str, ...] = _setting((), tuple)
    exclude_samples: tuple[str, ...] = _setting((), tuple)

    resamples: int = _setting(0, int, least=0, most=1000)
    held_out: bool = _setting(False, bool)

    label: str | None = _setting(None, str)
    """None takes the table's own choice, and "" takes none. Likewise `group`."""
    group: str | None = _setting(None, str)
    threshold: float | None = _setting(None, float)
    norm: str = _setting("spectral", str, "spectral", "frobenius")
    ratio: bool = _setting(False, bool)
    bound: bool = _setting(False, bool)
    leverage: str = _setting("2", str, "2", "10", "all")
    dimensions: int = _setting(2, int, 2, 3)
    ordering: str = _setting("group", str, "group", "cluster", "file")
    z_scores: bool = _setting(True, bool)

    def __post_init__(self) -> None:
        for name, rule in SETTINGS.items():
            value = getattr(self, name)
            if value is not None or getattr(Recipe, name) is not None:
                object.__setattr__(self, name, rule.check(name, value))
        object.__setattr__(self, "prepare", parse_steps(self.prepare))
        if not self.methods:
            raise InputError("No method is chosen. Choose at least one, such as deim.")
        methods = tuple(dict.fromkeys(str(parse_method(method)) for method in self.methods))
        object.__setattr__(self, "methods", methods)
        object.__setattr__(self, "method", str(parse_method(self.method)))
        object.__setattr__(self, "svd", str(parse_engine(self.svd)))

    @property
    def is_constrained(self) -> bool:
        return bool(self.pin or self.exclude or self.pin_samples or self.exclude_samples)

    def unconstrained(self) -> Recipe:
        return replace(self, pin=(), exclude=(), pin_samples=(), exclude_samples=())

    def settings(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in SETTINGS}

    def to_json(self) -> str:
        document = {
            "format": FORMAT,
            "cureda": __version__,
            "source": self.source,
            "inputs": [asdict(item) for item in self.inputs],
            "reading": self.reading.to_dict(),
            "settings": self.settings(),
        }
        return json.dumps(document, indent=2, ensure_ascii=False) + "\n"

    @classmethod
    def from_json(cls, text: str | bytes) -> Recipe:
        try:
            document = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"This is not a recipe, as it is not valid JSON ({error}).") from error
        if not isinstance(document, dict) or "format" not in document:
            raise InputError("This is not a recipe: it has no format number. Use recipe.json from a bundle.")
        if document["format"] != FORMAT:
            raise InputError(
                f"This recipe is in format {document['format']!r:.20}, and cureda {__version__} reads "
                f"format {FORMAT}. Upgrade cureda."
            )
        settings = _part(document, "settings", dict, {})
        if unknown := sorted(settings.keys() - SETTINGS.keys()):
            raise InputError(
                f"The recipe has a setting {unknown[0]!r:.60} that cureda {__version__} does not know. "
                "Check its spelling, or upgrade cureda."
            )
        return cls(
            source=_part(document, "source", str, None),
            inputs=tuple(map(_as_input, _part(document, "inputs", list, []))),
            reading=ReadOptions.from_dict(_part(document, "reading", dict, {})),
            **settings,
        )


SETTINGS: Mapping[str, Rule] = {item.name: item.metadata["rule"] for item in fields(Recipe) if item.metadata}


def _part(document: dict[str, Any], name: str, kind: type, default: Any) -> Any:
    value = document.get(name)
    if value is not None and not isinstance(value, kind):
        raise InputError(f"The recipe's {name!r} is damaged. Export the recipe again.")
    return default if value is None else value


def _as_input(entry: Any) -> Input:
    values = [entry.get(name) if isinstance(entry, dict) else None for name in ("role", "name", "sha256")]
    if not all(isinstance(value, str) for value in values) or values[0] not in ROLES:
        raise InputError("The recipe's list of inputs is damaged. Export the recipe again.")
    return Input(*map(str, values))
