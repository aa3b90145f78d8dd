import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="session")
def make():
    """What samples.py defines."""
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("samples.py"))))


@pytest.fixture(scope="session")
def count(read):
    """Read texts, each as a document."""
    return lambda *texts, **options: read(
        json.dumps([*texts, *[""] * (len(texts) == 1)]), "a.json", **options
    )


@pytest.fixture(scope="session")
def same_again(read):
    """Read a file, and assert that the recorded options give the same table, with none ignored."""

    def same_again(content, name="table.txt", **options):
        table = read(content, name, **options)
        again = read(content, name, **{k: v for k, v in table.about.reading.items() if k != "choices"})
        assert (list(again.row_labels), again.col_labels) == (list(table.row_labels), table.col_labels)
        assert (again.values != table.values).nnz == 0
        assert "ignored" not in " ".join(again.notes)
        return table

    return same_again
