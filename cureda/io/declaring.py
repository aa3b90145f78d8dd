"""How a reading option is declared, so that its flag, widget and recipe key follow."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

OptionType = Literal["text", "integer", "flag", "list"]

NONE = "none"
"""The value that says "there is none", where None says "guess"."""


@dataclass(frozen=True)
class OptionInfo:
    """What a flag or a widget needs to know about an option."""

    title: str
    help: str
    type: OptionType = "text"
    """A "flag" is True or False, and a "list" holds strings. Each may also be None."""
    choices: tuple[str, ...] = ()
    """Values to offer. Those that depend on the file are in `table.about.reading["choices"]`."""
    closed: bool = False
    """Whether `choices` are the only values allowed."""


def option(title: str, help: str, type: OptionType = "text", *choices: str, closed: bool = False) -> Any:
    return field(default=None, metadata={"info": OptionInfo(title, help, type, choices, closed)})
