"""One look for every chart, on light and dark pages alike, and one colour for each method."""

import html
import zlib
from dataclasses import dataclass
from typing import Any

import plotly.graph_objects as go

Spec = dict[str, Any]

GREY = "#8A8F98"
FAINT = "rgba(138,143,152,0.45)"
GRID = "rgba(138,143,152,0.18)"
CLEAR = "rgba(0,0,0,0)"
RED = "#D64030"
LEGEND = {"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom", "bgcolor": CLEAR}
# The middle is transparent, so that it takes the colour of the page.
DIVERGING = [
    [0, "rgb(33,113,196)"],
    [0.5, "rgba(33,113,196,0)"],
    [0.5, "rgba(214,64,48,0)"],
    [1, "rgb(214,64,48)"],
]
SEQUENTIAL = [[0, "rgba(214,64,48,0.02)"], [1, "rgb(214,64,48)"]]

# Hues from the colour-blind-safe sets of Okabe and Ito and of Tol. Beyond six no set of hues is safe,
# so each method also has its own marker.
_METHOD_STYLES = {
    "deim": ("#1479BE", "circle"),
    "leverage:2": ("#D55E00", "square"),
    "leverage:10": ("#E69F00", "triangle-up"),
    "greedy": ("#009E73", "diamond"),
    "refined": ("#CC79A7", "star"),
    "qdeim": ("#56B4E9", "triangle-down"),
    "ldeim": ("#8873D9", "pentagon"),
    "leverage:all": ("#A6761D", "triangle-left"),
    "leverage": ("#EE8866", "triangle-right"),
    "leverage-sampling": ("#CC6677", "hourglass"),
    "column-select": ("#BBAA33", "bowtie"),
    "weighted-leverage": ("#C2629B", "star-triangle-up"),
    "qr": ("#44AA99", "cross"),
    "srrqr": ("#AA4499", "x"),
    "hybrid": ("#7A9A2E", "hexagon"),
    "uniform": ("#9AA5B1", "octagon"),
}
_SPARE_COLOURS = ("#EE3377", "#33BBEE", "#B5651D", "#6699CC", "#997700", "#B07AA1", "#59A14F")
_SPARE_SYMBOLS = ("diamond-tall", "diamond-wide", "hexagram", "star-square", "star-diamond")
_GROUP_COLOURS = (
    "#5B6ED6", "#E8A020", "#2BA58F", "#D9598C", "#66BBE8", "#9C6B3F", "#9B59C7", "#8FAE3C",
    "#E0603A", "#5F8793",
)  # fmt: skip
_GROUP_SYMBOLS = ("circle", "diamond", "square", "cross", "circle-open", "diamond-open", "square-open")


@dataclass(frozen=True)
class Chart:
    """A figure with the words that go with it. The words are plain text."""

    name: str
    """Unique on a page, and fit for a file name."""
    title: str
    sentence: str
    spec: Spec
    """Plotly's "data" and "layout", as plain lists and numbers."""

    @property
    def figure(self) -> go.Figure:
        return go.Figure(self.spec)


def method_marker(method: str) -> Spec:
    number = zlib.crc32(method.encode())
    spare = _SPARE_COLOURS[number % len(_SPARE_COLOURS)], _SPARE_SYMBOLS[number % len(_SPARE_SYMBOLS)]
    colour, symbol = _METHOD_STYLES.get(method, spare)
    return {"color": colour, "symbol": symbol}


def method_colour(method: str) -> str:
    return str(method_marker(method)["color"])


def group_marker(code: int) -> Spec:
    if code < 0:
        return {"color": FAINT, "symbol": "circle"}
    return {
        "color": _GROUP_COLOURS[code % len(_GROUP_COLOURS)],
        "symbol": _GROUP_SYMBOLS[code % len(_GROUP_SYMBOLS)],
    }


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def plain(text: str, longest: int = 60) -> str:
    """A user's text, cut to length, that Plotly will not take for markup."""
    text = " ".join(text.split())
    return html.escape(text if len(text) <= longest else text[: longest - 1] + "…", quote=False)


def axis(title: str = "", **more: Any) -> Spec:
    return {
        "title": {"text": title, "standoff": 12},
        "gridcolor": GRID,
        "linecolor": FAINT,
        "zeroline": False,
        "ticks": "",
        "automargin": True,
        **more,
    }


def label_axis(labels: list[str], longest: int = 28, **more: Any) -> Spec:
    """Positions 0, 1, … named by users' text. A category axis would merge equal labels."""
    ticks: Spec = {"tickmode": "array", "tickvals": list(range(len(labels)))}
    if len({label[-longest:] for label in labels}) > 2 * len({label[:longest] for label in labels}):
        # Such as file paths, which differ only at the end.
        labels = ["…" + label[1 - longest :] if len(label) > longest else label for label in labels]
    return axis(showgrid=False, ticktext=[plain(label, longest) for label in labels], **ticks) | more


def rule(at: float, along: str, **more: Any) -> Spec:
    """A dotted line right across the plot, at a value of the x or the y axis."""
    across = "y" if along == "x" else "x"
    ends = {f"{along}0": at, f"{along}1": at, f"{across}0": 0, f"{across}1": 1, f"{across}ref": "paper"}
    return {
        "type": "line",
        "line": {"color": GREY, "width": 1, "dash": "dot"},
        "layer": "below",
        **ends,
        **more,
    }


def figure(traces: list[Spec], height: int = 320, **layout: Any) -> Spec:
    settings = {
        "template": {"layout": {"font": {"size": 13}}},
        "height": height,
        "margin": {"l": 8, "r": 8, "t": 28, "b": 8},
        "legend": LEGEND,
        "hoverlabel": {"namelength": -1},
        "hovermode": "closest",
        **layout,
    }
    return {"data": traces, "layout": settings}
