"""The app through Streamlit's own test harness. test_browser.py has what needs a real browser."""

import gc
import gzip
import io
import json
import weakref
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import cureda
from cureda.analysis import Origin, Recipe
from cureda.core.workspace import Workspace
from cureda.ui import library
from cureda.ui.launch import ENTRY, server_options
from cureda.ui.scaffold import VIEWS
from cureda.ui.visit import Request
from tests.analysis.examples import expression, own_source, serving, sheet_csv, table_csv

ROOT = Path(__file__).parents[2]


class Visitor:
    def __init__(self, **query):
        self.app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
        self.app.query_params.update(query)
        self.opened = {}
        self.run()

    def run(self, **opened):
        """The harness forgets which tab and expanders are open, so they are set again on each run."""
        self.opened |= opened
        for key, value in self.opened.items():
            self.app.session_state[key] = value
        self.app.run()
        assert not self.app.exception
        assert "went wrong" not in self.said("error")
        return self

    def set(self, kind, key, value):
        getattr(self.app, kind)(key=key).set_value(value)
        return self.run()

    def press(self, label):
        next(button for button in self.app.button if button.label == label).click()
        return self.run()

    def upload(self, files, uploader="table"):
        widget = next(widget for widget in self.app.file_uploader if widget.key.startswith(f"{uploader}_"))
        for name, content in files.items():
            widget.upload(name, content)
        return self.run()

    def said(self, kind):
        return (
            " ".join(element.value for element in self.app.get(kind)).replace("\\", "").replace("\u2060", "")
        )

    @property
    def visit(self):
        return self.app.session_state["visit"]

    @property
    def curves(self):
        return {
            trace["name"]: trace["y"]
            for trace in json.loads(self.app.get("plotly_chart")[0].proto.spec)["data"]
            if "name" in trace
        }

    @property
    def picks(self):
        return self.run(view="Selected").app.dataframe[0].value.iloc[:, 1].tolist()


def centred(seed=0):
    return cureda.prepare(expression(seed), ["center-rows"])


def test_it_opens_on_a_finished_comparison_of_golub():
    visitor = Visitor()
    assert list(visitor.curves)[:4] == [
        "DEIM",
        "Top leverage (2 vectors)",
        "Top leverage (10 vectors)",
        "Greedy",
    ]
    assert visitor.curves["DEIM"][9] == pytest.approx(48.5012, abs=1e-4)
    assert visitor.picks[:2] == ["Y00787_s_at", "X76223_s_at"]


@pytest.mark.parametrize("name", ["state-of-the-union", "two-clouds", "sparse-nonnegative"])
def test_every_view_draws_for_a_bundled_dataset(name):
    visitor = Visitor(data=name)
    for view in VIEWS:
        assert not visitor.run(view=view).app.error
    assert ("synthetic" in visitor.said("title")) == (name != "state-of-the-union")


@pytest.mark.parametrize(
    "content",
    [b"id,a\nx,1\ny,2\nz,4\n", b"id,a,b,c\nx,1,2,4\n", b"id,a,a,_index\nx,1,2,4\nx,3,5,4\n,0,0,0\n"],
    ids=["one column", "one row", "twin and blank labels"],
)
def test_every_view_draws_for_an_awkward_table(content):
    visitor = Visitor().upload({"t.csv": content})
    assert visitor.visit.source.table.about.name == "t.csv"
    for view in VIEWS:
        assert not visitor.run(view=view).app.error


def test_moving_k_and_changing_view_compute_no_svd(monkeypatch):
    visitor = Visitor().upload({"table.csv": table_csv()})
    expected = cureda.cur(centred(), 7).row_labels
    monkeypatch.setattr(Workspace, "_decompose", lambda *_: pytest.fail("the SVD was computed again"))
    visitor.set("slider", "k", 7)
    for view in VIEWS:
        visitor.run(view=view)
    assert visitor.picks == expected
    assert visitor.app.slider(key="k").max == 23


def test_visitors_see_their_own_uploads_and_an_edit_of_one_cell():
    edited = expression()
    edited.iloc[40, 3] += 50
    first, second = Visitor().upload({"t.csv": table_csv()}), Visitor().upload({"t.csv": table_csv(1)})
    assert first.picks == cureda.cur(centred(), 10).row_labels
    assert second.picks == cureda.cur(centred(1), 10).row_labels
    assert first.upload({"t.csv": edited.to_csv().encode()}).picks[:2].count("G40") == 1
    assert "t.csv" not in Visitor().app.selectbox(key="data").options


