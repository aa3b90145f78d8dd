"""Do the picks separate my groups?"""

import streamlit as st

from cureda.analysis import Analysis, tables
from cureda.report import findings
from cureda.report.figures import by_group
from cureda.report.glossary import glossary
from cureda.ui import annotations, detail, text, widgets
from cureda.ui.visit import Visit


def draw(visit: Visit, analysis: Analysis) -> None:
    with widgets.toolbar(horizontal_alignment="distribute"):
        widgets.method_in_focus(visit, "groups")
        if visit.source.group_columns:
            annotations.group_choice(
                visit, "groups", label_visibility="collapsed", width=220, icon=":material/category:"
            )
    if not len(analysis.picks(analysis.feature_axis)):
        features = analysis.table.noun(analysis.feature_axis)
        text.notice(f"No {features} are picked. In the expert settings, pick from both axes.")
        return
    if sentence := findings.separation(analysis):
        text.lead(sentence)
    elif not visit.source.group_columns:
        _ask_for_groups(visit, analysis)
    _heat_map(visit, analysis)
    _projections(visit, analysis)
    if analysis.groups:
        _trade_off(visit, analysis)
    _one_feature(visit, analysis)


def _ask_for_groups(visit: Visit, analysis: Analysis) -> None:
    sample = analysis.table.noun(analysis.sample_axis, 1)
    label = f"To see whether the picks separate your groups, add a sheet with a row for each {sample}"
    annotations.sheet_uploader(visit, "samples", label, "groups")


def _heat_map(visit: Visit, analysis: Analysis) -> None:
    chart = by_group.heatmap_chart(analysis)
    orders = {"group": "By group", "cluster": "Clustered", "file": "As in the table"}
    if analysis.groups is None:
        del orders["group"]
    with st.container(gap="xsmall"):
        with widgets.toolbar(gap="medium"):
            text.heading(chart.title)
            widgets.switch(visit, "Order", "ordering", orders, shown=analysis.ordering)
            help = "Show each row in standard deviations from its own mean."
            widgets.setting(visit, st.toggle, "z-scores", "z_scores", help=help)
        text.caption(chart.sentence)
        widgets.draw(chart)


def _projections(visit: Visit, analysis: Analysis) -> None:
    with st.container(gap="xsmall"):
        with widgets.toolbar():
            samples = analysis.table.noun(analysis.sample_axis)
            text.heading(
                f"A map of the {samples}",
                text.explain(glossary(analysis.table), "Singular values", "Separation", "Neighbours"),
            )
            widgets.switch(visit, "Dimensions", "dimensions", {2: "2-D", 3: "3-D"})
        for column, picked_only in zip(st.columns(2, gap="large"), (False, True), strict=True):
            chart = by_group.projection_chart(analysis, picked_only=picked_only)
            with column, st.container(gap="xxsmall", height="stretch"):
                st.markdown(f"**{text.escape(chart.title)}**")
                text.caption(chart.sentence)
                with st.container(height="stretch", vertical_alignment="bottom"):
                    widgets.draw(chart)


def _trade_off(visit: Visit, analysis: Analysis) -> None:
    frame = tables.trade_off_table(analysis)
    with st.container(gap="xsmall"):
        with widgets.toolbar():
            text.heading("Rebuilding the table, or separating the groups?")
            widgets.download_csv(visit, "separation", lambda: frame)
        if len(frame) > 1:
            text.caption(findings.trade_off(analysis))
        widgets.grid(frame, "trade_off", analysis)


def _one_feature(visit: Visit, analysis: Analysis) -> None:
    st.space("xsmall")
    with widgets.toolbar():
        text.heading(f"One {analysis.table.noun(analysis.feature_axis, 1)} in detail")
        chooser = st.container(width=330)
        query = detail.search_box(analysis, "find_in_groups")
    features = detail.matches(analysis, query) if query else analysis.picks(analysis.feature_axis).tolist()
    if features:
        titles = dict(
            zip(features, tables.unique_names(detail.title(analysis, i) for i in features), strict=True)
        )
        feature = chooser.selectbox(
            "Feature", features, format_func=titles.__getitem__, label_visibility="collapsed"
        )
        detail.body(visit, analysis, feature, "inline", is_wide=True)
