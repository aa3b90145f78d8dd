"""The samples by group: heat map, projections, and one feature's values."""

from collections.abc import Iterator

import numpy as np

from cureda._support.wording import capital
from cureda.analysis import Study
from cureda.interpret.grouping import Groups
from cureda.interpret.heatmap import Heatmap, arrange, evenly_spaced
from cureda.matrix import Indices
from cureda.report import findings
from cureda.report.figures import theme
from cureda.report.figures.theme import Chart, Spec
from cureda.report.figures.thinning import MAX_POINTS
from cureda.table import counted_items

_NO_GROUP = "(no group)"
_MOST_NAMED_SAMPLES = 60
_MOST_IN_LEGEND = 16


def _by_group(groups: Groups | None, samples: Indices) -> Iterator[tuple[int, str, Indices]]:
    """Each group's code, its name, and the places in `samples` of its members."""
    if groups is None:
        yield 0, "", np.arange(len(samples))
        return
    for code, name in [*enumerate(groups.names), (-1, _NO_GROUP)]:
        if len(places := np.flatnonzero(groups.codes[samples] == code)):
            yield code, name, places


def _sample_names(study: Study, samples: Indices) -> list[str]:
    return [theme.plain(name) for name in study.names(study.sample_axis, samples)]


def _thinned(study: Study, shown: int) -> str:
    count = study.table.matrix.size_of(study.sample_axis)
    whole = counted_items(study.table, study.sample_axis, count)
    return f" Thinned to {shown:,} of the {whole}, evenly spaced." if shown < count else ""


def _has_legend(groups: Groups | None) -> bool:
    return groups is not None and len(groups.names) <= _MOST_IN_LEGEND


def _colour_scale(heatmap: Heatmap) -> Spec:
    reach = 2.5 if heatmap.scaled else float(np.quantile(np.abs(heatmap.values), 0.99)) or 1.0
    if heatmap.scaled or heatmap.values.min() < 0:
        return {"colorscale": theme.DIVERGING, "zmin": -reach, "zmax": reach}
    return {"colorscale": theme.SEQUENTIAL, "zmin": float(heatmap.values.min()), "zmax": reach}


def _seamless(colour: str) -> Spec:
    return {"color": colour, "line": {"color": colour, "width": 0.7}}


def heatmap_chart(study: Study) -> Chart:
    table, recipe, groups = study.table, study.recipe, study.groups
    picks = study.picks(study.feature_axis)
    heatmap = arrange(study.feature_values(picks), picks, groups, study.ordering, recipe.z_scores)
    features, samples = study.names(study.feature_axis, heatmap.features), heatmap.samples
    names = _sample_names(study, samples)
    cells = {
        "type": "heatmap",
        "z": (heatmap.values.round(3) if heatmap.scaled else heatmap.values).tolist(),
        "text": [names] * len(features) if heatmap.values.size <= 20_000 else None,
        "ygap": 1,
        "colorbar": {
            "title": {"text": "z-score" if heatmap.scaled else "value"},
            "thickness": 10,
            "outlinewidth": 0,
        },
        **_colour_scale(heatmap),
    }
    cells["hovertemplate"] = ("%{text}<br>" if cells["text"] else "") + "%{y}: %{z:.3~g}<extra></extra>"
    named = len(samples) <= _MOST_NAMED_SAMPLES
    x_axis = (
        theme.label_axis(
            study.names(study.sample_axis, samples),
            longest=16,
            tickangle=-90 if len(samples) > 6 else 0,
            tickfont={"size": 11},
        )
        if named
        else theme.axis(
            counted_items(table, study.sample_axis, len(samples)), showticklabels=False, showgrid=False
        )
    )
    rows_height = max(120, len(features) * (24 if len(features) <= 15 else 18))
    top = 1 - 20 / (rows_height + 20) if groups else 1
    layout = {
        "xaxis": {**x_axis, "range": [-0.5, len(samples) - 0.5]},
        "yaxis": theme.label_axis(features, longest=38, range=[len(features) - 0.5, -0.5], domain=[0, top]),
    }
    traces = [cells]
    if groups:
        traces += [
            {
                "type": "bar",
                "name": theme.plain(name, 30),
                "x": places.tolist(),
                "y": [1] * len(places),
                "width": 1,
                "yaxis": "y2",
                "marker": _seamless(theme.group_marker(code)["color"]),
                "hovertext": [names[i] for i in places],
                "hovertemplate": "%{hovertext}",
            }
            for code, name, places in _by_group(groups, samples)
        ]
        strip = {"domain": [top + (1 - top) / 4, 1], "range": [0, 1], "fixedrange": True, "tickvals": [0.5]}
        layout["yaxis2"] = theme.label_axis([groups.column]) | strip
    height = rows_height + (140 if named else 90)
    figure = theme.figure(traces, height, barmode="overlay", showlegend=_has_legend(groups), **layout)
    title = f"The picked {table.noun(study.feature_axis)} in every {table.noun(study.sample_axis, 1)}"
    return Chart("heat-map", title, findings.heat_map(study) + _thinned(study, len(samples)), figure)


