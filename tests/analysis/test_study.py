import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import cureda
from cureda.analysis import Origin, Recipe, Source, Study, checks, tables
from cureda.interpret.names import gene_symbols
from cureda.methods import METHODS
from cureda.report import findings
from cureda.report.document import html_report
from tests.analysis.examples import expression, own_analysis, own_source

CENTRED = expression().sub(expression().mean(axis=1), axis=0).to_numpy()


def test_every_method_gives_the_picks_and_errors_of_cur():
    study = own_analysis(methods=(*METHODS, "leverage:2", "leverage-sampling:3"), k_max=6, trials=2, seed=5)
    assert len(study.methods) == len(METHODS) + 2
    for method in study.methods:
        expected = cureda.cur(CENTRED, 4, method, seed=5)
        assert study.picks("rows", method).tolist() == expected.rows.tolist(), method
        assert study.errors(method) == pytest.approx((expected.error, expected.error_fro)), method
    assert study.curves.groupby("method").size()["refined"] == 1


def test_k_above_the_rank_is_capped_only_on_request():
    source, recipe = own_source(), Recipe(prepare=("center-rows",), k=30)
    assert Study(source, recipe, cap=True).k == 23
    with pytest.raises(cureda.InputError, match="which is 23"):
        Study(source, recipe).result()


def test_the_pick_table_matches_a_literal_computation():
    frame = tables.pick_table(own_analysis(threshold=0.5), "rows").whole
    picks, left = cureda.cur(CENTRED, 4).rows, np.linalg.svd(CENTRED)[0]
    assert frame["Gene"].tolist() == [f"G{i}" for i in picks]
    for name, count in (("2", 2), ("10", 10), ("all", 23)):
        scores = (left[:, :count] ** 2).sum(axis=1)
        np.testing.assert_allclose(frame[f"Score ({name})"], scores[picks] / scores.max())
        assert frame[f"Rank ({name})"].tolist() == [list(np.argsort(-scores)).index(i) + 1 for i in picks]
    assert frame["High leverage"].tolist() == ((left[picks, :2] ** 2).sum(axis=1) > 2 * 2 / 60).tolist()
    assert frame["tumour > 0.5 (of 12)"].tolist() == (CENTRED[picks, 12:] > 0.5).sum(axis=1).tolist()
    gaps = CENTRED[picks, 12:].mean(axis=1) - CENTRED[picks, :12].mean(axis=1)
    np.testing.assert_allclose(frame["Information gain"], np.abs(gaps))


def test_the_verdict_names_the_winner_and_the_margin():
    deim, top = (cureda.cur(CENTRED, 4, method) for method in ("deim", "leverage:1"))
    sentence = findings.verdict(own_analysis(methods=("leverage:1", "deim")))
    assert f"DEIM rebuilds the table best, with {deim.error / deim.sigma_next:.2f} times" in sentence
    assert f"{top.error / deim.error - 1:.0%} larger for Top leverage (1 vector)" in sentence
    assert findings.verdict(own_analysis(methods=("deim",), k=23)).endswith(
        "DEIM rebuilds the table exactly."
    )


def test_pins_and_exclusions_hold_and_their_cost_is_stated():
    study = own_analysis(pin=("G30",), exclude=("G1*", "G0"), exclude_samples=("normal",))
    result = study.result()
    assert result.row_labels[0] == "G30"
    assert not any(label.startswith(("G1", "G0")) for label in result.row_labels)
    assert result.cols.min() >= 12
    assert study.curves["k"].max() == 12
    assert f"{cureda.cur(CENTRED, 4).error:.3g}" in findings.cost_of_choice(study)
    assert findings.feature(study, 0) == "You excluded it."


def test_a_feature_that_was_passed_over_is_traced_to_its_stand_in():
    study = own_analysis()
    marker = study.picks("rows")[0]
    twin = next(i for i in range(6) if i not in study.picks("rows"))
    assert marker < 6
    likeness, nearest = max((np.corrcoef(CENTRED)[twin, pick], pick) for pick in study.picks("rows"))
    assert f"“G{nearest}” (r = {likeness:.2f}) carries" in findings.feature(study, twin)
    assert set(tables.correlates_table(study, marker, 5).index) == set(range(6)) - {marker}


def test_shared_picks_give_each_methods_order():
    study = own_analysis(methods=("deim", "qr"))
    shared = tables.shared_picks(study, "rows")
    for method in ("deim", "qr"):
        assert shared[method][shared[method] > 0].sort_values().index.tolist() == list(
            cureda.cur(CENTRED, 4, method).rows
        )


def test_stability_matches_picking_on_the_same_subsets():
    found, rng = checks.stability(own_analysis(resamples=6, seed=2)), np.random.default_rng(2)
    again = [cureda.cur(CENTRED[:, np.sort(rng.choice(24, 19, replace=False))], 4).rows for _ in range(6)]
    assert found.same.tolist() == [np.mean([pick in rows for rows in again]) for pick in found.features]
    assert found.close[0] == 1


@pytest.mark.parametrize("dimensions", [2, 3])
def test_twelve_top_leverage_genes_separate_the_soft_tissue_tumours(reference_data, dimensions):
    sheets = {
        role: reference_data / f"soft_tissue_{name}.csv"
        for role, name in (("samples", "samples"), ("features", "genes"))
    }
    source = Source.read(Origin(reference_data / "soft_tissue.csv.gz", **sheets))
    study = Study(source, Recipe(k=12, method="leverage:2", dimensions=dimensions))
    assert study.projection().agreement.adjusted_rand == 1
    assert {"PRKCQ", "PRAME", "BCHE"} <= set(gene_symbols(study.table, study.picks("rows")))


def test_a_whole_report_never_densifies_a_sparse_table():
    shape = (6_000, 5_000)
    values = sp.random_array(shape, density=0.001, rng=np.random.default_rng(0), format="csr")
    values = sp.diags_array(1 / np.arange(1.0, shape[0] + 1)) @ values
    table = cureda.Table(values, col_meta=pd.DataFrame({"kind": np.arange(shape[1]) % 2}))
    source = Source(own_source().origin, table)
    html_report(own_analysis())  # What is imported on first use does not count.
    tracemalloc.start()
    try:
        study = Study(source, Recipe(prepare=("center-rows",), k=3, k_max=3, methods=("deim",)))
        page = html_report(study).decode()
        tables.preview(study.table)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * shape[0] * shape[1] / 2
    assert "Thinned to 1,000 of the 5,000 samples" in page


def test_moving_k_keeps_the_svd_and_other_preparation_does_not():
    study = own_analysis()
    assert Study(study.source, replace(study.recipe, k=9, group="batch")).workspace is study.workspace
    assert Study(study.source, replace(study.recipe, prepare=())).workspace is not study.workspace
