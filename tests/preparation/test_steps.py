"""Each step against a literal formula, on every kind of matrix."""

from fractions import Fraction
from math import log, log2

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.preprocessing import normalize

from cureda.errors import InputError
from cureda.preparation import prepare
from cureda.table import Table

RNG = np.random.default_rng(0)
COUNTS = RNG.poisson(RNG.gamma(1, 3, (12, 1)), (12, 7)) + np.eye(12, 7) + np.eye(12, 7, -5)
GAPPED = [[1, np.nan, 3, 0], [4, 5, 0, 7], [np.inf, 2, -np.inf, 4], [np.nan] * 4]


def values_after(table, steps):
    return prepare(table, steps).matrix.toarray()


def literal_log_entropy(terms):
    weighted = []
    for counts in terms:
        shares = [count / sum(counts) for count in counts if count]
        weight = 1 + sum(p * log(p) for p in shares) / log(len(counts))
        weighted.append([weight * log2(1 + count) for count in counts])
    return weighted


def literal_filter_by_expr(counts):
    libraries = counts.sum(axis=0)
    return counts[(1e6 * counts / libraries >= 3 / np.median(libraries) * 1e6 - 1e-6).sum(axis=1) >= 2]


def literal_size_factors(counts):
    complete = [gene for gene in counts if gene.all()]
    sizes = [np.median([gene[j] / scipy.stats.gmean(gene) for gene in complete]) for j in range(7)]
    return counts / (sizes / scipy.stats.gmean(sizes))


BY_POSITION = {
    "transpose": lambda a: a.T,
    "log2": lambda a: np.log2(a + 1),
    "log2:2.5": lambda a: np.log2(a + 2.5) - np.log2(2.5),
    "detection-limit:2": lambda a: np.where(a < 2, 2, a) - 2,
    "center-rows": lambda a: a - a.mean(axis=1, keepdims=True),
    "center-cols": lambda a: a - a.mean(axis=0),
    "unit-rows": normalize,
    "unit-cols": lambda a: normalize(a, axis=0),
    "zscore-rows": lambda a: scipy.stats.zscore(a, axis=1),
    "zscore-cols": lambda a: scipy.stats.zscore(a, axis=0),
}
BY_FEATURE = {
    "cpm": lambda a: 1e6 * a / a.sum(axis=0),
    "equal-depth:10000": lambda a: 1e4 * a / a.sum(axis=0),
    "equal-depth:median": lambda a: np.median(a.sum(axis=0)) * a / a.sum(axis=0),
    "min-samples:6": lambda a: a[(a > 0).sum(axis=1) >= 6],
    "min-features:10": lambda a: a[:, (a > 0).sum(axis=0) >= 10],
    "min-count:3:2": literal_filter_by_expr,
    "median-ratio": literal_size_factors,
    "tfidf": lambda a: TfidfTransformer().fit_transform(a.T).toarray().T,
    "log-entropy": literal_log_entropy,
    "top-variance:5": lambda a: a[np.sort(np.argsort(-a.var(axis=1))[:5])],
}


@pytest.mark.parametrize(
    "steps",
    [
        *BY_POSITION,
        "log2,center-rows,center-cols,unit-rows",
        "zscore-cols,transpose,zscore-cols,unit-rows",
    ],
)
def test_steps_on_rows_and_columns_match_their_formulas(make_table, steps):
    table, expected = make_table(COUNTS), COUNTS
    for step in steps.split(","):
        expected = BY_POSITION[step](expected)
    prepared = prepare(table, steps)
    assert_allclose(prepared.matrix.toarray(), expected, rtol=1e-13, atol=1e-14)
    assert prepared.matrix.is_sparse == table.matrix.is_sparse
    assert prepared.matrix.in_memory == table.matrix.in_memory
    assert_array_equal(table.matrix.toarray(), COUNTS)


