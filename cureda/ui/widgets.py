"""The few kinds of element that every view is made of."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from cureda.analysis import Study
from cureda.analysis.study import method_label
from cureda.report.figures.theme import Chart
from cureda.report.figures.toolbar import chart_config
from cureda.report.glossary import glossary
from cureda.report.spreadsheets import to_csv
from cureda.ui import text
from cureda.ui.visit import Visit

_ROW_HEIGHT = 30


def mirror(
    widget: Callable[..., Any],
    label: str,
    key: str,
    value: Any,
    on_change: Callable[[Any], None],
    /,
    **options: Any,
) -> None:
    """Draw a widget that shows `value`, and hands the visitor's choice to `on_change`."""
    state, form = st.session_state, options.get("format_func", str)
    # Streamlit resets a widget whose range or options change. Setting the value on every run instead
    # would pull a slider back while it is being moved.
    shape = (label, options.get("max_value"), [form(option) for option in options.get("options", ())])
    if key not in state or state[key] != value or state.get(f"{key}_shape") != shape:
        state[key], state[f"{key}_shape"] = value, shape
    widget(label, key=key, on_change=lambda: on_change(state[key]), **options)


def setting(visit: Visit, widget: Callable[..., Any], label: str, name: str, **options: Any) -> None:
    """A widget for a setting of the recipe. `shown` replaces the value, and `choices` names the values."""
    value = options.pop("shown", getattr(visit.recipe, name))
    if choices := options.pop("choices", None):
        options.update(options=list(choices), format_func=choices.get)
    if isinstance(value, tuple):
        value = list(value)
    mirror(
        widget,
        label,
        options.pop("key", name),
        value,
        lambda chosen: visit.change(**{name: chosen}),
        **options,
    )


def switch(visit: Visit, label: str, name: str, choices: Mapping[Any, str], **options: Any) -> None:
    """A row of buttons of which one is on."""
    escaped = {value: text.escape(title) for value, title in choices.items()}
    options.setdefault("label_visibility", "collapsed")
    setting(visit, st.segmented_control, label, name, choices=escaped, required=True, **options)


def view_switch(label: str, key: str, choices: Mapping[Any, str]) -> Any:
    """The same, for a choice that is no part of the recipe."""
    chosen = st.session_state.get(f"{key}_chosen")
    chosen = chosen if chosen in choices else next(iter(choices))
    mirror(
        st.segmented_control,
        label,
        key,
        chosen,
        lambda value: st.session_state.update({f"{key}_chosen": value}),
        options=list(choices),
        format_func=lambda value: text.escape(choices[value]),
        required=True,
        label_visibility="collapsed",
    )
    return chosen


def method_in_focus(visit: Visit, view: str) -> None:
    methods = dict.fromkeys([*visit.recipe.methods, visit.recipe.method, "refined"])
    choices = {method: method_label(method) for method in methods}
    with toolbar(width="content"):
        st.caption("Picks by", width="content")
        switch(visit, "Picks by", "method", choices, key=f"method_{view}", wrap=True)


def toolbar(**options: Any) -> Any:
    return st.container(horizontal=True, vertical_alignment="center", **options)


class _Unchecked(go.Figure):  # type: ignore[misc]
    """Spares Plotly's validation and copying, which take most of a redraw. The tests validate instead."""

    def __init__(self, chart: Chart) -> None:
        self._spec = chart.spec

    def to_dict(self) -> dict[str, Any]:
        return self._spec


def draw(chart: Chart, on_click: Callable[[int], None] | None = None, key: str = "") -> None:
    """Just the figure. `on_click` gets the `customdata` of the point that is clicked."""
    key = f"chart_{chart.name}{key}"

    def on_select() -> None:
        points = st.session_state[key]["selection"]["points"]
        if on_click and points and isinstance(place := points[0].get("customdata"), int):
            on_click(place)

    options: dict[str, Any] = {"on_select": on_select, "selection_mode": "points"} if on_click else {}
    st.plotly_chart(_Unchecked(chart), key=key, config=chart_config(chart.name), alt=chart.title, **options)


def panel(chart: Chart, help: str | None = None, visit: Visit | None = None) -> None:
    """A figure under its title and sentence. With `visit`, a click opens that feature."""
    with st.container(gap="xsmall", height="stretch"):
        text.heading(chart.title, help)
        text.caption(chart.sentence)
        with st.container(height="stretch", vertical_alignment="bottom"):
            draw(chart, visit.open_detail if visit else None, f"_{visit.clicks}" if visit else "")


def _column(name: str, values: pd.Series, meanings: dict[str, str]) -> Any:
    term = "Leverage" if re.match(r"(Rank|Score) \(", name) else name
    help = text.escape(meanings[term]) if term in meanings else None
    label = {"η_p": "η_p (rows)", "η_q": "η_q (columns)"}.get(name, name)
    if pd.api.types.is_integer_dtype(values):
        return st.column_config.NumberColumn(label, help=help, format="localized", alignment="left")
    if pd.api.types.is_numeric_dtype(values):
        is_share = (
            name.startswith(("Score (", "Separation", "Correlation", "Neighbours", "× best", "Effect"))
            or name == "r"
        )
        form = "%.1f%%" if name == "Explained" else "%.2f" if is_share else "%.4g"
        return st.column_config.NumberColumn(
            label, help=help, format=form if meanings else "%.10g", alignment="left"
        )
    return st.column_config.TextColumn(label, help=help, width=260 if values.str.len().max() > 40 else None)


def grid(
    frame: pd.DataFrame,
    key: str,
    study: Study | None = None,
    on_click: Callable[[int], None] | None = None,
    most_rows: int = 15,
) -> None:
    """`on_click` gets the place of the row that is clicked.

    With `study`, it is a table of results: rounded, and with help on its headings.
    """
    meanings = {} if study is None else glossary(study.table)
    frame = frame.assign(
        **{name: frame[name].map({True: "yes", False: ""}) for name in frame.select_dtypes(bool)}
    )
    # Numbered, since Streamlit gives some column names a meaning of its own.
    config = {
        f"{place} {name}": _column(str(name), values, meanings)
        for place, (name, values) in enumerate(frame.items())
    }
    if meanings and "Explained" in frame.select_dtypes(float):
        frame = frame.assign(Explained=100 * frame["Explained"])
    shown = frame.set_axis(list(config), axis=1)

    def on_select() -> None:
        if on_click and (cells := st.session_state[key]["selection"]["cells"]):
            on_click(cells[0][0])

    options: dict[str, Any] = {"on_select": on_select, "selection_mode": "single-cell"} if on_click else {}
    st.dataframe(
        shown,
        key=key,
        hide_index=True,
        column_config=config,
        row_height=_ROW_HEIGHT,
        height=_ROW_HEIGHT * most_rows + 52 if len(frame) > most_rows else "content",
        placeholder="–",
        **options,
    )


def file_name(visit: Visit, ending: str) -> str:
    stem = re.sub(r"[^\w-]+", "-", visit.source.table.about.name.split(".")[0]).strip("-")[:60]
    return f"{stem or 'cureda'}-{ending}"


def download(label: str, name: str, make: Callable[[], bytes | str], **options: Any) -> None:
    """The file is made only when the button is pressed."""
    options = {"icon": ":material/download:", "type": "tertiary", "key": f"download_{name}"} | options
    st.download_button(label, make, name, on_click="ignore", **options)


def download_csv(visit: Visit, name: str, make: Callable[[], pd.DataFrame]) -> None:
    download("CSV", file_name(visit, f"{name}.csv"), lambda: to_csv(make()))
