"""The whole page: sidebar, heading, and the one view that is open."""

import streamlit as st

from cureda._support.wording import shortened
from cureda.analysis import Study
from cureda.table import size_in_words
from cureda.ui import address, data_choice, detail, expert, library, reading, sidebar, text
from cureda.ui.guard import describe, guarded
from cureda.ui.views import NEED_A_STUDY, VIEWS, data
from cureda.ui.visit import Visit
from cureda.ui.waiting import showing_progress


def _visit() -> Visit:
    if "visit" not in st.session_state:
        library.apply_upload_limit()
        st.session_state["visit"] = address.open_visit()
        if (view := st.query_params.get("view", "").capitalize()) in VIEWS:
            st.session_state["view"] = view
    visit: Visit = st.session_state["visit"]
    return visit


def _heading(visit: Visit) -> None:
    about = visit.source.table.about
    with st.container(gap="xxsmall"):
        st.title(text.escape(about.name) + " :orange-badge[synthetic]" * about.synthetic, anchor=False)
        pointer = "The Data view says how it was read and prepared."
        own = f"{shortened(about.description, 200)} {size_in_words(visit.source.table)}. {pointer}"
        text.caption(about.description if visit.source.origin.is_bundled else own)
    for message in [*visit.warnings, *visit.messages]:
        st.warning(text.escape(message), icon=":material/warning:")
    if visit.failure:
        reading.failure(visit, visit.failure)


def _analyse(visit: Visit) -> tuple[Study | None, str | None]:
    if visit.is_paused:
        return None, None
    try:
        return Study(visit.source, visit.recipe, cap=True), None
    except Exception as error:
        return None, describe(error)


def _ways_out(visit: Visit) -> None:
    proposed = visit.source.recommended_steps
    with st.container(horizontal=True):
        if visit.is_paused:
            st.button("Continue", on_click=visit.change, type="primary")
        elif visit.can_undo:
            st.button("Undo the last change", on_click=visit.undo, icon=":material/undo:")
        elif proposed != visit.recipe.prepare:
            st.button("Use the proposed preparation", on_click=visit.change, kwargs={"prepare": proposed})


def _view(visit: Visit, name: str, study: Study | None, fault: str | None) -> None:
    if fault:
        text.problem(fault)
    elif visit.is_paused:
        text.notice("Cancelled. Change a setting, or continue.")
    if study is None:
        _ways_out(visit)
    with guarded() as outcome:
        if name == "Data":
            data.draw(visit, study)
        elif study is not None:
            NEED_A_STUDY[name](visit, study)
    if outcome.failed:
        _ways_out(visit)
    elif study is not None:
        visit.settle()


def draw() -> None:
    visit = _visit()
    with showing_progress(visit.cancel):
        visit.fulfil_request()
        with st.sidebar:
            data_choice.draw(visit)
            sidebar.preparation(visit)
        with st.container():
            _heading(visit)
        study, fault = _analyse(visit)
        with st.sidebar:
            sidebar.picks(visit, study)
            with st.container(gap="xsmall"):
                expert.pins(visit, study)
                expert.settings(visit, study)
        for name, tab in zip(VIEWS, st.tabs(VIEWS, key="view", on_change="rerun"), strict=True):
            if tab.open:
                address.update(visit, None if name == VIEWS[0] else name.lower())
                with tab:
                    _view(visit, name, study, fault)
        if study is not None:
            detail.drawer(visit, study)
