"""A step's text, such as `top-variance:500`, taken apart and put together."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any

from cureda.errors import InputError
from cureda.preparation.options import as_field
from cureda.preparation.steps import STEPS, Step


def _step_named(name: str, text: Any) -> Step:
    if name in STEPS:
        return STEPS[name]
    near = get_close_matches(name, STEPS, n=1)
    hint = f"Did you mean {near[0]}? " if near else ""
    raise InputError(f"There is no preparation step {text!r}. {hint}The steps are {', '.join(STEPS)}.")


def split_step(text: Any) -> tuple[str, dict[str, Any]]:
    """A step's name, and the value of each of its options.

    >>> split_step("keep-samples:Tissue:liver:lung%2C left")
    ('keep-samples', {'annotation': 'Tissue', 'values': ('liver', 'lung, left')})
    """
    head, *fields = (part.strip() for part in str(text).split(":"))
    step = _step_named(head.lower(), text)
    if fields and not step.options:
        raise InputError(f"The step {step.name} takes no number. Write {step.name}, not {text!r}.")
    values: dict[str, Any] = {}
    try:
        for option in step.options:
            if option.kind == "values":
                values[option.name], fields = tuple(dict.fromkeys(map(option.read, fields or [""]))), []
            elif fields or option.default is None:
                values[option.name] = option.read(fields.pop(0) if fields else "")
            else:
                values[option.name] = option.default
    except InputError as wanted:
        raise InputError(f"The step {text!r} needs {wanted}, as in {step.example}.") from None
    if fields:
        raise InputError(
            f"The step {text!r} has too many values. Write it as {step.usage}, with %3A for a colon "
            "inside a value."
        )
    return step.name, values


def join_step(name: str, values: Mapping[str, Any] | None = None) -> str:
    """The text of a step. An option that is left out gets its default.

    >>> join_step("drop-samples", {"annotation": "Status", "values": ["1:DECEASED"]})
    'drop-samples:Status:1%3ADECEASED'
    """
    fields = [name]
    for option in _step_named(name, name).options:
        value = (values or {}).get(option.name, option.default)
        if value is not None and not (option.is_implied and value == option.default):
            fields += map(
                as_field, value if option.kind == "values" and not isinstance(value, str) else [value]
            )
    text = ":".join(fields)
    split_step(text)
    return text


def step_name(text: str) -> str:
    return text.partition(":")[0]


def parse_steps(steps: str | Iterable[str]) -> tuple[str, ...]:
    """Check a list of steps, or a string of them with commas between, and spell each in full.

    >>> parse_steps("log2, top-variance")
    ('log2', 'top-variance:2000')
    """
    if isinstance(steps, str):
        steps = [text for text in steps.split(",") if text.strip()]
    if not isinstance(steps, Iterable):
        raise InputError(f"The steps must be a list of names such as ['log2', 'center-rows'], not {steps!r}.")
    return tuple(join_step(*split_step(text)) for text in steps)