@pytest.mark.parametrize("step", BY_FEATURE)
def test_steps_on_features_follow_the_feature_axis(make_table, step):
    expected = BY_FEATURE[step](COUNTS)
    assert not np.array_equal(expected, COUNTS)
    assert_allclose(values_after(make_table(COUNTS), step), expected, rtol=1e-12)
    assert_allclose(values_after(make_table(COUNTS.T, feature_axis="cols"), step).T, expected, rtol=1e-12)
    assert_allclose(values_after(make_table(COUNTS), ["transpose", step]).T, expected, rtol=1e-12)


@pytest.mark.parametrize("offset", [1e3, 1e8, 1e13])
def test_centring_is_exact_to_the_spread_however_large_the_mean(make_table, offset):
    rng = np.random.default_rng(1)
    values = offset * rng.uniform(1, 2, (9, 1)) + rng.normal(size=(9, 6))
    values[0] = [0, 1, 0, 2, 0, 0.1]
    exact = [[float(Fraction(x) - sum(map(Fraction, row)) / len(row)) for x in row] for row in values]
    for centred in (
        prepare(make_table(values), "center-rows").matrix,
        prepare(make_table(values.T), "center-cols").matrix.T,
    ):
        assert_allclose(centred.toarray(), exact, rtol=0, atol=1e-15)
        assert_allclose(centred @ np.eye(6), exact, rtol=0, atol=1e-15)
        assert np.linalg.matrix_rank(centred.toarray()) == 5
    assert_allclose(values_after(make_table(values), "zscore-rows"), scipy.stats.zscore(exact, 1), atol=1e-14)


@pytest.mark.parametrize("step", ["center-rows", "zscore-rows"])
def test_constant_rows_become_exactly_zero_with_a_note(make_table, step):
    almost = [0.3, 0.1 + 0.2, 0.3, 0.3, 0.3, 0.3, 0.3]
    prepared = prepare(make_table([[0.1] * 7, range(7), [0] * 7, [1e9 / 3] * 7, almost]), step)
    assert not prepared.matrix.toarray()[[0, 2, 3, 4]].any()
    assert not (prepared.matrix @ np.arange(7.0))[[0, 2, 3, 4]].any()
    assert "4 features ('r0', 'r2', 'r3', …)" in prepared.notes[0] and "constant" in prepared.notes[0]


@pytest.mark.parametrize(
    ("step", "named"),
    [("unit-rows", "'r1'"), ("unit-cols", "'c2'"), ("cpm", "'c2'"), ("tfidf", "'c2'")],
)
def test_zero_rows_and_columns_stay_zero_with_a_note(make_table, step, named):
    prepared = prepare(make_table([[1, 2, 0], [0, 0, 0], [3, 0, 0]]), step)
    assert_array_equal(prepared.matrix.toarray() > 0, [[1, 1, 0], [0, 0, 0], [1, 0, 0]])
    assert np.isfinite(prepared.matrix.norm_fro)
    assert named in prepared.notes[0]


def test_log_entropy_silences_an_even_term_and_copes_with_one_document(make_table):
    prepared = prepare(make_table([[3, 3, 3], [0, 0, 0], [0, 7, 0]]), "log-entropy")
    assert_allclose(prepared.matrix.toarray(), [[0, 0, 0], [0, 0, 0], [0, 3, 0]], rtol=1e-15)
    assert "1 feature ('r0')" in prepared.notes[0]
    assert_array_equal(values_after(make_table([[3], [1]]), "log-entropy"), [[2], [1]])


