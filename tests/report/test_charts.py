import json

import numpy as np
import pytest

import cureda
from cureda.methods import METHODS
from cureda.report.figures import by_group, curves, picks, reliability, theme, thinning
from tests.analysis.examples import markup_analysis, own_analysis


def all_charts(study):
    return [
        curves.error_chart(study),
        curves.spectrum_chart(study),
        *(
            draw(study, axis)
            for draw in (curves.eta_chart, picks.leverage_chart, picks.overlap_chart)
            for axis in ("rows", "cols")
        ),
        picks.gain_chart(study, study.groups),
        by_group.heatmap_chart(study),
        by_group.projection_chart(study, picked_only=True),
        by_group.projection_chart(study, picked_only=False),
        by_group.feature_chart(study, 1),
    ]


def by_name(chart):
    return {trace["name"]: trace for trace in chart.spec["data"] if "name" in trace}


@pytest.mark.parametrize(
    "settings",
    [
        {"bound": True, "methods": ("deim", "refined", "column-select"), "k_max": 6, "trials": 3},
        {"ratio": True, "norm": "frobenius", "dimensions": 3, "ordering": "cluster", "z_scores": False},
    ],
)
def test_every_chart_is_valid_plotly_and_plain_json(settings):
    study = own_analysis(resamples=2, **settings)
    extra = [
        reliability.stability_chart(study),
        reliability.held_out_chart(study),
        reliability.time_chart(study),
    ]
    charts = [*all_charts(study), *extra, *reliability.drift_charts(study, "randomized")]
    assert len({chart.name for chart in charts}) == len(charts)
    for chart in charts:
        assert len(chart.figure.data) == len(json.loads(json.dumps(chart.spec, allow_nan=False))["data"]) > 0
        assert chart.sentence.endswith(".") and "nan" not in chart.sentence.split()


@pytest.mark.parametrize(
    ("settings", "height", "floor"),
    [
        ({}, "error", "sigma_next"),
        ({"norm": "frobenius"}, "error_fro", "optimum_fro"),
        ({"ratio": True}, "error / sigma_next", "sigma_next / sigma_next"),
    ],
)
def test_the_error_chart_draws_what_compare_gives(settings, height, floor):
    study = own_analysis(k_max=8, bound=True, **settings)
    frame = cureda.compare(study.table, 8, ["deim"]).to_frame(details=True)
    chart = curves.error_chart(study)
    np.testing.assert_allclose(by_name(chart)["DEIM"]["y"], frame.eval(height))
    np.testing.assert_allclose(chart.spec["data"][-1]["y"], frame.eval(floor))
    assert chart.spec["layout"]["yaxis"]["type"] == "log"
    assert chart.spec["layout"]["shapes"][0]["x0"] == 4
    assert ("DEIM, bound" in by_name(chart)) == (study.recipe.norm == "spectral")


def test_a_random_method_has_a_band_and_an_approximate_floor_says_so():
    chart = curves.error_chart(own_analysis(methods=("uniform",), k_max=5, svd="randomized"))
    band, median, floor = chart.spec["data"]
    assert np.all(np.array(band["y"][:5]) >= median["y"]) and np.all(
        np.array(band["y"][:4:-1]) <= median["y"]
    )
    assert floor["name"].endswith("(estimate)")


def test_each_method_has_its_own_colour_and_keeps_it_everywhere():
    methods = [*METHODS, "leverage:2", "leverage:10", "leverage:all"]
    assert len({theme.method_colour(method) for method in methods}) == len(methods)
    study = own_analysis(method="greedy")
    traces = [
        trace for chart in all_charts(study) for name, trace in by_name(chart).items() if "Greedy" in name
    ]
    assert len(traces) > 5
    assert {trace["marker"]["color"] for trace in traces} == {theme.method_colour("greedy")}


def test_labels_are_never_markup_in_a_chart():
    text = json.dumps([chart.spec for chart in all_charts(markup_analysis())])
    assert "&lt;script&gt;" in text and "&lt;img" in text
    assert not any(tag in text for tag in ("<script", "<b>", "<img", "<u>"))


def test_thinning_keeps_outliers_and_bounds_the_points():
    x, y = np.random.default_rng(0).random((2, 200_000))
    y[[5, 77_777]] = 3, -2
    kept = thinning.one_per_cell(x, y)
    assert {5, 77_777} <= set(kept) and len(kept) <= 6000


def test_long_labels_that_differ_at_the_end_keep_their_ends():
    labels = [f"/some/long/shared/folder/sample_{i}.bam" for i in range(4)]
    assert theme.label_axis(labels, 13)["ticktext"] == [f"…sample_{i}.bam" for i in range(4)]
