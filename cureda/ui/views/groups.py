"""Do the picks separate my groups?"""

import streamlit as st

from cureda.analysis import Study, tables
from cureda.report import findings
from cureda.report.figures import by_group
from cureda.report.glossary import glossary
from cureda.ui import annotations, detail, text, widgets
from cureda.ui.visit import Visit


def draw(visit: Visit, study: Study) -> None:
    with widgets.toolbar(horizontal_alignment="distribute"):
        widgets.method_in_focus(visit, "groups")
        if study.annotated.group_columns:
            annotations.group_choice(
                visit, "groups", label_visibility="collapsed", width=220, icon=":material/category:"
            )
    if not len(study.picks(study.feature_axis)):
        features = study.table.noun(study.feature_axis)
        text.notice(f"No {features} are picked. In the expert settings, pick from both axes.")
        return
    if sentence := findings.separation(study):
        text.lead(sentence)
    elif not study.annotated.group_columns:
        _ask_for_groups(visit, study)
    _heat_map(visit, study)
    _projections(visit, study)
    if study.groups:
        _trade_off(visit, study)
    _one_feature(visit, study)


def _ask_for_groups(visit: Visit, study: Study) -> None:
    sample = study.table.noun(study.sample_axis, 1)
    label = f"To see whether the picks separate your groups, add a sheet with a row for each {sample}"
    annotations.sheet_uploader(visit, "samples", label, "groups")


def _heat_map(visit: Visit, study: Study) -> None:
    chart = by_group.heatmap_chart(study)
    orders = {"group": "By group", "cluster": "Clustered", "file": "As in the table"}
    if study.groups is None:
        del orders["group"]
    with st.container(gap="xsmall"):
        with widgets.toolbar(gap="medium"):
            text.heading(chart.title)
            widgets.switch(visit, "Order", "ordering", orders, shown=study.ordering)
            help = "Show each row in standard deviations from its own mean."
            widgets.setting(visit, st.toggle, "z-scores", "z_scores", help=help)
        text.caption(chart.sentence)
        widgets.draw(chart)


def _projections(visit: Visit, study: Study) -> None:
    with st.container(gap="xsmall"):
        with widgets.toolbar():
            samples = study.table.noun(study.sample_axis)
            text.heading(
                f"A map of the {samples}",
                text.explain(glossary(study.table), "Singular values", "Separation", "Neighbours"),
            )
            widgets.switch(visit, "Dimensions", "dimensions", {2: "2-D", 3: "3-D"})
        for column, picked_only in zip(st.columns(2, gap="large"), (False, True), strict=True):
            chart = by_group.projection_chart(study, picked_only=picked_only)
            with column, st.container(gap="xxsmall", height="stretch"):
                st.markdown(f"**{text.escape(chart.title)}**")
                text.caption(chart.sentence)
                with st.container(height="stretch", vertical_alignment="bottom"):
                    widgets.draw(chart)


def _trade_off(visit: Visit, study: Study) -> None:
    frame = tables.trade_off_table(study)
    with st.container(gap="xsmall"):
        with widgets.toolbar():
            text.heading("Rebuilding the table, or separating the groups?")
            widgets.download_csv(visit, "separation", lambda: frame)
        if len(frame) > 1:
            text.caption(findings.trade_off(study))
        widgets.grid(frame, "trade_off", study)


def _one_feature(visit: Visit, study: Study) -> None:
    st.space("xsmall")
    with widgets.toolbar():
        text.heading(f"One {study.table.noun(study.feature_axis, 1)} in detail")
        chooser = st.container(width=330)
        query = detail.search_box(study, "find_in_groups")
    features = detail.matches(study, query) if query else study.picks(study.feature_axis).tolist()
    if features:
        titles = dict(
            zip(features, tables.unique_names(detail.title(study, i) for i in features), strict=True)
        )
        feature = chooser.selectbox(
            "Feature", features, format_func=titles.__getitem__, label_visibility="collapsed"
        )
        detail.body(visit, study, feature, "inline", is_wide=True)