@pytest.mark.parametrize("step", ["log2", "cpm", "tfidf", "log-entropy"])
def test_a_negative_value_is_refused_by_place_until_it_is_clipped(make_table, step):
    table = make_table([[1, 2, 3], [4, 5, -0.5], [-2, 1, 1]])
    with pytest.raises(InputError, match=rf"{step}.*2 negative values.*-0.5.*'r1'.*'c2'.*clip-negative"):
        prepare(table, step)
    clipped = prepare(table, ["clip-negative", step])
    assert_array_equal(
        clipped.matrix.toarray(), values_after(make_table([[1, 2, 3], [4, 5, 0], [0, 1, 1]]), step)
    )
    assert clipped.notes[0] == "Set 2 negative values to zero."


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_missing_value_is_refused_by_place_and_never_spread(make_table, bad):
    table = make_table([[1, 2, 3], [4, 0, bad]])
    for step in ("center-rows", "zscore-cols", "unit-rows", "cpm", "tfidf", "log-entropy", "top-variance:1"):
        with pytest.raises(InputError, match=r"1 missing or infinite value.*'r1'.*'c2'.*impute"):
            prepare(table, step)
    assert np.count_nonzero(~np.isfinite(values_after(table, "log2"))) == 1


@pytest.mark.parametrize("size", [1e200, 1e-200])
def test_values_that_cannot_be_squared_are_refused(make_table, size):
    for step in ("unit-rows", "zscore-cols"):
        with pytest.raises(InputError, match="too large or too small"):
            prepare(make_table(size * COUNTS), step)


def test_impute_fills_with_feature_means_and_drops_empty_features(make_table):
    expected = [[1, 4 / 3, 3, 0], [4, 5, 0, 7], [3, 2, 3, 4]]
    prepared = prepare(make_table(GAPPED), "impute")
    assert_allclose(prepared.matrix.toarray(), expected, rtol=1e-15)
    assert prepared.row_labels == ["r0", "r1", "r2"]
    assert "'r3'" in prepared.notes[0] and "3 missing or infinite values in 2 features" in prepared.notes[1]
    assert_allclose(values_after(make_table(np.transpose(GAPPED), feature_axis="cols"), "impute").T, expected)


def test_an_imputed_constant_is_still_constant(make_table):
    values = np.column_stack([np.full(999, 0.1), np.arange(999)])
    values[::2, 0] = np.nan
    assert not values_after(make_table(values, feature_axis="cols"), "impute,zscore-cols")[:, 0].any()


def test_drop_missing_keeps_the_complete_features(make_table):
    prepared = prepare(make_table(GAPPED), "drop-missing")
    assert_array_equal(prepared.matrix.toarray(), [[4, 5, 0, 7]])
    assert prepared.row_labels == ["r1"] and "3 features" in prepared.notes[0]
    with pytest.raises(InputError, match="Use impute"):
        prepare(make_table(GAPPED, feature_axis="cols"), "drop-missing")
    with pytest.raises(InputError, match="Every value is missing"):
        prepare(make_table([[np.nan, np.nan]]), "impute")


def test_a_complete_table_passes_the_missing_value_steps_even_once_centred(make_table):
    prepared = prepare(make_table(COUNTS), "center-rows,impute,drop-missing")
    assert_allclose(prepared.matrix.toarray(), BY_POSITION["center-rows"](COUNTS), atol=1e-14)
    assert prepared.notes == []


def test_top_variance_takes_the_first_of_tied_features(make_table):
    rng = np.random.default_rng(2)
    shuffles = [rng.permutation([0, 0, 0.1, 0.7, 1.3, 0.2, 1e-3]) for _ in range(20)]
    table = make_table([*shuffles, range(7)])
    assert prepare(table, "top-variance:4").row_labels == ["r0", "r1", "r2", "r20"]
    assert "Kept all 21" in prepare(table, "top-variance:50").notes[0]


def test_min_label_length_carries_annotations_along():
    terms, kinds = ["the", "union", "of", "states"], pd.DataFrame({"kind": list("anpn")})
    table = Table([[1, 2, 3, 4]], ["speech"], terms, col_meta=kinds, feature_axis="cols", texts=["text"])
    prepared = prepare(table, "min-label-length:5")
    assert prepared.col_labels == ["union", "states"] and list(prepared.col_meta["kind"]) == ["n", "n"]
    assert_array_equal(prepared.values, [[2, 4]])
    assert prepared.texts == ["text"]
    with pytest.raises(InputError, match="the longest has 6"):
        prepare(table, "min-label-length:7")


