"""What each run starts with. It imports little, so that the browser has work while the rest loads."""

import threading
from functools import cache
from pathlib import Path

import streamlit as st

from cureda.report.figures.toolbar import svg_button_script
from cureda.ui.guard import guarded

_HERE = Path(__file__).parent
_importing = threading.Lock()
"""Two threads that import NumPy or pandas at once can each see it half made."""


def warm_up() -> None:
    """Do the slow imports and the first analysis before any visitor asks."""
    with _importing:
        from cureda.ui import (
            library,
        )
    library.compute_default()


@cache
def _script() -> str:
    """Streamlit would fetch its 5 MB of chart code only on meeting a chart. This has it ready by then."""
    folder = Path(st.__file__).parent / "static" / "static" / "js"
    early = (
        f'import(new URL("static/js/{path.name}", document.baseURI));'
        for path in folder.glob("PlotlyChart.*.js")
    )
    return f"<script>{''.join(early)}{svg_button_script()}</script>"


def main() -> None:
    st.set_page_config("cureda", layout="wide", initial_sidebar_state=310)
    st.html(_HERE / "style.css")
    st.container(key="hidden_script").html(_script(), unsafe_allow_javascript=True)
    with guarded():
        with _importing:
            from cureda.ui import scaffold
        scaffold.draw()
