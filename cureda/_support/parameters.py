"""Names with parameters, such as `leverage:2` or `randomized:oversampling=5:iterations=1`."""

import contextlib
import difflib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from cureda.errors import InputError

Value = int | float | str


@dataclass(frozen=True)
class Parameter:
    name: str
    help: str
    type: type[int] | type[float]
    minimum: float
    maximum: float = math.inf
    default: Value | None = None
    """None where the value follows from k."""
    words: tuple[str, ...] = ()
    """Accepted in place of a number."""

    def check(self, value: Any, owner: str) -> Value:
        if isinstance(value, str):
            if value in self.words:
                return value
            with contextlib.suppress(ValueError):
                value = self.type(value)
        is_number = isinstance(value, Integral if self.type is int else Real) and not isinstance(value, bool)
        if is_number and math.isfinite(value) and self.minimum <= value <= self.maximum:
            return self.type(value)
        kind = "a whole number" if self.type is int else "a number"
        extent = f"from {self.minimum:g} " + ("up" if self.maximum == math.inf else f"to {self.maximum:g}")
        words = "".join(f" or {word!r}" for word in self.words)
        raise InputError(f"In {owner}, {self.name} must be {kind} {extent}{words}, not {value!r}.")


def whole_number(value: Any, name: str, minimum: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise InputError(f"{name} must be a whole number, at least {minimum}, not {value!r}.")
    return int(value)


def one_of(value: Any, known: Iterable[str], what: str) -> str:
    """`value` if it is among `known`; otherwise an error that lists them."""
    names = list(known)
    if isinstance(value, str) and value in names:
        return value
    close = difflib.get_close_matches(str(value).lower(), names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise InputError(f"Unknown {what} {value!r}.{hint} Choose from: {', '.join(names)}.")


def parse(text: Any, known: Mapping[str, Sequence[Parameter]], what: str) -> tuple[str, dict[str, Value]]:
    """Split `name[:value][:key=value]…`. A bare value belongs to the first parameter."""
    head, *fields = (part.strip() for part in text.split(":")) if isinstance(text, str) else [text]
    name = one_of(head, known, what)
    parameters = {parameter.name: parameter for parameter in known[name]}
    if fields and not parameters:
        raise InputError(f"The {what} {name!r} takes no parameters. Write {name!r} in place of {text!r}.")
    values: dict[str, Value] = {}
    for field in fields:
        key, _, value = (part.strip() for part in field.rpartition("="))
        key = one_of(key or next(iter(parameters)), parameters, f"parameter of {name}")
        if key in values:
            raise InputError(f"{text!r} gives {key} twice. Write each parameter once, as name=value.")
        values[key] = parameters[key].check(value, repr(text))
    return name, {key: values[key] for key in parameters if key in values}
