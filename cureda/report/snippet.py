"""The Python lines that give the same result."""

from typing import Any

import pandas as pd

from cureda.analysis import Origin, Study
from cureda.analysis.origin import sheet_name
from cureda.analysis.recipe import ROLES, Recipe
from cureda.table import Table

_ALWAYS_GIVEN = ("prepare", "k", "methods")
"""`analyze` would propose these, and its proposals may improve."""
_LONGEST_LINE = 68


def _data(origin: Origin) -> str:
    """Only names, since a report travels and a path says too much about its author's computer."""
    if isinstance(origin.data, Table):
        return "table"
    is_several = isinstance(origin.data, tuple) and len(origin.data) > 1
    return repr(
        [file.name for file in origin.data] if isinstance(origin.data, tuple) and is_several else origin.name
    )


def _literal(value: Any) -> str:
    return repr(list(value) if isinstance(value, tuple) else value)


def python_lines(study: Study) -> str:
    origin, defaults = study.source.origin, Recipe().settings()
    parts = [_data(origin)]
    for role in ROLES[1:]:
        if (sheet := getattr(origin, role)) is not None:
            parts.append(f"{role}={role if isinstance(sheet, pd.DataFrame) else repr(sheet_name(sheet))}")
    if reading := origin.reading.to_dict():
        parts.append(f"reading={reading!r}")
    for name, value in study.recipe.settings().items():
        if (
            name in _ALWAYS_GIVEN
            or value != defaults[name]
            or (name == "method" and "deim" not in study.recipe.methods)
        ):
            parts.append(f"{name}={_literal(value)}")
    call = f"analysis = cureda.analyze({', '.join(parts)})"
    if len(call) > _LONGEST_LINE:
        call = "\n".join(["analysis = cureda.analyze(", *(f"    {part}," for part in parts), ")"])
    ending = ["result = analysis.result", "print(analysis.features, analysis.scores, sep='\\n')"]
    return "\n".join(["import cureda", "", call, *ending]) + "\n"
