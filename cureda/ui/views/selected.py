"""Which features and samples were picked, what are they, and would they be picked again?"""

import streamlit as st

from cureda._support.wording import capital
from cureda.analysis import Study, tables
from cureda.analysis.checks import DEFAULT_RESAMPLES
from cureda.matrix import Axis
from cureda.report import findings
from cureda.report.figures import picks, reliability
from cureda.report.glossary import glossary
from cureda.table import counted_items
from cureda.ui import detail, text, widgets
from cureda.ui.guard import guarded
from cureda.ui.visit import Visit


def draw(visit: Visit, study: Study) -> None:
    _choose_and_search(visit, study)
    text.lead(" ".join(filter(None, [findings.selection(study), findings.cost_of_choice(study)])))
    text.notes(study.result().notes)
    for axis in study.axes:
        _table(visit, study, axis)
    _among_all(visit, study)
    if len(study.picks(study.feature_axis)):
        left, right = st.columns(2, border=True)
        with left:
            _stability(visit, study)
        with right:
            _held_out(visit, study)


def _choose_and_search(visit: Visit, study: Study) -> None:
    with st.container(gap="xsmall"):
        with widgets.toolbar(horizontal_alignment="distribute"):
            widgets.method_in_focus(visit, "selected")
            query = detail.search_box(study, "find")
        if query:
            with widgets.toolbar(gap="xsmall"):
                for feature in detail.matches(study, query):
                    label = text.escape(detail.title(study, feature))
                    st.button(label, key=f"match_{feature}", on_click=visit.open_detail, args=(feature,))


def _table(visit: Visit, study: Study, axis: Axis) -> None:
    table, picked = study.table, tables.pick_table(study, axis)
    is_features = axis == study.feature_axis
    parts = {"Leverage": picked.leverage, "Groups": picked.groups, "Annotations": picked.annotations}
    offered = {name: name for name, part in parts.items() if part.shape[1]}
    with st.container(gap="xsmall"):
        with widgets.toolbar(gap="medium"):
            text.heading(
                f"The {counted_items(table, axis, len(picked.indices))}",
                text.explain(glossary(table), "Leverage"),
            )
            key = "features" if is_features else "samples"
            part = (
                widgets.view_switch("Columns", f"{key}_columns", offered) if len(offered) > 1 else "Leverage"
            )
            if is_features:
                with st.popover("List", icon=":material/content_copy:", type="tertiary"):
                    st.caption("One name a line, to paste into an enrichment tool.")
                    st.code(tables.plain_list(study), language=None)
            widgets.download_csv(visit, table.noun(axis), lambda: picked.whole)
        widgets.grid(
            tables.side_by_side(picked.identity, parts[part]),
            f"{key}_{visit.clicks}",
            study,
            (lambda row: visit.open_detail(int(picked.indices[row]))) if is_features else None,
        )
        if part == "Leverage" and (remark := findings.equal_leverage(study, axis)):
            text.caption(remark)
        if is_features:
            with widgets.toolbar():
                meaning = " Rank and score are leverage from 2, 10 or all singular vectors." * (
                    part == "Leverage"
                )
                text.caption(
                    f"Click a {table.noun(axis, 1)}, here or in a chart, to see it in detail.{meaning}"
                )
                if part == "Groups":
                    st.caption(f"Count the {table.noun(study.sample_axis)} above", width="content")
                    options = {"format": "%g", "step": 0.5, "label_visibility": "collapsed", "width": 130}
                    widgets.setting(
                        visit, st.number_input, "Threshold", "threshold", shown=study.threshold, **options
                    )


def _among_all(visit: Visit, study: Study) -> None:
    table, meanings = study.table, glossary(study.table)
    st.space("xsmall")
    with widgets.toolbar():
        axis = widgets.view_switch("Axis", "axis", {axis: capital(table.noun(axis)) for axis in study.axes})
        counts = {
            count: f"{capital(count)} vectors"
            for count in tables.LEVERAGE_COUNTS
            if study.leverage(axis, count)
        }
        shown = study.recipe.leverage if study.recipe.leverage in counts else "2"
        widgets.switch(visit, "Leverage from", "leverage", counts, shown=shown)
    clickable = visit if axis == study.feature_axis else None
    charts = [(picks.leverage_chart(study, axis), ("Leverage", "High leverage"))]
    if clickable and study.groups:
        charts.append((picks.gain_chart(study, study.groups), ("Information gain", "Leverage")))
    for column, (chart, terms) in zip(st.columns(len(charts), gap="large"), charts, strict=True):
        with column:
            widgets.panel(chart, text.explain(meanings, *terms), clickable)
    if len(study.methods) > 1:
        widgets.panel(picks.overlap_chart(study, axis), visit=clickable)


def _stability(visit: Visit, study: Study) -> None:
    if study.recipe.resamples:
        with guarded() as outcome:
            widgets.panel(reliability.stability_chart(study))
        if outcome.failed:  # It must not go on to stop the report.
            visit.change(resamples=0)
        return
    text.heading("Would the same picks come back?")
    samples = study.table.noun(study.sample_axis)
    text.caption(f"Pick again {DEFAULT_RESAMPLES} times, each time without a random fifth of the {samples}.")
    st.button(
        "Resample", on_click=visit.change, kwargs={"resamples": DEFAULT_RESAMPLES}, icon=":material/replay:"
    )


def _held_out(visit: Visit, study: Study) -> None:
    if study.recipe.held_out:
        with guarded() as outcome:
            widgets.panel(reliability.held_out_chart(study))
        if outcome.failed:
            visit.change(held_out=False)
        return
    table = study.table
    text.heading(f"Measure {counted_items(table, study.feature_axis, study.k)}, and estimate the rest")
    text.caption(f"Try it on {table.noun(study.sample_axis)} that have no part in the picking.")
    st.button("Test", on_click=visit.change, kwargs={"held_out": True}, icon=":material/science:")
