"""How a reading option is declared, and how a reader asks for one."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

from cureda._support.wording import listed
from cureda.errors import InputError

OptionType = Literal["text", "integer", "flag", "list"]
_Function = TypeVar("_Function", bound=Callable[..., Any])
_PYTHON_TYPES = {"text": "str", "integer": "int", "flag": "bool", "list": "Sequence[str]"}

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


def spelling_out(options: Mapping[str, OptionInfo]) -> Callable[[_Function], _Function]:
    """Show each of a function's `**options` in its signature, and in its docstring in place of {options}."""

    def spell_out(function: _Function) -> _Function:
        signature = inspect.signature(function)
        *parameters, _ = signature.parameters.values()
        lines = []
        for name, info in options.items():
            kind = _PYTHON_TYPES[info.type]
            parameters.append(
                inspect.Parameter(
                    name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=f"{kind} | None"
                )
            )
            lines += [f"{name} : {kind}, optional", f"    {info.help}"]
        function.__dict__["__signature__"] = signature.replace(parameters=parameters)
        function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("{options}", "\n".join(lines))
        return function

    return spell_out


class ChoiceNeeded(InputError):
    """The input can be read in several ways. Read it again with `option` set to one of `choices`."""

    def __init__(self, problem: str, option: str, choices: Sequence[str]) -> None:
        super().__init__(problem, option, list(choices))
        self.problem = problem
        self.option = option
        self.choices = list(choices)

    def __str__(self) -> str:
        return f"{self.problem} Set the option {self.option} to one of {listed(self.choices)}."
