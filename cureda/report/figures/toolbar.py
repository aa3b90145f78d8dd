"""The buttons on a chart, which are the same in the app and the report."""

from importlib.resources import files
from typing import Any


def chart_config(name: str) -> dict[str, Any]:
    return {
        "displaylogo": False,
        "showSendToCloud": False,
        "modeBarButtonsToRemove": ["zoomIn2d", "zoomOut2d", "autoScale2d", "select2d", "lasso2d"],
        "toImageButtonOptions": {"format": "png", "filename": f"cureda-{name}", "scale": 3},
    }


def svg_button_script() -> str:
    """Plotly's configuration, being JSON, can offer only one image format. This script adds the other."""
    return files(__package__).joinpath("svg_button.js").read_text(encoding="utf-8")
