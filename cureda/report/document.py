"""One HTML file that opens offline, loads nothing, and prints well."""

import base64
import datetime
import hashlib
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from cureda._support import wording
from cureda.analysis import Study, tables
from cureda.analysis.study import method_label
from cureda.interpret.names import gene_links
from cureda.matrix import Axis
from cureda.report import credits, findings
from cureda.report.figures import by_group, curves, picks, reliability
from cureda.report.figures.theme import Chart
from cureda.report.figures.toolbar import chart_config, svg_button_script
from cureda.report.glossary import glossary
from cureda.report.snippet import python_lines
from cureda.table import counted_items, size_in_words

_MOST_ANNOTATIONS = 3
_MOST_GROUP_COLUMNS = 7
"""Those that fit on a page: three statistics, and the counts of four groups."""


@dataclass(frozen=True)
class ShownTable:
    """A table with its cells already written out."""

    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    links: list[str] | None = None
    """For the second cell of each row."""


def _cell(heading: str, value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else ""
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if not isinstance(value, float):
        return str(value)
    if heading == "Explained":
        return f"{value:z.1%}"
    is_share = heading.startswith(("Score (", "Separation", "Correlation", "Neighbours", "Effect"))
    return f"{value:z.2f}" if is_share else wording.number(value)


def _grid(frame: pd.DataFrame, links: list[str] | None = None) -> ShownTable:
    headings = list(map(str, frame.columns))
    rows = [list(map(_cell, headings, row)) for row in frame.itertuples(index=False)]
    return ShownTable(headings, [pd.api.types.is_numeric_dtype(dtype) for dtype in frame.dtypes], rows, links)


def _pick_section(study: Study, axis: Axis) -> dict[str, Any]:
    picked, table = tables.pick_table(study, axis), study.table
    is_genes = axis == study.feature_axis and table.about.kind == "genomics" and not table.about.synthetic
    links = gene_links(table, picked.indices) if is_genes else None
    telling = picked.annotations.iloc[:, :_MOST_ANNOTATIONS]
    if len(picked.groups):
        telling = (
            picked.groups if picked.groups.shape[1] <= _MOST_GROUP_COLUMNS else picked.groups.iloc[:, :3]
        )
    return {
        "name": counted_items(table, axis, len(picked.indices)),
        "main": _grid(tables.side_by_side(picked.identity, telling), links),
        "leverage": _grid(tables.side_by_side(picked.identity.iloc[:, :2], picked.leverage)),
        "remark": findings.equal_leverage(study, axis),
    }


def _charts(study: Study) -> dict[str, list[Chart]]:
    recipe, axis = study.recipe, study.feature_axis
    charts = {
        "error": [curves.error_chart(study)],
        "spectrum": [curves.spectrum_chart(study)],
        "eta": [curves.eta_chart(study, side) for side in study.axes],
        "leverage": [picks.leverage_chart(study, study.axes[0])],
        "overlap": [picks.overlap_chart(study, study.axes[0])] if len(study.methods) > 1 else [],
    }
    if len(study.picks(axis)):
        charts["heat_map"] = [by_group.heatmap_chart(study)]
        charts["projections"] = [by_group.projection_chart(study, picked_only=only) for only in (False, True)]
        if study.groups:
            charts["leverage"].append(picks.gain_chart(study, study.groups))
        wanted = (
            (recipe.resamples, reliability.stability_chart),
            (recipe.held_out, reliability.held_out_chart),
        )
        charts["trust"] = [draw(study) for is_wanted, draw in wanted if is_wanted]
    return charts


def summary(study: Study) -> list[str]:
    """The findings in plain words."""
    has_features = len(study.picks(study.feature_axis)) > 0
    sentences = [
        findings.selection(study),
        findings.first_picks(study, study.axes[0]),
        findings.cost_of_choice(study),
        findings.separation(study) if has_features else None,
        findings.verdict(study),
        findings.trade_off(study) if has_features and study.groups and len(study.methods) > 1 else None,
    ]
    if has_features and study.recipe.resamples:
        sentences.append(reliability.stability_chart(study).sentence)
    return [sentence for sentence in sentences if sentence]


def _settings(study: Study) -> list[tuple[str, str]]:
    given = study.recipe.settings() | study.source.origin.reading.to_dict()
    given |= {"label": study.label_column, "group": study.groups and study.groups.column}
    if study.groups:
        given["threshold"] = study.threshold
    return [
        (name, ", ".join(value) if isinstance(value, tuple | list) else str(value))
        for name, value in given.items()
        if value not in (None, ())
    ]


def _resource(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _policy(scripts: list[str]) -> str:
    """Tells the browser to fetch nothing, and to run no script but these."""
    digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    # Plotly compiles its 3-D drawing code as it runs.
    scripting = f"script-src {allowed} 'unsafe-eval'"
    return f"default-src 'none'; {scripting}; style-src 'unsafe-inline'; img-src data: blob:"


def html_report(study: Study, warnings: list[str] | None = None) -> bytes:
    charts = _charts(study)
    specs = {
        chart.name: chart.spec | {"config": chart_config(chart.name)}
        for chart in (chart for section in charts.values() for chart in section)
    }
    scripts = [
        script.replace("\r\n", "\n")
        for script in (get_plotlyjs(), _resource("report.js"), svg_button_script())
    ]
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    has_features = "heat_map" in charts
    page = environment.from_string(_resource("report.html")).render(
        about=study.table.about,
        size=size_in_words(study.table),
        nouns=wording.joined([study.table.noun(axis) for axis in study.axes]),
        method=method_label(study.recipe.method),
        k=study.k,
        date=datetime.date.today().isoformat(),
        warnings=warnings or [],
        summary=summary(study),
        picks=[_pick_section(study, axis) for axis in study.axes],
        charts=charts,
        scores=_grid(tables.score_table(study)),
        trade_off=_grid(tables.trade_off_table(study)) if has_features and study.groups else None,
        threshold=f"{study.threshold:g}",
        samples=study.table.noun(study.sample_axis),
        group=study.groups and study.groups.column,
        paragraph=credits.methods_paragraph(study),
        references=credits.references(study),
        versions=credits.versions(),
        inputs=study.source.inputs,
        settings=_settings(study),
        notes=list(dict.fromkeys([*study.table.notes, *study.result().notes, *study.notes])),
        python=python_lines(study),
        glossary=glossary(study.table),
        specs=specs,
        policy=_policy(scripts),
        style=Markup(_resource("report.css")),
        scripts=list(map(Markup, scripts)),
    )
    return page.encode("utf-8", "replace")
