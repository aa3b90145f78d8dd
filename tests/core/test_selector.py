import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import cureda
from cureda import CURSelector
from tests import literal


@pytest.mark.parametrize(
    "selector",
    [
        CURSelector(),
        CURSelector(2),
        CURSelector(1, "greedy", center=True),
        CURSelector(2, "stable"),
        CURSelector(1, "separate"),
    ],
    ids=repr,
)
def test_scikit_learns_own_checks(selector):
    outcomes = [check["status"] for check in check_estimator(selector, on_skip=None)]
    assert outcomes.count("passed") > 40
    assert "failed" not in outcomes


@pytest.mark.parametrize("wrap", [np.asarray, sp.csr_array, sp.coo_matrix])
def test_it_keeps_the_deim_columns(wrap):
    a = literal.decaying((40, 25)) + 1
    expected = literal.deim(literal.svd(a - a.mean(axis=0))[2][:, :4])
    selector = CURSelector(4, center=True).fit(wrap(a))
    assert selector.selected_idx_.tolist() == expected
    kept = selector.transform(wrap(a))
    assert sp.issparse(kept) == sp.issparse(wrap(a))
    assert np.array_equal(sp.csr_array(kept).toarray(), a[:, sorted(expected)])


def test_names_are_kept_and_can_be_pinned():
    frame = pd.DataFrame(np.diag([1.0, 5, 3, 4]), columns=["TP53", "AFFX", "MYC", "EGFR"])
    selector = CURSelector(2, pin=["TP53"], exclude=["AFFX"]).set_output(transform="pandas")
    assert list(selector.fit_transform(frame).columns) == ["TP53", "EGFR"]


def test_grid_search_in_a_pipeline():
    golub = cureda.load_dataset("golub")
    grid = {"curselector__n_features_to_select": [3, 8], "curselector__method": ["deim", "leverage:2"]}
    search = GridSearchCV(
        make_pipeline(CURSelector(center=True), LogisticRegression()), grid, cv=3, error_score="raise"
    )
    assert search.fit(golub.values.T, golub.col_meta[golub.about.group_column]).best_score_ > 0.85


def test_separate_uses_the_target_and_can_select_more_than_the_samples():
    x, y = literal.grouped([9, 6, 11], 70)
    frame, target = pd.DataFrame(x), pd.Series(y, index=np.arange(26)[::-1]).astype(str)
    selector = CURSelector(40, "separate").fit(frame, target)
    assert selector.selected_idx_[:8].tolist() == literal.separate(x, y, 8)
    assert selector.transform(frame).shape == (26, 40)
    with pytest.raises(cureda.InputError, match="requires y"):
        selector.fit(x)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_a_selector_pickled_by_release_1_0():
    x = np.random.default_rng(0).standard_normal((20, 12)) * np.arange(1, 13)
    old = pickle.loads(Path(__file__).with_name("selector_1_0.pickle").read_bytes())
    assert np.array_equal(old.transform(x), x[:, [2, 8, 9, 10]])
    assert (old.method, old.svd) == ("ldeim:3", cureda.Lanczos(restarts=99))
    assert clone(old).fit(x).selected_idx_.tolist() == old.fit(x).selected_idx_.tolist() == [2, 10, 9, 8]