def test_a_replaced_upload_is_freed():
    visitor = Visitor().upload({"t.csv": table_csv()})
    old = weakref.ref(visitor.visit.source)
    visitor.upload({"u.csv": table_csv(1)}).run()
    gc.collect()
    assert old() is None


def test_a_failed_upload_changes_nothing_and_can_be_retried_with_an_option():
    visitor = Visitor().upload({"table.csv": table_csv()}).set("slider", "k", 3)
    before = visitor.visit.recipe, visitor.curves
    visitor.upload({"bad.csv": b"id,a,b\nx,1,2\ny,3,5\nw,2,2\nz,1,2,3\n"})
    assert "bad.csv, line 5" in visitor.said("error")
    assert (visitor.visit.recipe, visitor.curves) == before
    assert visitor.set("number_input", "retry_skip_footer", 1).visit.source.table.shape == (3, 2)


def test_an_example_and_ones_own_data_each_keep_their_settings():
    visitor = Visitor().upload({"table.csv": table_csv()}).set("multiselect", "prepare", ["zscore-rows"])
    assert visitor.set("selectbox", "data", "golub").visit.recipe.prepare == ("center-rows",)
    assert visitor.set("selectbox", "data", "own").visit.recipe.prepare == ("zscore-rows",)


def test_a_new_step_takes_its_place_and_a_bad_one_can_be_undone():
    visitor = Visitor().set("multiselect", "prepare", ["center-rows", "top-variance"])
    assert visitor.set("number_input", "step_0_n", 100).visit.recipe.prepare == (
        "top-variance:100",
        "center-rows",
    )
    visitor.set("multiselect", "prepare", ["top-variance", "center-rows", "log2"])
    assert "Cannot apply log2" in visitor.said("error")
    assert visitor.run(view="Data").app.dataframe
    assert not visitor.press("Undo the last change").app.error


def test_the_data_view_shows_the_guesses_and_overrides_them():
    visitor = Visitor().upload({"table.csv": table_csv()}).run(view="Data")
    assert "comma-separated" in visitor.said("info") and "Centre genes" in visitor.said("markdown")
    assert visitor.set("multiselect", "read_annotation_columns", ["S0"]).visit.source.table.shape == (60, 23)
    assert visitor.press("Undo all overrides").visit.source.table.shape == (60, 24)


def test_a_workbook_offers_its_sheets():
    content = io.BytesIO()
    with pd.ExcelWriter(content) as book:
        expression().to_excel(book, sheet_name="first")
        expression(genes=20).to_excel(book, sheet_name="second")
    visitor = Visitor().upload({"book.xlsx": content.getvalue()}).run(view="Data")
    key = "choose_sheet" if visitor.visit.failure else "read_sheet"
    assert visitor.set("selectbox", key, "second").visit.source.table.shape == (20, 24)


def test_a_geo_accession_is_fetched_and_a_path_is_not(tmp_path, monkeypatch):
    folder = tmp_path / "series" / "GSEnnn" / "GSE5" / "matrix"
    folder.mkdir(parents=True)
    body = expression().rename_axis("ID_REF").to_csv(sep="\t")
    series = f'!Series_title\t"A study"\n!series_matrix_table_begin\n{body}!series_matrix_table_end\n'
    (folder / "GSE5_series_matrix.txt.gz").write_bytes(gzip.compress(series.encode()))
    (tmp_path / "secret.csv").write_bytes(table_csv())
    monkeypatch.setenv("CUREDA_CACHE_DIR", str(tmp_path / "cache"))
    with serving(tmp_path) as address:
        monkeypatch.setenv("CUREDA_GEO_URL", address)
        secret = str(tmp_path / "secret.csv")
        visitor = Visitor(data=secret)
        assert "not a bundled dataset" in visitor.said("warning")
        assert "not a GEO accession" in visitor.set("text_input", "accession", secret).said("warning")
        visitor.upload({"recipe.json": Recipe(source=secret).to_json().encode()})
        assert "neither a GEO accession" in visitor.said("warning")
        assert visitor.visit.source.table.about.name == "golub"
        assert visitor.set("text_input", "accession", " gse5").visit.source.table.shape == (60, 24)


def test_the_link_of_one_visitor_gives_another_the_same_view():
    first = Visitor().set("slider", "k", 4).set("multiselect", "methods", ["qdeim", "uniform"])
    picks = first.picks
    query = dict(first.app.query_params)
    second = Visitor(**query)
    assert second.app.dataframe[0].value.iloc[:, 1].tolist() == picks
    assert second.visit.recipe == first.visit.recipe
    assert list(second.upload({"t.csv": table_csv()}).app.query_params) in (["view"], [])


