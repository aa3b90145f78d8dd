"""Widgets for sample sheets, feature annotations, and the columns chosen from them."""

from typing import Any

import streamlit as st

from cureda.interpret.names import annotation_names
from cureda.ui import text, widgets
from cureda.ui.uploads import uploader
from cureda.ui.visit import Visit


def sheet_uploader(visit: Visit, role: str, label: str, view: str) -> None:
    """`role` is "samples" or "features"."""
    uploader(visit, text.escape(label), f"{role}_{view}", lambda files: visit.attach(role, files[0]))
    if sheet := getattr(visit.source.origin, role):
        with widgets.toolbar():
            text.caption(f"Joined: {sheet.name}")
            st.button(
                "Remove",
                key=f"remove_{role}_{view}",
                on_click=visit.attach,
                args=(role, None),
                type="tertiary",
            )


def group_choice(visit: Visit, view: str, **options: Any) -> None:
    source, group = visit.source.annotated(visit.recipe), visit.recipe.group
    choices = {column: column for column in source.group_columns} | {"": "(no groups)"}
    shown = source.default_group or "" if group is None else group
    widgets.setting(
        visit, st.selectbox, "Group by", "group", key=f"group_{view}", shown=shown, choices=choices, **options
    )


def label_choice(visit: Visit) -> None:
    table, label = visit.source.table, visit.recipe.label
    if columns := annotation_names(table, table.feature_axis):
        choices = {"": "(its own label)"} | {column: column for column in columns if column}
        shown = table.about.label_column or "" if label is None else label
        title = f"Call each {table.noun(table.feature_axis, 1)} by"
        widgets.setting(visit, st.selectbox, title, "label", shown=shown, choices=choices)
