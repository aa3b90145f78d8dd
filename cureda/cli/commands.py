"""The commands that compute something and end."""

import json
import math
import sys
from argparse import Namespace
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from cureda.analysis import Study
from cureda.cli import describing, terminal
from cureda.cli.inputs import Invocation, open_job
from cureda.core.compare import compare_methods
from cureda.errors import InputError
from cureda.report import findings
from cureda.report.writing import whole_file

_SCALARS = ("error", "error_fro", "sigma_next", "eta_p", "eta_q", "bound")


def _print_json(document: dict[str, Any]) -> None:
    print(json.dumps(document, indent=2, allow_nan=False, default=str))


def _json_number(value: float) -> float | str | None:
    """JSON has no infinity and no NaN."""
    return None if math.isnan(value) else "inf" if math.isinf(value) else value


def _print_notes(arguments: Namespace, job: Invocation, study: Study, notes: Iterable[str]) -> None:
    if arguments.quiet:
        return
    terminal.notes([*study.table.notes, *notes])
    if not study.workspace.svd.complete:
        terminal.notes([study.workspace.svd.description])
    is_by_default = arguments.prepare is None and arguments.recipe is None
    if is_by_default and job.source.table.matrix.in_memory and (steps := job.source.recommended_steps):
        terminal.notes([f"The table was not prepared. --prepare recommended would apply {','.join(steps)}."])


def _inspect(arguments: Namespace, job: Invocation) -> None:
    with terminal.showing_progress(arguments.quiet):
        facts = describing.facts(job.source)
    if arguments.json:
        _print_json(facts)
    else:
        print(describing.table_summary(job.source, facts))


def _select(arguments: Namespace, job: Invocation) -> None:
    recipe = job.recipe
    if arguments.recipe is None:
        recipe = replace(recipe, k_max=recipe.k, methods=(recipe.method,))
    with terminal.showing_progress(arguments.quiet):
        study = Study(job.source, recipe)
        result = study.result()
        scalars = {name: getattr(result, name) for name in _SCALARS}
        cost = None if arguments.json else findings.cost_of_choice(study)
    _print_notes(arguments, job, study, result.notes)
    if not arguments.json:
        print(describing.selection_summary(study, cost))
        return
    _print_json(
        {
            "method": result.method,
            "k": result.k,
            "rows": result.rows.tolist(),
            "cols": result.cols.tolist(),
            "row_labels": result.row_labels,
            "col_labels": result.col_labels,
            **{name: _json_number(value) for name, value in scalars.items()},
            "svd": result.svd,
            "approximate": result.approximate,
            "notes": [*study.table.notes, *result.notes],
        }
    )


def _compare(arguments: Namespace, job: Invocation) -> None:
    recipe, is_given = job.recipe, arguments.k is not None
    if is_given:
        recipe = replace(recipe, k_max=recipe.k)
    with terminal.showing_progress(arguments.quiet):
        study = Study(job.source, recipe, cap=not is_given)
        comparison = compare_methods(
            study.workspace, study.k_max, recipe.methods, trials=recipe.trials, **study.options
        )
    _print_notes(arguments, job, study, comparison.notes)
    comparison.to_frame().to_csv(sys.stdout, index=False, lineterminator="\n")


def _report(arguments: Namespace, job: Invocation) -> None:
    from cureda.report.bundle import bundle
    from cureda.report.document import html_report

    wanted = [
        (path, make) for path, make in ((arguments.output, html_report), (arguments.bundle, bundle)) if path
    ]
    # Opened first, so that a bad path shows before the work rather than after it.
    with ExitStack() as files, terminal.showing_progress(arguments.quiet):
        streams = [files.enter_context(whole_file(path)) for path, _ in wanted]
        study = Study(job.source, job.recipe, cap=arguments.k is None and arguments.recipe is None)
        for stream, (_, make) in zip(streams, wanted, strict=True):
            stream.write(make(study, job.warnings))
    _print_notes(arguments, job, study, [*study.result().notes, *study.notes])
    if not arguments.quiet:
        terminal.say(f"Wrote {' and '.join(str(path) for path, _ in wanted)}.")


def _check_outputs(arguments: Namespace) -> None:
    outputs = [path for path in (arguments.output, arguments.bundle) if path is not None]
    if not outputs:
        raise InputError("Say where to write, with -o OUT.html or --bundle OUT.zip.")
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("-o and --bundle name the same file. Give each its own.")
    for path in outputs:
        for given in filter(None, (arguments.file, arguments.samples, arguments.features)):
            if path.exists() and Path(given).exists() and path.samefile(given):
                raise InputError(f"Writing {path} would replace an input. Choose another name.")


def run(arguments: Namespace) -> None:
    command = arguments.command
    if command == "list":
        print(describing.catalogue(arguments.topic))
        return
    if command in ("select", "compare") and arguments.k is None and arguments.recipe is None:
        raise InputError(f"Say how many picks to make, as in: cureda {command} FILE -k 10")
    if command == "report":
        _check_outputs(arguments)
    with open_job(arguments) as job:
        {"inspect": _inspect, "select": _select, "compare": _compare, "report": _report}[command](
            arguments, job
        )
