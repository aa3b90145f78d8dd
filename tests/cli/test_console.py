"""Output on a console that lacks most of Unicode."""

import io
import json
import sys

import pytest

from cureda.cli import main, terminal
from tests.analysis.examples import expression

LABELS = ["TNF-α", "Müller", "東京", "京都"]


@pytest.fixture(params=["cp1252", "ascii"])
def console(request, monkeypatch):
    def run(action):
        streams = [io.TextIOWrapper(io.BytesIO(), request.param) for _ in range(2)]
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", streams[0])
            patch.setattr(sys, "stderr", streams[1])
            action()
        return b"".join(stream.detach().getvalue() for stream in streams)

    run.encoding = request.param
    return run


@pytest.fixture
def table(tmp_path):
    expression().iloc[:4].set_axis(LABELS).to_csv(tmp_path / "t.csv")
    return str(tmp_path / "t.csv")


@pytest.mark.parametrize("words", ["select golub -k 3", "inspect state-of-the-union", "list"])
def test_cureda_prints_no_escapes_of_its_own(console, words):
    text = console(lambda: main(words.split())).decode(console.encoding)
    assert len(text) > 200 and "\\u" not in text and "\\x" not in text


def test_signs_are_spelt_out_and_labels_stay_apart(console):
    def say():
        terminal.fit_streams()
        terminal.say("‖A − CUR‖₂ ≤ η σ; TNF-α Müller 東京")

    name = "Müller" if console.encoding == "cp1252" else "Muller"
    wanted = f"||A - CUR||2 <= eta sigma; TNF-alpha {name} \\u6771\\u4eac"
    assert console(say).decode(console.encoding).strip() == wanted


def test_json_and_csv_keep_every_label(console, table):
    printed = console(lambda: main(["select", table, "-k", "4", "--json", "-q"]))
    assert sorted(json.loads(printed)["row_labels"]) == sorted(LABELS)

    def write():
        terminal.fit_streams()
        terminal.write_data(",".join(LABELS))

    assert console(write).decode("utf-8") == ",".join(LABELS)
