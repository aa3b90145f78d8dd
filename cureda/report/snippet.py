"""The Python lines that give the same result."""

from typing import Any

from cureda.analysis import Origin, Study
from cureda.analysis.origin import sheet_name
from cureda.analysis.study import is_random, is_slow
from cureda.linalg.exact import SHORT_SIDE

_DEFAULTS = {"svd": "auto", "seed": 0, "middle": "orthogonal", "sides": "both", "complete": False}


def _call(target: str, function: str, *arguments: str, **keywords: Any) -> str:
    parts = [*arguments]
    for name, value in keywords.items():
        if value is not None and (name not in _DEFAULTS or value != _DEFAULTS[name]):
            parts.append(f"{name}={list(value) if isinstance(value, tuple) else value!r}")
    line = f"{target} = {function}({', '.join(parts)})"
    if len(line) <= 68:
        return line
    return "\n".join([f"{target} = {function}(", *(f"    {part}," for part in parts), ")"])


def _file_name(file: Any) -> str | None:
    """Only the name, since a report travels and a path says too much about its author's computer."""
    return None if file is None else sheet_name(file)


def _reading(origin: Origin) -> list[str]:
    options = {"samples": _file_name(origin.samples), "features": _file_name(origin.features)}
    options |= origin.reading.to_dict()
    if origin.is_bundled:
        annotating = [_call("table", "cureda.annotate", "table", **options)] if any(options.values()) else []
        return [_call("table", "cureda.load_dataset", repr(origin.name)), *annotating]
    several = isinstance(origin.data, tuple) and len(origin.data) > 1
    source = (
        [file.name for file in origin.data] if isinstance(origin.data, tuple) and several else origin.name
    )
    return [_call("table", "cureda.read_table", repr(source), **options)]


def python_lines(study: Study) -> str:
    recipe = study.recipe
    lines = _reading(study.source.origin)
    if recipe.prepare:
        lines.append(_call("table", "cureda.prepare", "table", repr(list(recipe.prepare))))
    # Beyond that, the SVD would depend on k.
    if study.workspace.svd.complete and min(study.table.shape) <= SHORT_SIDE:
        data, shared = "table", {"svd": recipe.svd, "seed": recipe.seed}
    else:
        lines.append(_call("workspace", "cureda.Workspace", "table", **study.svd_options))
        data, shared = "workspace", {}
    options = study.options_for(recipe.method)
    lines += [
        _call("result", "cureda.cur", data, str(study.k), method=recipe.method, **shared, **options),
        "print(result.row_labels, result.col_labels, result.error)",
    ]
    if methods := [method for method in recipe.methods if not is_slow(method)]:
        trials = recipe.trials if any(map(is_random, methods)) else None
        options = {"methods": methods, "trials": trials, **shared, **study.options}
        lines += [
            _call("comparison", "cureda.compare", data, str(study.k_max), **options),
            "print(comparison.to_frame())",
        ]
    return "\n".join(["import cureda", "", *lines]) + "\n"
