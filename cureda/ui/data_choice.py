"""The top of the sidebar: which table is open."""

from pathlib import Path

import streamlit as st

from cureda._support.wording import shortened
from cureda.analysis import Origin, Source
from cureda.datasets import DATASETS
from cureda.io import is_accession
from cureda.ui import library
from cureda.ui.uploads import uploader
from cureda.ui.visit import Request, Visit
from cureda.ui.widgets import mirror

_LOGO = str(Path(__file__).with_name("logo.svg"))
_FORMATS = (
    "CSV, TSV, Excel, Parquet, GEO series matrix and SOFT, GCT, featureCounts, 10x, AnnData, Matrix Market, "
    "svmlight, text files and more, compressed or not. Choose the files of one table together, or zip them. "
    "A recipe or a bundle from the Report view goes here too. Files stay on the computer that runs cureda."
)


def _open_sources(visit: Visit) -> dict[str, Source]:
    opening = library.given_opening()
    held = {"own": visit.own, "given": opening[0] if opening else None}
    return {
        key: source for key, source in held.items() if source and not library.is_plain_example(source.origin)
    }


def draw(visit: Visit) -> None:
    st.logo(_LOGO, size="large")
    sources = _open_sources(visit)
    titles = {key: shortened(source.table.about.name, 40) for key, source in sources.items()}
    titles |= {name: name + " (synthetic)" * about.synthetic for name, about in DATASETS.items()}
    for key in sources:  # Streamlit tells options apart by their text.
        if list(titles.values()).count(titles[key]) > 1:
            titles[key] += " (yours)" if key == "own" else " (from disk)"
    current = next(
        (key for key, source in sources.items() if source is visit.source), visit.source.origin.name
    )

    def choose(key: str) -> None:
        if key in sources:
            visit.switch_to(sources[key])
        elif key in DATASETS:
            visit.ask_for(Request(Origin(key)))

    def fetch(typed: str) -> None:
        if is_accession(typed):
            visit.ask_for(Request(Origin(typed.strip().upper())))
        elif typed.strip():
            visit.messages = [f"{typed!r:.60} is not a GEO accession. Type one such as GSE10072 or GDS507."]

    with st.container(gap="xsmall"):
        mirror(st.selectbox, "Data", "data", current, choose, options=list(titles), format_func=titles.get)
        uploader(
            visit, "Or your own table", "table", visit.receive, accept_multiple_files=True, help=_FORMATS
        )
        mirror(
            st.text_input,
            "GEO accession",
            "accession",
            "",
            fetch,
            placeholder="or a GEO id, like GSE10072",
            icon=":material/cloud_download:",
            label_visibility="collapsed",
        )