def projection_chart(study: Study, *, picked_only: bool) -> Chart:
    projection = study.projection() if picked_only else study.overall_projection()
    samples = evenly_spaced(len(projection.points), MAX_POINTS)
    letters = "xyz"[: projection.points.shape[1]]
    size = 9 if len(samples) < 100 else 7 if len(samples) < 500 else 4
    traces = [
        {
            "type": "scatter3d" if len(letters) == 3 else "scatter",
            "mode": "markers",
            "name": theme.plain(name, 30),
            **dict(zip(letters, projection.points[samples[places]].T.tolist(), strict=True)),
            "text": _sample_names(study, samples[places]),
            "marker": {**theme.group_marker(code), "size": size / (len(letters) - 1), "opacity": 0.85},
            "hovertemplate": "%{text}",
        }
        for code, name, places in _by_group(study.groups, samples)
    ]
    axes = {
        f"{letter}axis": theme.axis(f"Pattern {number}") for number, letter in enumerate(letters, start=1)
    }
    if len(letters) == 3:
        style = {"gridcolor": theme.FAINT, "showgrid": True, "showbackground": False, "showticklabels": False}
        scene = {name: {"title": {"text": axis["title"]["text"]}, **style} for name, axis in axes.items()}
        axes = {"scene": {**scene, "aspectmode": "cube", "camera": {"eye": {"x": 1.3, "y": 1.3, "z": 0.6}}}}
    axis = study.feature_axis
    count = len(study.picks(axis)) if picked_only else study.table.matrix.size_of(axis)
    return Chart(
        "projection-picked" if picked_only else "projection-all",
        f"From {'only the' if picked_only else 'all'} {counted_items(study.table, axis, count)}",
        findings.clusters(study, projection.agreement) + _thinned(study, len(samples)),
        theme.figure(traces, 420 if len(letters) == 3 else 340, showlegend=_has_legend(study.groups), **axes),
    )


def feature_chart(study: Study, feature: int) -> Chart:
    """A box for each group, or with no groups the values in the table's order."""
    values = study.feature_values(np.array([feature]))[0]
    samples = evenly_spaced(len(values), MAX_POINTS)
    traces, names = [], []
    for position, (code, name, places) in enumerate(_by_group(study.groups, samples)):
        members = samples[places]
        trace = {
            "name": theme.plain(name, 30),
            "y": values[members].tolist(),
            "text": _sample_names(study, members),
            "marker": {"color": theme.group_marker(code)["color"], "size": 5},
            "hovertemplate": "%{text}: %{y:.4~g}<extra></extra>",
        }
        if study.groups:
            trace.update(
                type="box", x0=position, boxpoints="all", pointpos=0, jitter=0.6, line={"width": 1.2}
            )
        else:
            trace.update(type="scatter", mode="markers", x=(members + 1).tolist())
        traces.append(trace)
        names.append(name)
    in_order = theme.axis(f"{capital(study.table.noun(study.sample_axis))}, in the table's order")
    figure = theme.figure(
        traces,
        260,
        xaxis=theme.label_axis(names, longest=20) if study.groups else in_order,
        yaxis=theme.axis("Prepared value" if study.recipe.prepare else "Value"),
        showlegend=False,
    )
    sentence = findings.feature(study, feature) + _thinned(study, len(samples))
    return Chart("feature", study.names(study.feature_axis, [feature])[0], sentence, figure)
