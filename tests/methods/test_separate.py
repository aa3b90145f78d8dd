import numpy as np
import pandas as pd
import pytest

import cureda
from cureda import InputError, cur
from cureda.methods import separate
from cureda.methods.labelling import Labelling
from tests import literal

X, Y = literal.grouped([9, 6, 11], 70)
SAMPLES = [f"s{i}" for i in range(26)]
TABLE = cureda.Table(X.T, col_labels=SAMPLES, col_meta=pd.DataFrame({"kind": np.array(list("cab"))[Y]}))


@pytest.mark.parametrize("sizes", [[15, 12], [9, 6, 11], [5, 8, 6, 12, 7]])
def test_it_follows_its_formula(sizes):
    x, y = literal.grouped(sizes, 60, seed=len(sizes))
    assert cur(x.T, 12, "separate", groups=y).rows.tolist() == literal.separate(x, y, 12)
    assert cur(x.T, 6, "separate", groups=y, pin_rows=[7, 3]).rows.tolist() == literal.separate(
        x, y, 6, [7, 3]
    )


def test_iterated_patterns_give_nearly_the_same_picks():
    x, y = literal.grouped([50, 40, 60], 80)
    assert len(set(cur(x.T, 10, "separate", groups=y).rows) & set(literal.separate(x, y, 10))) >= 9


@pytest.mark.parametrize("steps", ["", "zscore-rows"])
@pytest.mark.parametrize("groups", [3, 30])
def test_each_group_gets_its_marker_among_louder_features(groups, steps, monkeypatch):
    monkeypatch.setattr(separate, "_MOST_VARIABLE", 100)
    monkeypatch.setattr(separate, "_MEMBERS", 100)
    rng, y = np.random.default_rng(0), np.repeat(np.arange(groups), 25)
    markers = 2 * np.eye(groups)[y] + rng.normal(0, 0.1, (len(y), groups))
    x = np.hstack([rng.normal(0, 1.2, (len(y), 300)), markers])
    assert cur(cureda.prepare(x.T, steps), groups - 1, "separate", groups=y).rows.min() >= 300


def test_it_stays_nested_among_a_shortlist_of_candidates(monkeypatch):
    monkeypatch.setattr(separate, "_MOST_VARIABLE", 30)
    monkeypatch.setattr(separate, "_MOST_TELLING", 3)
    short, long = (cur(X.T, k, "separate", groups=Y).rows.tolist() for k in (10, 30))
    assert short == long[:10]
    assert len(set(cur(X.T, 60, "separate", groups=Y).rows)) == 60


def test_one_parameter_mixes_in_rebuilding():
    x, y = literal.grouped([20, 20], 200, shift=0.4)
    results = [
        cur((x - x.mean(axis=0)).T, 4, f"separate:{mix}", groups=y, sides="rows") for mix in (0, 0.5, 1)
    ]
    assert results[0].error_fro > results[1].error_fro > results[2].error_fro
    assert results[2].rows.tolist() == cur(x.T, 4, "stable").rows.tolist()


def test_groups_take_turns_to_give_their_most_typical_sample():
    distances = np.linalg.norm(X - np.array([X[g == Y].mean(axis=0) for g in range(3)])[Y], axis=1)
    ranked = [[i for i in np.argsort(distances) if Y[i] == g] for g in (2, 0, 1)]
    assert cur(X.T, 6, "separate", groups=Y).cols.tolist() == [group[n] for n in (0, 1) for group in ranked]
    result = cur(X.T, 3, "separate", groups=Y, pin_cols=[ranked[0][4]], exclude_cols=[ranked[1][0]])
    assert result.cols.tolist() == [ranked[0][4], ranked[1][1], ranked[2][0]]


@pytest.mark.parametrize(
    "groups",
    [
        "kind",
        Y - 1,
        Y.astype(float),
        Y[:, None],
        pd.Categorical(Y),
        pd.Series(Y),
        pd.Series(Y, SAMPLES)[::-1],
        dict(zip(SAMPLES[::-1], Y[::-1], strict=True)),
        Labelling.from_codes(Y),
    ],
    ids=lambda groups: type(groups).__name__,
)
def test_ways_to_give_groups(groups):
    assert cur(TABLE, 5, "separate", groups=groups).rows.tolist() == literal.separate(X, Y, 5)


def test_missing_labels_and_tiny_groups_are_noted():
    x = np.vstack([X, 50 * X[:5]])
    result = cur(x.T, 5, "separate", groups=[*Y, None, np.nan, " ", pd.NA, "odd"])
    assert result.rows.tolist() == literal.separate(X, Y, 5)
    assert result.cols.max() < 26
    assert result.notes == [
        "No group is known for 4 of the 31 samples.",
        "Groups with a single member were left out: 'odd'.",
    ]
    notes = cur(X.T, 2, "separate", groups=["few"] * 3 + ["many"] * 23).notes
    assert notes == ["Picks for groups of fewer than 5 samples may well be luck: 'few'."]


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        (None, "needs groups"),
        ("kidn", "Did you mean 'kind'"),
        (Y[1:], "25 labels, and the table has 26 samples"),
        (np.arange(70) % 2, "Transpose"),
        (np.zeros(26), "there is one"),
        (X[:, 0], "there are none"),
        (X[:, :2], "one label for each sample"),
        (3, "one label for each sample"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_groups(groups, words):
    with pytest.raises(InputError, match=words):
        cur(TABLE, 3, "separate", groups=groups)


def test_a_workspace_keeps_groupings_apart():
    workspace = cureda.Workspace(X.T)
    for groups in (Y, np.roll(Y, 1), Y):
        expected = cur(X.T, 5, "separate", groups=groups)
        assert cur(workspace, 5, "separate", groups=groups).rows.tolist() == expected.rows.tolist()
        curve = cureda.compare(workspace, 5, ["separate"], groups=groups).to_frame()
        assert curve.error.iloc[-1] == pytest.approx(expected.error)
    assert cur(workspace, 5, groups=Y)._selection is cur(workspace, 5)._selection
