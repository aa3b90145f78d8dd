import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

from cureda.io import Upload, read_table


@pytest.fixture(autouse=True)
def no_outside_host(monkeypatch, tmp_path):
    """Whatever a test does, a download goes nowhere and the user's cache is left alone."""
    monkeypatch.setenv("CUREDA_GEO_URL", "nowhere:")
    monkeypatch.setenv("CUREDA_CACHE_DIR", str(tmp_path / "cache"))


def _bytes(content):
    return content.encode() if isinstance(content, str) else content


@pytest.fixture(scope="session")
def read():
    """Read text or bytes as an upload, or a dict of names and contents as several."""

    def read(content, name="table.txt", **options):
        if isinstance(content, dict):
            return read_table([Upload(name, _bytes(data)) for name, data in content.items()], **options)
        return read_table(Upload(name, _bytes(content)), **options)

    return read


@pytest.fixture(scope="session")
def zipped():
    def zipped(files):
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
        return buffer.getvalue()

    return zipped


@pytest.fixture
def folder_of(tmp_path):
    def folder_of(files):
        for name, content in files.items():
            path = tmp_path / "data" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(_bytes(content))
        return tmp_path / "data"

    return folder_of


@pytest.fixture(scope="session")
def check():
    """Assert a table's values and labels, and that its notes mention something."""

    def check(table, values=None, rows=None, cols=None, note=None):
        if values is not None:
            dense = table.values.toarray() if sp.issparse(table.values) else table.values
            np.testing.assert_array_equal(dense, np.array(values, dtype=float), strict=True)
        assert rows is None or list(table.row_labels) == list(rows)
        assert cols is None or list(table.col_labels) == list(cols)
        assert note is None or note in " ".join(table.notes)

    return check


@pytest.fixture(scope="session")
def reproduced():
    """Read a source, and assert that the options in force, once saved, give just the same table."""

    def reproduced(source, samples=None, **options):
        table = read_table(source, samples=samples, **options)
        reading = {name: value for name, value in table.about.reading.items() if name != "choices"}
        again = read_table(source, samples=samples, **json.loads(json.dumps(reading)))
        assert sp.issparse(again.values) == sp.issparse(table.values)
        np.testing.assert_array_equal(again.matrix.toarray(), table.matrix.toarray(), strict=True)
        for axis in ("rows", "cols"):
            assert list(again.labels(axis)) == list(table.labels(axis))
            pd.testing.assert_frame_equal(again.meta(axis), table.meta(axis))
        assert (again.feature_axis, again.texts) == (table.feature_axis, table.texts)
        assert replace(again.about, reading={}) == replace(table.about, reading={})
        assert {name: again.about.reading.get(name) for name in reading} == reading
        assert not any("do not apply" in note for note in again.notes)
        return table

    return reproduced


@pytest.fixture(scope="session")
def reread(reproduced):
    """Read text or bytes as an upload, and assert that the reading can be reproduced."""
    return lambda content, name="table.txt", **options: reproduced(Upload(name, _bytes(content)), **options)
