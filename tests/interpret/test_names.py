import numpy as np
import pandas as pd
import pytest

from cureda import InputError, Table
from cureda.interpret import names
from cureda.interpret.context import passages

META = pd.DataFrame({"Gene symbol": ["TP53BP1", "TP53 /// WRAP53", None, "MYC", "A&B", "ATP53"]})
TABLE = Table(np.eye(6), ["p1", "p2", "AFFX-a[1]", "twin", "twin", "Y00787_s_at"], row_meta=META)


def test_the_display_name_falls_back_to_the_label():
    assert names.display_names(TABLE, "rows", [3, 2], "Gene symbol") == ["MYC", "AFFX-a[1]"]
    assert names.display_names(TABLE, "rows", [3], None) == ["twin"]


def test_search_puts_exact_matches_first_then_prefixes():
    table = Table(np.eye(4), ["xtp53", "TP53BP1", "other", "tp53"])
    assert names.search(table, " Tp53 ").tolist() == [3, 1, 0]
    assert names.search(TABLE, "wrap").tolist() == [1]
    assert names.search(TABLE, ".*").tolist() == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("p2", [1]),
        ("MYC", [3]),
        ("twin", [3, 4]),
        ("twin#2", [4]),
        ("affx*", [2]),
        ("*[1]", [2]),
        ("myc", [3]),
    ],
)
def test_resolve_takes_labels_symbols_and_patterns(text, expected):
    assert names.resolve(TABLE, "rows", [text]) == expected


@pytest.mark.parametrize("text", ["p", "p?", "twin#3"])
def test_resolve_names_what_it_cannot_find(text):
    with pytest.raises(InputError, match="No feature is called"):
        names.resolve(TABLE, "rows", [text])


def test_a_reference_resolves_to_its_own_item_alone():
    for index in range(6):
        assert names.resolve(TABLE, "rows", [names.reference(TABLE, "rows", index)]) == [index]


def test_gene_links_use_the_first_symbol_and_are_quoted():
    terms = [
        link.removeprefix("https://www.ncbi.nlm.nih.gov/gene/")
        for link in names.gene_links(TABLE, [1, 4])
    ]
    assert terms == ["7157", "?term=A%26B"]
    assert names.gene_links(Table(np.eye(1), ["Y00787_s_at"]), [0])[0].endswith("/3576")


def test_passages_find_whole_words_in_any_case():
    texts = ["A warning only.", "Long ago, " * 20 + "the WAR\nended. " + "And then " * 20, "war"]
    first, second = passages(texts, "war", [0, 1, 2])
    assert (first.document, first.term, second.document) == (1, "WAR", 2)
    assert first.before.startswith("…") and first.before.endswith("ago, the ")
    assert first.after.startswith(" ended.") and first.after.endswith("…")
