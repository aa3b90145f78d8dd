import numpy as np
import pandas as pd
import pytest

from cureda.report.columns import html_table, number_format, written


@pytest.mark.parametrize(
    ("heading", "values", "expected"),
    [
        ("Error", [1234.5678, 5.678, np.inf, np.nan], ["1,234.57", "5.68", "∞", "–"]),
        ("Error", [1e-7, 0.0], ["1.00e-07", "0.00e+00"]),
        ("Explained", [0.1234, -0.00001], ["12.3%", "0.0%"]),
        ("q", [0.0312, 1e-9], ["0.031", "< 0.001"]),
        ("Rank (2)", [12345, 1], ["12,345", "1"]),
        ("Error", ["a user's text", "1"], ["a user's text", "1"]),
    ],
)
def test_a_column_has_one_number_of_decimals(heading, values, expected):
    assert written(heading, pd.Series(values)) == expected


@pytest.mark.parametrize("heading", ["Error", "Accuracy", "r"])
def test_the_grid_is_given_the_same_format(heading):
    values = pd.Series([0.98765, 0.0123])
    form = number_format(heading, values)
    assert [form.printf.replace(",", "") % (value * form.factor) for value in values] == written(
        heading, values
    )


def test_a_table_has_subscripts_and_no_users_markup():
    page = html_table(pd.DataFrame({"η_p": [1.0], "<b>": ["<i>"]}), ['"x'], {"η_p": '"><u>'})
    assert "η<sub>p</sub>" in page and not any(tag in page for tag in ("<b>", "<i>", "<u>", '""x'))