def test_a_recipe_waits_for_its_data_and_warns_if_that_differs():
    recipe = own_source().stamp(Recipe(k=3, method="qr", prepare=("zscore-rows",), group="status"))
    visitor = Visitor().upload({"recipe.json": recipe.to_json().encode()})
    assert "Upload the data" in visitor.said("warning")
    visitor.upload({"sheet.csv": sheet_csv(), "table.csv": table_csv()})
    assert visitor.picks == cureda.cur(cureda.prepare(expression(), ["zscore-rows"]), 3, "qr").row_labels
    assert not visitor.app.warning
    visitor.upload({"table.csv": table_csv(1), "recipe.json": recipe.to_json().encode()})
    assert "checksums do not match" in visitor.said("warning")


def test_expert_settings_reach_the_result():
    visitor = (
        Visitor().upload({"table.csv": table_csv()}).set("multiselect", "methods", ["srrqr"]).run(expert=True)
    )
    visitor.set("text_input", "method_f", "1.5").set("selectbox", "svd", "randomized")
    visitor.set("text_input", "svd_iterations", "0").set("number_input", "k_max", 5).set(
        "number_input", "seed", 2
    )
    expected = cureda.compare(centred(), 5, ["srrqr:f=1.5"], "randomized:iterations=0", 2).to_frame()["error"]
    np.testing.assert_allclose(visitor.curves["Strong RRQR (f = 1.5)"], expected)
    assert "f must be a number" in visitor.set("text_input", "method_f", "big").said("warning")
    visitor.run(times=True, drift=True)
    assert "Subspace angles" in visitor.said("subheader") and " ms for " in visitor.said("caption")


def test_any_feature_can_be_found_and_pinned():
    visitor = Visitor().upload({"table.csv": table_csv()}).set("slider", "k", 2).run(view="Groups")
    assert "did not pick it" in visitor.set("text_input", "find_in_groups", "g59").said("text")
    assert visitor.press("Always pick").picks[0] == "G59"
    assert "With the pins" in visitor.said("text")
    assert visitor.run(pins=True).set("multiselect", "pin", []).picks == cureda.cur(centred(), 2).row_labels


def test_checks_run_on_request_and_not_again_for_other_picks():
    visitor = (
        Visitor().upload({"table.csv": table_csv()}).run(view="Selected").press("Resample").press("Test")
    )
    assert "In 50 random draws" in visitor.said("caption") and "typical unseen" in visitor.said("caption")
    assert "random draws" not in visitor.set("slider", "k", 3).said("caption")


def test_a_term_is_shown_in_context():
    passages = Visitor(data="state-of-the-union").run(view="Groups").app.get("html")
    assert any("<mark>which</mark>" in element.proto.body for element in passages)


def test_cancelling_goes_back_to_what_was_there():
    visitor = Visitor()
    visit = visitor.visit
    visit.ask_for(Request(Origin("all-leukemia")))
    visit.cancel()
    assert visitor.run().visit.source.table.about.name == "golub"
    visit.change(k=3)
    visit.cancel()
    assert visit.recipe.k == 10
    visit.cancel()
    assert "Cancelled" in visitor.run().said("info") and not visitor.app.get("plotly_chart")
    assert visitor.press("Continue").curves


def test_a_file_from_the_command_line_is_what_visitors_see(monkeypatch):
    monkeypatch.setattr(library, "_opening", [(own_source(), replace(Recipe(), k=2))])
    visitor = Visitor()
    assert visitor.picks == cureda.cur(expression(), 2).row_labels
    assert (
        visitor.set("selectbox", "data", "golub").set("selectbox", "data", "given").visit.recipe.prepare == ()
    )


def test_a_fault_in_cureda_shows_a_message_and_no_traceback(monkeypatch):
    monkeypatch.setattr("cureda.report.figures.curves.spectrum_chart", lambda _: 1 / 0)
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120).run()
    assert not app.exception
    assert "went wrong" in app.error[0].value and "division" not in app.error[0].value


def test_both_ways_of_starting_stay_on_loopback_and_send_nothing():
    assert (ROOT / ".streamlit" / "config.toml").read_bytes() == (ENTRY / "config.toml").read_bytes()
    options = server_options(8501)
    assert (options["server.address"], options["server.allowedHosts"]) == (
        "127.0.0.1",
        ["127.0.0.1", "localhost"],
    )
    assert (options["browser.gatherUsageStats"], options["client.showErrorDetails"]) == (False, "none")
    assert options["server.maxUploadSize"] == cureda.io.limits().max_upload_mb
