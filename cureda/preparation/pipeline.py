"""Apply named steps to a table."""

from collections.abc import Iterable
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from cureda._support import progress
from cureda.errors import InputError
from cureda.preparation.steps import STEPS
from cureda.table import Table, as_table


def _in_full(text: Any) -> str:
    name, colon, argument = (part.strip() for part in str(text).lower().partition(":"))
    step = STEPS.get(name)
    if step is None:
        near = get_close_matches(name, STEPS, n=1)
        hint = f"Did you mean {near[0]}? " if near else ""
        raise InputError(f"There is no preparation step {text!r}. {hint}The steps are {', '.join(STEPS)}.")
    if step.default is None:
        if colon:
            raise InputError(f"The step {name} takes no number. Write {name}, not {text!r}.")
        return name
    if colon and not (argument.isdecimal() and len(argument) < 19 and int(argument) > 0):
        raise InputError(f"The step {text!r} needs a whole number above 0, as in {name}:{step.default}.")
    return f"{name}:{int(argument) if colon else step.default}"


def parse_steps(steps: str | Iterable[str]) -> tuple[str, ...]:
    """Check a list of steps, or a string of them with commas between, and spell each in full.

    >>> parse_steps("log2, top-variance")
    ('log2', 'top-variance:2000')
    """
    if isinstance(steps, str):
        steps = [text for text in steps.split(",") if text.strip()]
    if not isinstance(steps, Iterable):
        raise InputError(f"The steps must be a list of names such as ['log2', 'center-rows'], not {steps!r}.")
    return tuple(map(_in_full, steps))


def prepare(table: Any, steps: str | Iterable[str]) -> Table:
    """Apply the steps in order, and return a new table that lists them in `steps`. See `STEPS`.

    `table` is a Table, DataFrame, AnnData object or array, and is not altered. A sparse table stays
    sparse and a table on disk stays there. What a step dropped, filled or left at zero goes in `notes`.

    >>> prepare([[0, 3], [1, 7]], ["log2", "center-rows"]).values
    array([[-1.,  1.],
           [-1.,  1.]])
    """
    prepared, wanted = as_table(table), parse_steps(steps)
    if wanted and 0 in prepared.shape:
        raise InputError(
            f"The table is empty ({prepared.shape[0]} × {prepared.shape[1]}), so there is nothing to "
            "prepare. Check how the file was read."
        )
    for done, text in enumerate(wanted):
        progress.report(f"Preparing: {text}", done, len(wanted))
        name, _, argument = text.partition(":")
        try:
            # Each step checks its own sums, and explains an overflow better than NumPy's warning does.
            with np.errstate(over="ignore", invalid="ignore"):
                changed = STEPS[name].apply(prepared, *([int(argument)] if argument else []))
        except InputError as error:
            raise InputError(f"Cannot apply {text}. {error}") from error
        prepared = replace(changed, steps=(*prepared.steps, text))
    return prepared
