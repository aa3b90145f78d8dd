"""All that the server needs of Streamlit and Starlette beyond their public interfaces.

The app works without any of it, so a later version that lacks a part loses only what that part says.
"""

import logging
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import streamlit as st

_ABSENT = (ImportError, AttributeError, TypeError, LookupError)


def keep_uploads_off_disk() -> None:
    """Starlette would pass each upload over 1 MB through a temporary file."""
    try:
        from starlette.formparsers import MultiPartParser

        MultiPartParser.spool_max_size *= 2**30
    except _ABSENT:
        logging.getLogger("cureda").warning(
            "With this version of Starlette, an upload may pass through the temporary folder."
        )


def release_uploads(file_ids: Iterable[str]) -> None:
    """Streamlit would hold its own reference to every upload until the tab has closed."""
    with suppress(*_ABSENT):
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        if context := get_script_run_ctx():
            for file_id in file_ids:
                context.uploaded_file_mgr.remove_file(context.session_id, file_id)  # type: ignore[attr-defined]


def set_upload_limit(megabytes: int) -> None:
    """Under `streamlit run`, which has read its configuration by now, the limit would stay the usual one."""
    with suppress(*_ABSENT):
        from streamlit.config import set_option

        set_option("server.maxUploadSize", megabytes)


def chart_scripts() -> list[str]:
    """The page would fetch these 5 MB only on meeting its first chart."""
    folder = Path(st.__file__).parent / "static" / "static" / "js"
    return [f"static/js/{path.name}" for path in folder.glob("PlotlyChart.*.js")]