def test_variable_genes_ranks_by_dispersion_within_bins_of_like_mean(make_table):
    rng = np.random.default_rng(3)
    means = np.expm1(np.linspace(0.5, 4, 1600))[:, None]
    counts = rng.poisson(means * rng.gamma(9, 1 / 9, (1600, 60)))
    counts = counts[counts.mean(axis=1) < 45]
    counts = counts[counts.mean(axis=1) > 0.8]
    dispersions = pd.Series(np.log(counts.var(axis=1, ddof=1) / counts.mean(axis=1)))
    bins = dispersions.groupby(pd.cut(np.log1p(counts.mean(axis=1)), 20), observed=True)
    assert bins.size().min() >= 50
    scores = (dispersions - bins.transform("mean")) / bins.transform("std")
    assert_array_equal(
        values_after(make_table(counts), "variable-genes:100"), counts[np.sort(scores.nlargest(100).index)]
    )


def test_variable_genes_keeps_abundant_markers_but_no_gene_of_one_cell(make_table):
    counts = np.random.default_rng(4).poisson(2, (200, 60)).astype(float)
    counts[:3] = 0
    counts[0, :20], counts[1, 20:40], counts[2, 0] = 3000, 2900, 120
    assert prepare(make_table(counts), "variable-genes:3").row_labels[:2] == ["r0", "r1"]
    assert "r2" not in prepare(make_table(counts), "variable-genes:199").row_labels


def test_size_factors_pass_over_an_empty_sample_and_need_a_shared_feature(make_table):
    assert_allclose(values_after(make_table([[1, 4, 0], [2, 8, 0]]), "median-ratio"), [[2, 2, 0], [4, 4, 0]])
    with pytest.raises(InputError, match="Use equal-depth"):
        prepare(make_table(np.eye(3)), "median-ratio")


def test_gaps_count_as_undetected(make_table):
    prepared = prepare(make_table(GAPPED), "min-samples:2,missing-as-zero")
    assert_array_equal(prepared.matrix.toarray(), [[1, 0, 3, 0], [4, 5, 0, 7], [0, 2, 0, 4]])
    assert "3 missing or infinite values" in prepared.notes[1]


def test_a_filter_that_would_leave_nothing_says_so():
    with pytest.raises(InputError, match=r"would leave none\. Lower the numbers"):
        prepare(COUNTS, "min-count:1000")


def labels_after(labels, step, **options):
    return prepare(Table(np.ones((len(labels), 2)), labels, **options), [step]).row_labels


def test_controls_go_and_the_genes_that_resemble_them_stay():
    controls = (
        "AFFX-BioB-5_at AFFX.HSAC07.X00351_3_at ERCC-00002 ERCC.00130 SIRV101 REV__P02769 Q3ZBX9;CON__P02769 "
        "rev_sp|P1|X contam_P00761 DECOY_P1 __no_feature N_unmapped NEG_A POS_F(0.125) Blank-12 (-)3xSLv1"
    )
    genes = "ERCC1 ERCC6L2 REV1 REV3L AFF1 BLNK NEGR1 POSTN CONT1 rev_2020 N4BP1"
    assert labels_after([*controls.split(), *genes.split()], "drop-controls") == genes.split()


def test_controls_are_also_found_by_maxquants_flags():
    flags = {"Reverse": ["+", None, None, None], "Potential contaminant": [None, "+", None, None]}
    sheet = pd.DataFrame(flags | {"Strand": ["+"] * 4, "Only identified by site": [np.nan] * 4})
    assert labels_after(list("abcd"), "drop-controls", row_meta=sheet) == ["c", "d"]


def test_stop_words_go_by_language_and_non_words_by_their_letters():
    terms = ["The", "und", "harbour", "1999", ",", "b52", "海"]
    assert labels_after(terms, "stop-words") == terms[1:]
    assert "und" not in labels_after(terms, "stop-words:german")
    assert labels_after(terms, "drop-non-words") == ["The", "und", "harbour", "b52", "海"]
