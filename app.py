"""For `streamlit run app.py` in a checkout. Installed, the `cureda` command opens the same app."""

import streamlit as st

from cureda.ui.launch import SCRIPT, hooks_for_streamlit_run

app = st.App(SCRIPT, **hooks_for_streamlit_run())
